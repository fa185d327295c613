import pytest

from primemill.engine import plain_sieve, sieve
from support.outside import table

pytestmark = pytest.mark.kernel


def listed(blocks):
    return [number for block in blocks for number in block]


def test_prime_counts_match_the_published_table(kernel):
    for exponent in range(1, 9):
        assert sieve.count(0, 10**exponent) == table("primes_to_10^n")[str(exponent)]


def test_every_small_range_matches_the_twin(kernel):
    for start in range(70):
        for stop in range(130):
            assert listed(sieve.blocks(start, stop)) == list(plain_sieve.primes(start, stop))
            for k in sieve.TUPLET_SIZES:
                assert listed(sieve.tuplet_blocks(start, stop, k)) == list(
                    plain_sieve.tuplets(start, stop, k)
                )
