"""Proth's theorem and the Lucas-Lehmer-Riesel test, against GMP and published lists."""

import gmpy2
import pytest

from primemill.engine.methods.special import prove_special


def test_every_small_number_of_either_form_is_decided_and_no_other():
    special = {k * 2**e + sign for e in range(1, 18) for k in range(1, 2**e, 2)[:300] for sign in (1, -1)}
    for n in range(-3, 70_000):
        assert prove_special(n) == (gmpy2.is_prime(n) if n > 2 and n in special else None), n


@pytest.mark.parametrize(
    ("k", "sign", "exponents", "primes"),
    [
        (1, -1, range(2, 130), [2, 3, 5, 7, 13, 17, 19, 31, 61, 89, 107, 127]),  # OEIS A000043
        (1, -1, (1277, 1279, 2203, 2207), [1279, 2203]),
        (1, 1, [2**i for i in range(13)], [1, 2, 4, 8, 16]),  # Fermat numbers
        (3, -1, range(30, 220), [34, 38, 43, 55, 64, 76, 94, 103, 143, 206, 216]),  # OEIS A002235
        (3, -1, range(1272, 1277), [1274]),
        (3, 1, range(30, 220), [30, 36, 41, 66, 189, 201, 209]),  # OEIS A002253
        (3, 1, range(2205, 2211), [2208]),
    ],
)
def test_published_exponents(k, sign, exponents, primes):
    assert [e for e in exponents if prove_special(k * 2**e + sign)] == primes


@pytest.mark.parametrize("sign", [1, -1])
def test_a_multiplier_nearly_as_long_as_the_power(sign):
    numbers = ((k << 1100) + sign for k in range(2**1099 + 1, 2**1100, 2))
    for n in (n for n in numbers if gmpy2.gcd(n, gmpy2.primorial(20_000)) == 1):
        if gmpy2.is_prime(n, 1):
            break
        composite = n
    assert (prove_special(n), prove_special(composite)) == (True, False)
