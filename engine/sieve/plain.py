"""The segmented sieve of Eratosthenes in plain Python: the twin of `sieve`, for tests and audits."""

from collections.abc import Iterator
from itertools import compress
from math import isqrt

SEGMENT = 1 << 24


def primes(start: int, stop: int) -> Iterator[int]:
    """Yield the primes in [start, stop], ascending."""
    for low in range(max(start, 2), stop + 1, SEGMENT):
        high = min(low + SEGMENT - 1, stop)
        unmarked = bytearray([1]) * (high - low + 1)
        for prime in primes(2, isqrt(high)):
            first = max(prime * prime - low, -low % prime)
            unmarked[first::prime] = bytes(len(range(first, len(unmarked), prime)))
        yield from compress(range(low, high + 1), unmarked)
