"""Fuzzes the readers of input files: `python tests/fuzz/fuzz_files.py -max_total_time=20`."""

import gzip
import io
import sys
from importlib import import_module
from itertools import islice

import atheris

with atheris.instrument_imports(include=["primemill"]):
    from primemill.engine.errors import InputError
    from primemill.engine.expression import MAX_BITS
    from primemill.orchestrator.reading import read_blocks

    import_module("primemill.orchestrator.reading.formats")  # the reader loads it late

# Each start leads into one format, and most bytes map to the words that they are made of.
STARTS = [
    "",
    "name,n\n",
    "ABC $a*2^$b$c\n",
    "ABC ",
    "ABCD 3*2^$a+1 [5]\n",
    "ABC2 $a+$b\na: from 1 to 3\n",
    "1000:P:1:2:",
    "pmin=5\n3*2^n+1\n",
    "2^5-1 is prime\n",
    "2 3 5\n7 11 13\n",
    "C  8911 7\n",
    "20240101000000 2 6 100 4 5 17\n",
    "-----BEGIN DH PARAMETERS-----\nMAYCARcC",
    "DH Parameters: (5 bit)\nP:\n",
]
WORDS = [
    *'0123456789\n\n\n    \t,;|"+-*/^#!()[]{}&:.$abnCFx·–²',
    *[
        "$a",
        "$b",
        "b: ",
        "from ",
        " to ",
        " step ",
        "primes ",
        "in ",
        " is prime",
        "FFFFFFFB",
        "G: ",
        "AQI=",
        "ABCD ",
    ],
    "\n-----END DH PARAMETERS-----\n",
]
COLUMNS = [None, None, None, 1, 2, "n", "all", "line"]


def check(data, column, hexadecimal):
    sys.stdin = io.TextIOWrapper(io.BytesIO(data))
    try:
        blocks = list(islice(read_blocks("-", column, hexadecimal=hexadecimal, report=len), 2))
    except InputError as error:
        assert str(error).isprintable() and len(str(error)) < 400
        return None
    for block in blocks:
        assert 0 < len(block.values) == len(block.lines)
        assert max(map(int.bit_length, block.values)) <= MAX_BITS
    return [list(block.values) for block in blocks]


def one_input(data):
    start, choice, rest = *data[:2].ljust(2), data[2:]
    options = COLUMNS[choice % len(COLUMNS)], choice > 230
    text = (STARTS[start % len(STARTS)] + "".join(WORDS[byte % len(WORDS)] for byte in rest)).encode()
    check(rest, *options)
    assert check(text, *options) == check(gzip.compress(text), *options)


if __name__ == "__main__":
    atheris.Setup(
        [sys.argv[0], "-timeout=20", "-max_len=100", "-len_control=0", "-rss_limit_mb=800", *sys.argv[1:]],
        one_input,
    )
    atheris.Fuzz()
