"""Trial division of many long numbers at once, far deeper than pays for one at a time.

The product of the small primes is reduced modulo the product of all the numbers, then of each half, and so on.
"""

from collections.abc import Sequence
from math import log, prod

import gmpy2

from .factoring import primorial

_DEPTHS = [1 << bits for bits in range(18, 24)]
# A fixed model: the tree for each bit of the numbers, and the first division for each unit of depth.
_BIT_SECONDS = 7e-8
_DEPTH_SECONDS = 1.5e-8


def coprime_up_to(numbers: Sequence[int], depth: int) -> list[int]:
    """Return those of the positive `numbers`, in their order, that no prime up to `depth` divides."""
    levels = [list(map(gmpy2.mpz, numbers))]
    while len(top := levels[-1]) > 1:
        levels.append([prod(top[i : i + 2]) for i in range(0, len(top), 2)])
    rests = [primorial(depth)]
    for level in reversed(levels):
        rests = [rests[i // 2] % product for i, product in enumerate(level)]
    return [n for n, rest in zip(numbers, rests, strict=True) if gmpy2.gcd(n, rest) == 1]


def paying_depth(count: float, bits: int, divided_to: int, test_seconds: float) -> int:
    """Return the depth that saves most on `count` numbers that await a test each, or 0 if none saves time."""

    def saving(depth: int) -> float:
        spared = 1 - log(divided_to) / log(depth)  # Mertens
        return count * (spared * test_seconds - bits * _BIT_SECONDS) - depth * _DEPTH_SECONDS

    best = max(_DEPTHS, key=saving)
    return best if saving(best) > 0 else 0
