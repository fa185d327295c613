"""Uniformly random primes.

Every candidate is a fresh uniform draw, so every prime of the range is equally likely. The candidates are the
odd numbers of the range in ascending order; if the range holds 2, they start from 1, which stands for 2.
"""

from collections.abc import Iterable

import gmpy2

from . import batch
from .errors import InputError
from .randomness import ByteSource, SeededSource, SystemSource, uniform_below


def require_prime_in(low: int, high: int) -> None:
    """Raises InputError unless [low, high] holds a prime."""
    # Nagura: from 25 on, there is a prime between n and 1.2·n.
    if not (low >= 25 and 5 * high >= 6 * low) and gmpy2.next_prime(max(low - 1, 0)) > high:
        raise InputError("the range holds no prime; widen it")


def random_primes(low: int, high: int, count: int, rounds: int) -> list[int]:
    """`count` independent uniform primes of [low, high], from the system's secure source.

    Each has passed Baillie-PSW and `rounds` rounds of Miller-Rabin to random bases.
    """
    require_prime_in(low, high)
    return [_first_prime(SystemSource(), low, high, rounds) for _ in range(count)]


def seeded_primes(low: int, high: int, indices: Iterable[int], rounds: int, seed: bytes) -> list[int]:
    """For each index i, the first prime drawn from `SeededSource(seed, "prime", low, high, i)`."""
    require_prime_in(low, high)
    return [_first_prime(SeededSource(seed, "prime", low, high, i), low, high, rounds) for i in indices]


def _first_prime(source: ByteSource, low: int, high: int, rounds: int) -> int:
    first = 1 if low <= 2 else low | 1
    while True:
        n = max(2, first + 2 * uniform_below(source, (high - first) // 2 + 1))
        if n < 5:
            return n
        if gmpy2.is_prime(n, 1) and batch.baillie_psw([n])[0]:
            bases = [2 + uniform_below(SystemSource(), n - 3) for _ in range(rounds)]
            if all(batch.strong_tests([n] * rounds, bases)):
                return n
