"""The gap kernel and the audit's jumps, against their plain twins and GMP."""

import random
from array import array

import gmpy2
import pytest

from primemill.engine.gaps import hunting, nearest, plain, recount
from primemill.engine.gaps.sought import Threshold
from primemill.engine.kernels import active_kernel
from primemill.engine.native import _gaps, _jumps
from primemill.engine.scanning import Gap

pytestmark = pytest.mark.kernel

# Strong pseudoprimes to base 2 with no small factor: ψ_5, ψ_6, ψ_7, ψ_9 and ψ_12 (OEIS A014233), and 2^64+1.
PSEUDOPRIMES = [
    2152302898747,
    3474749660383,
    341550071728321,
    3825123056546413051,
    318665857834031151167461,
    2**64 + 1,
]


def gap_at(n):
    start = next(filter(gmpy2.is_prime, range(n, 1, -1)))
    return Gap(start, int(gmpy2.next_prime(n)) - start)


def test_marks_are_those_of_division(kernel):
    rng = random.Random(1)
    primes = [2, 3, 5, 7, 61, 67, 997, 65537, 2**28 - 57]
    for bits in (8, 64, 65, 700):
        first, step = rng.getrandbits(bits) * primes[-1], rng.getrandbits(bits) * rng.choice([1, primes[-1]])
        turns = sorted({0, 1, 2**24 - 1, *rng.sample(range(2**24), 9)})
        packed = [array("Q", some).tobytes() for some in (turns, primes)]
        found = _gaps.marks(active_kernel().code, nearest.words(first), nearest.words(step), *packed, 70)
        assert found == plain.marks([first + step * turn for turn in turns], 70, primes)


def test_marks_by_more_primes_than_one_group(kernel):
    lows, primes = [10**30 + 77**9 * k for k in range(3)], list(filter(gmpy2.is_prime, range(10_000)))
    assert nearest.marks(lows, 300, depth=10_000) == plain.marks(lows, 300, primes)


@pytest.mark.parametrize("bits", [24, 33, 34, 45, 52, 53, 58, 63, 64, 65, 69, 70, 78, 89, 90, 91, 130])
def test_suspects_hold_every_long_gap_and_few_others(kernel, bits):
    least = 30 * (bits // 10 + 1)
    period = least - 30
    first = random.Random(bits).randrange(2 ** (bits - 1), 2**bits) // period * period
    for start in (first, (2**bits - 100 * period) // period * period):
        centres = range(start, start + 200 * period, period)
        found, right = set(hunting.suspects(centres, least)), set(plain.suspects(centres, least))
        assert right <= found
        assert len(found) <= len(right) + 20


@pytest.mark.parametrize("pseudoprime", PSEUDOPRIMES)
def test_a_pseudoprime_hides_no_gap(kernel, pseudoprime):
    assert gmpy2.is_strong_prp(pseudoprime, 2)
    gap = gap_at(pseudoprime)
    assert gap.start < pseudoprime
    inside = range(gap.start + 1, gap.end, 2)
    assert hunting.suspects(inside, gap.length) == list(inside)
    assert nearest.gaps_at(inside) == [gap] * len(inside)
    assert gap in recount.gaps_ending_in(gap.start - 500, gap.end + 500, Threshold(gap.length))


def test_no_pseudoprime_of_a_family_passes_the_kernels_test(kernel):
    """A product p·(2p−1) of two primes is often a strong pseudoprime to base 2."""
    halves = [p for k in (14, 24, 28, 37) for p in range(12 * 2**k + 1, 12 * 2**k + 30_000, 12)]
    halves = [p for p in halves if gmpy2.is_prime(p) and gmpy2.is_prime(2 * p - 1)]
    products = [n for p in halves if gmpy2.is_strong_prp(n := p * (2 * p - 1), 2)][::3]
    assert len(products) > 20
    for n in products:
        gap = gap_at(n)
        assert hunting.suspects(range(n - 1, n, 2), gap.length) == [n - 1]


@pytest.mark.parametrize("n", [18535627161040627067, 18663879459398649467, 18677450689252551197])
def test_a_lucas_pseudoprime_hides_no_gap(kernel, n):
    p = next(p for p in range(3, 10) if gmpy2.jacobi(p * p - 4, n) == -1)
    assert gmpy2.is_extra_strong_lucas_prp(n, p)
    assert not gmpy2.is_prime(n)
    assert hunting.suspects(range(n - 1, n, 2), gap_at(n).length) == [n - 1]


def test_nearest_primes_of_small_mixed_and_repeated_numbers(kernel):
    centres = [*range(2, 140), 7, 1 << 16, 31397, 1693182318746371, 2**64 - 59, 10**40, 10**40 + 1, 3**200]
    assert nearest.gaps_at(centres) == list(map(gap_at, centres))


@pytest.mark.parametrize("bits", [15, 33, 63, 64, 65, 100, 124])
def test_the_audits_jumps_land_on_the_last_prime_within_reach(bits):
    prime = int(gmpy2.next_prime(2**bits - 20_000))
    for _ in range(40):
        further = gap_at(prime + 199).start
        assert _jumps.jump(*divmod(prime, 2**64), 200, 1) == further - prime
        prime = int(gmpy2.next_prime(further))


@pytest.mark.parametrize("prime", [407521, 299210837])
def test_the_audit_knows_the_primes_that_divide_its_bases(prime):
    before = gap_at(prime - 1)
    assert _jumps.jump(0, before.start, before.length + 1, 1) == before.length


def test_bad_arguments_are_refused():
    first, code = nearest.words(30 * 10**12, 2), active_kernel().code
    for period, least, primes in (
        (0, 60, b""),
        (31, 60, b""),
        (90, 60, b""),
        (30, 60, bytes(8)),
        (30, 60, b"1"),
    ):
        with pytest.raises(ValueError, match=r"bounds|ascend|words"):
            _gaps.suspects(code, first, period, 10, least, 60, primes, 1.0, lambda shift, turns: turns)
    with pytest.raises(ValueError, match="ascend"):
        _gaps.suspects(code, first, 30, 10, 60, 60, b"", 1.0, lambda shift, turns: nearest.words(99))
    with pytest.raises(ZeroDivisionError):
        _gaps.suspects(code, first, 30, 10, 60, 60, b"", 1.0, lambda shift, turns: 1 // 0)
    with pytest.raises(ValueError, match="bounds"):
        _jumps.jump(0, 7, 10, 10)
