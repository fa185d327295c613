import random
from array import array

import gmpy2
import pytest

from primemill.engine.methods import examine_all
from primemill.engine.methods.words import examine_words
from primemill.engine.native import _words

pytestmark = pytest.mark.kernel

DRAW = random.Random(1)
EDGES = [
    base**power + step for base, most in ((2, 64), (10, 20)) for power in range(most) for step in (-1, 0, 1)
]
# Pseudoprimes to the base 2 with no factor up to 47: weak, strong, and the square of a Wieferich prime.
PSEUDOPRIMES = [7957, 13747, 8321, 42799, 3215031751, 3825123056546413051, 1093**2]
NUMBERS = [*range(2400), *EDGES, *PSEUDOPRIMES * 2, 2**64 - 59, 2**64 - 1]
NUMBERS += [DRAW.getrandbits(DRAW.randrange(1, 65)) for _ in range(2000)]
DRAW.shuffle(NUMBERS)


def test_words_get_the_decisions_of_the_plain_path(kernel):
    decisions, places = examine_words(array("Q", NUMBERS))
    found = [decisions[place] for place in places]
    assert [decision.passed for decision in found] == list(map(gmpy2.is_prime, NUMBERS))
    assert found == examine_all(NUMBERS)


def test_too_many_distinct_decisions_are_left_to_the_plain_path():
    pairs = [(p, 2 * p - 1) for p in range(1, 400_000, 4) if gmpy2.is_prime(p) and gmpy2.is_prime(2 * p - 1)]
    assert examine_words(array("Q", [p * q for p, q in pairs])) is None


def test_words_are_read_and_written_as_python_does_it():
    words = _words.parse("\n".join(map(str, NUMBERS)).encode())
    assert array("Q", words).tolist() == NUMBERS
    written = _words.lines(words, bytes(n % 2 for n in NUMBERS), ((b"", b" even\n"), (b"<", b">")))
    assert written.decode() == "".join(f"<{n}>" if n % 2 else f"{n} even\n" for n in NUMBERS)


@pytest.mark.parametrize(
    "line", ["", "07", "-1", "1 ", "1234567:9", "1234567/9", "12345²", 2**64, 10**20, "9" * 40]
)
def test_any_other_line_is_left_to_the_reader(line):
    assert _words.parse(f"97\n{line}\n101".encode()) == _words.parse(f"{line}".encode()) == b""


def test_arguments_that_do_not_fit_are_refused():
    words = array("Q", [5, 7])
    with pytest.raises(ValueError, match="no frame"):
        _words.lines(words, b"\0\1", ((b"", b""),))
    with pytest.raises(ValueError, match="one code"):
        _words.lines(words, b"\0", ())
    with pytest.raises(ValueError, match="in their order"):
        _words.recode(bytearray(2), words, array("Q", [7, 5]), b"\1\1")
