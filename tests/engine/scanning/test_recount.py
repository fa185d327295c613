"""The audit's sieve, against the Python twin, primesieve and gmpy2."""

import random
import subprocess
from array import array

import gmpy2
import pytest

from primemill.engine.native import _recount
from primemill.engine.scanning import plain, recount
from primemill.engine.scanning.targets import PRIMES, SOPHIE_GERMAIN, candidates, pattern, tuplets
from support import plain_scan
from support.outside import program

pytestmark = pytest.mark.kernel

TARGETS = [
    PRIMES,
    SOPHIE_GERMAIN,
    tuplets(2),
    tuplets(3),
    tuplets(5),
    *map(pattern, [(0, 1), (0, 2, 4), (0, 2**64)]),
]


@pytest.fixture(params=["usual", "tiny"])
def pieces(request, monkeypatch):
    """Tiny rows, slices and sorted parts put many edges into a short line."""
    if request.param == "tiny":
        for name, size in [
            ("_MOST_TURNS", 700),
            ("_USUAL_TURNS", 300),
            ("_SLICE_BYTES", 11),
            ("_MOST_SORTED", 40),
        ]:
            monkeypatch.setattr(recount, name, size)


@pytest.mark.parametrize("target", TARGETS, ids=range(len(TARGETS)))
def test_counts_and_lists_equal_those_of_the_python_twin(target, pieces):
    rng = random.Random(str(target))
    for start in (0, 17, 10**6, 2**32, 10**15, 2**63 - 999, 2**64 - 5000, 10**25):
        for modulus in (1, rng.randrange(2, 40), 210, rng.randrange(2**70)):
            stop = start + modulus * rng.choice([0, 3, 4000, 9000])
            line = candidates(target, start, stop, rng.choice([1, 2, 3, 5, 11]) % modulus, modulus)
            expected, encoder = list(plain_scan.numbers(target, line)), plain.Encoder(line)
            for n in expected:
                encoder.add(n)
            listed = recount.listed(target, line)
            assert recount.count(target, line) == listed.found == len(expected)
            assert listed.code == encoder.code


@pytest.mark.parametrize("start", [0, 1693182318746371 - 9000, 2**64 - 20_001, 2**64])
def test_gaps_equal_those_of_the_python_twin(start, pieces):
    line, twin = candidates(PRIMES, start, start + 20_000), plain.GapCounter()
    encoder = plain.Encoder(line)
    for n in plain_scan.numbers(PRIMES, line):
        if twin.last and n - twin.last >= 20:
            encoder.add(twin.last)
            encoder.add(n)
        twin.add(n)
    measured = recount.measured(PRIMES, line, 20)
    assert (vars(measured.gaps), measured.code) == (vars(twin), encoder.code)


@pytest.mark.parametrize(
    "start, length, size",
    [(0, 2 * 10**8, 1), (10**14, 5 * 10**7, 1), (10**12, 10**8, 2), (0, 10**8, 3), (10**13, 10**9, 6)],
)
def test_counts_equal_those_of_primesieve(start, length, size):
    command = [program("primesieve"), str(start), str(start + length), f"-c{size}", "-q", "-t1"]
    expected = int(subprocess.run(command, capture_output=True, check=True).stdout.split()[-1])
    target = tuplets(size) if size > 1 else PRIMES
    assert recount.count(target, candidates(target, start, start + length)) == expected


@pytest.mark.slow
def test_the_deepest_sieve_leaves_exactly_the_primes():
    start = (2**32 - 5) ** 2 - 10**4  # round the square of the last sieving prime
    row = _recount.sieve(10**4, 2**32 - 1, ((start.to_bytes(8, "big"), (2).to_bytes(4, "big")),), ())
    expected = filter(gmpy2.is_prime, range(start, start + 2 * 10**4, 2))
    assert array("Q", _recount.numbers(row, start, 2)) == array("Q", expected)


def test_the_word_test_knows_primes_from_strong_pseudoprimes():
    liars = [
        2047,
        1373653,
        25326001,
        3215031751,
        2152302898747,
        341550071728321,
        3825123056546413051,
    ]  # A014233
    dividing_a_base = [73, 193, 14089, 407521, 299210837]
    for n in [*range(3000), *liars, *dividing_a_base, *range(2**64 - 3000, 2**64)]:
        assert _recount.count(_recount.sieve(1, 0, (), ((n, 1),))) == gmpy2.is_prime(n)


@pytest.mark.parametrize(
    "function, arguments",
    [
        (_recount.sieve, (0, 3, (), ())),
        (_recount.sieve, (2**30 + 1, 3, (), ())),
        (_recount.sieve, (8, 2**32, (), ())),
        (_recount.sieve, (8, 3, ((b"1", b"2"),), ())),
        (_recount.gaps, (array("Q", [5000]).tobytes(), 2)),
        (_recount.wide_gaps, (b"1234", 2, 1)),
        (_recount.encode, (b"", 2, 0)),
    ],
)
def test_bad_arguments_are_refused(function, arguments):
    with pytest.raises(ValueError, match=r"range|expected|consecutive|step"):
        function(*arguments)
