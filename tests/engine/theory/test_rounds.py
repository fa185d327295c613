from fractions import Fraction

import gmpy2
import pytest

from primemill.engine.theory import rounds
from support import outside

SIZES = [256, 512, 1024, 1536, 2048, 3072, 4096]


@pytest.mark.parametrize(
    ("error_bits", "expected"), [(100, [16, 7, 4, 3, 2, 2, 1]), (128, [27, 12, 6, 4, 3, 2, 2])]
)
def test_random_candidates_get_the_rounds_of_the_fips_formula(error_bits, expected):
    assert [rounds.random_rounds(bits, error_bits) for bits in SIZES] == expected


@pytest.mark.parametrize(("bits", "count"), [(100, 30), (512, 2), (1024, 6), (2048, 1)])
def test_the_error_reached_is_what_pari_makes_of_the_formula(bits, count):
    script = (
        f"b={bits};t={count};floor(-log(vecmin([2.00743*log(2)*b/4*(2.^(-M*t)+8*(Pi^2-6)/3*"
        "sum(m=3,M,sum(j=2,m,2.^(m-(m-1)*t-j-(b-1)/j))))|M<-[3..floor(2*sqrt(b-1)-1)]]))/log(2))"
    )
    assert rounds.random_error_bits(bits, count) == int(outside.gp(script))


@pytest.mark.parametrize("bits", [2, 3, 20, 21, 64, 1000, 1024, 1025, 16384])
@pytest.mark.parametrize("error_bits", [1, 80, 101, 128, 1000])
def test_rounds_are_the_least_that_reach_the_error(bits, error_bits):
    worst = rounds.worst_case_rounds(bits, error_bits)
    assert Fraction(bits, 4**worst) <= Fraction(1, 2**error_bits) < Fraction(bits, 4 ** (worst - 1))
    assert (
        rounds.worst_case_error_bits(bits, worst - 1)
        < error_bits
        <= rounds.worst_case_error_bits(bits, worst)
    )
    least = rounds.random_rounds(bits, error_bits)
    assert 1 <= least <= worst
    assert rounds.random_error_bits(bits, least - 1) < error_bits <= rounds.random_error_bits(bits, least)


@pytest.mark.parametrize(("low", "high"), [(2, 100), (64, 127), (2, 700), (690, 705)])
def test_the_bound_is_above_the_true_error_on_small_ranges(low, high):
    primes = sum(map(gmpy2.is_prime, range(low, high + 1)))
    composites = [n for n in range(max(low | 1, 9), high + 1, 2) if not gmpy2.is_prime(n)]
    liars = [
        Fraction(sum(gmpy2.gcd(n, a) == 1 and gmpy2.is_strong_prp(n, a) for a in range(2, n - 1)), n - 3)
        for n in composites
    ]
    for count in (1, 3, 10):
        passing = sum(share**count for share in liars)
        assert passing / (passing + primes) <= Fraction(1, 2 ** rounds.range_error_bits(low, high, count))


def test_other_ranges_pay_a_little_more_than_one_size():
    one_size = rounds.random_error_bits(1024, 6)
    assert rounds.range_error_bits(2**1023, 2**1024 - 1, 6) == one_size
    assert one_size - 3 <= rounds.range_error_bits(2, 2**1023 + 1, 6) < one_size
    assert one_size - 3 <= rounds.range_error_bits(int(gmpy2.isqrt(2**2047)), 2**1024 - 1, 6) <= one_size


def test_a_narrow_range_gets_no_credit_for_randomness():
    assert rounds.range_rounds(2**1023, 2**1023 + 2**20, 128) > 64
