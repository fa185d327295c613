"""A part of a count in plain Python, leaf by leaf: the twin of `terms`, for tests with a small x."""

from bisect import bisect_right
from functools import cache, partial
from math import isqrt

from ..sieve import plain
from .split import Part

_PATTERN_PRIMES = 8


def part_sum(part: Part) -> int:
    """Return what a part adds to pi(x)."""
    x, y, values = part.x, part.y, range(part.low, part.high)
    primes = list(plain.primes(2, x // y))
    pi = partial(bisect_right, primes)

    @cache
    def phi(n: int, b: int) -> int:
        return n - sum(phi(n // p, i) for i, p in enumerate(primes[: min(b, pi(n))]))

    signs = {1: 1}  # mu(m), for the squarefree m up to y whose primes are all above p
    closed = sieved = 0
    for b in range(pi(y), _PATTERN_PRIMES, -1):
        p = primes[b - 1]
        n, end = x // p, min(y, x // p**2)
        for m, sign in signs.items():
            if p * m <= y:
                continue
            if p * p <= y or n // m >= p * p:
                sieved -= sign * phi(n // m, b - 1) if n // m in values else 0
            elif m > end:
                closed += 1
            else:
                closed += 2 - b
                if m * m <= n and n // m in values:
                    sieved += pi(n // m) * (2 if isqrt(n) < end and m > n // end else 1)
        if p * p > y and max(p, n // p**2, isqrt(n)) < end:
            closed += pi(end) * pi(n // end) - pi(isqrt(n)) ** 2
        signs |= {p * m: -sign for m, sign in signs.items() if p * m <= y}
    closed += sum(sign * phi(x // m, _PATTERN_PRIMES) for m, sign in signs.items())
    closed += pi(y) - 1 + sum(range(pi(y), pi(isqrt(x))))
    sieved -= sum(pi(x // p) for p in primes[pi(y) : pi(isqrt(x))] if x // p in values)
    return sieved + closed * part.closed
