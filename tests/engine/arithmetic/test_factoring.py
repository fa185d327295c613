import random
from collections import Counter
from math import prod

import pytest
from gmpy2 import is_prime, next_prime

from primemill.engine.arithmetic.factoring import factor
from primemill.engine.errors import InputError

HARD = int(next_prime(10**40) * next_prime(10**41))


def test_every_small_number_is_factored_completely():
    for n in range(1, 1500):
        found = factor(n)
        assert found.complete and found.factored == n and all(map(is_prime, found.primes))


def test_random_products_with_repeated_primes_come_apart():
    draw = random.Random(1)
    for _ in range(60):
        pool = [int(next_prime(draw.getrandbits(draw.choice([8, 17, 18, 24, 32])))) for _ in range(4)]
        primes = sorted(draw.choices(pool, k=draw.randrange(1, 7)))
        assert list(factor(prod(primes)).primes.items()) == list(Counter(primes).items())


@pytest.mark.parametrize(
    ("n", "primes"),
    [
        (2**67 - 1, [193707721, 761838257287]),  # Cole
        (2**101 - 1, [7432339208719, 341117531003194129]),
        (2**128 + 1, [59649589127497217, 5704689200685129054721]),  # Morrison and Brillhart
    ],
)
def test_published_factorizations_are_found(n, primes):
    assert list(factor(n, effort=20).primes) == primes


def test_a_power_of_a_large_prime_needs_no_effort():
    assert factor((2**127 - 1) ** 6, effort=0).primes == {2**127 - 1: 6}


def test_what_is_out_of_reach_is_left_as_the_rest():
    assert factor(12 * 1000003 * HARD, effort=0.1) == ({2: 2, 3: 1, 1000003: 1}, HARD)


def test_factoring_stops_once_the_caller_has_enough():
    found = factor(1000003 * HARD, effort=1e9, enough=lambda found: found.factored > 1)
    assert found == ({1000003: 1}, HARD)


def test_zero_is_refused():
    with pytest.raises(InputError, match="positive"):
        factor(0)
