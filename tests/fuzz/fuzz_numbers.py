"""Fuzzes the syntax of numbers and formulas: `python tests/fuzz/fuzz_numbers.py -max_total_time=20`."""

import sys

import atheris

with atheris.instrument_imports(include=["primemill"]):
    from primemill.engine.errors import InputError
    from primemill.engine.expression import MAX_BITS, Formula, parse_number

# Most bytes map into the syntax's own alphabet, so that inputs get past the first token.
ALPHABET = "0123456789+-*/^!#()e.,_xf n²⁻ⁿ·"


def check(text):
    try:
        value = parse_number(text)
    except InputError as error:
        assert str(error).isprintable() and len(str(error)) < 170
    else:
        assert value.bit_length() <= MAX_BITS
        assert parse_number(hex(value)) == value
        assert Formula(text).at(0) == value
    try:
        formula = Formula(text)
        formula.at(3)
    except InputError as error:
        assert str(error).isprintable() and len(str(error)) < 170
    else:
        assert formula.text.isascii()
        assert Formula(formula.text).tree == formula.tree


def one_input(data):
    check(data.decode(errors="surrogateescape"))
    check("".join(ALPHABET[byte % len(ALPHABET)] for byte in data))


if __name__ == "__main__":
    atheris.Setup([sys.argv[0], "-timeout=2", "-rss_limit_mb=500", *sys.argv[1:]], one_input)
    atheris.Fuzz()
