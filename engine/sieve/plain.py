"""The segmented sieve of Eratosthenes in plain Python: the twin of `sieve`, for tests."""

from collections.abc import Iterator
from itertools import compress, islice, tee
from math import isqrt

SEGMENT = 1 << 24

# By size, the distance from the first member of a prime tuplet to its last.
TUPLET_WIDTHS = {2: 2, 3: 6, 4: 8, 5: 12, 6: 16}


def primes(start: int, stop: int) -> Iterator[int]:
    """The primes in [start, stop], ascending."""
    for low in range(max(start, 2), stop + 1, SEGMENT):
        high = min(low + SEGMENT - 1, stop)
        unmarked = bytearray([1]) * (high - low + 1)
        for prime in primes(2, isqrt(high)):
            first = max(prime * prime - low, -low % prime)
            unmarked[first::prime] = bytes(len(range(first, len(unmarked), prime)))
        yield from compress(range(low, high + 1), unmarked)


def count(start: int, stop: int) -> int:
    """The number of primes in [start, stop]."""
    return sum(1 for _ in primes(start, stop))


def tuplets(start: int, stop: int, k: int) -> Iterator[int]:
    """The first members of the prime k-tuplets that lie wholly in [start, stop]."""
    firsts, lasts = tee(primes(start, stop))
    for first, last in zip(firsts, islice(lasts, k - 1, None), strict=False):
        # 3, 5, 7, 11 has the width of a quadruplet but not its pattern.
        if last - first == TUPLET_WIDTHS[k] and (first > 3 or k == 2):
            yield first
