"""Finds a hunt's gaps a second time, for audits, by jumping from prime to prime.

It shares no code with the hunt. GMP measures every gap, and native/jumps/ passes over the stretches between them.
"""

from collections.abc import Iterator
from math import gcd, log

from gmpy2 import is_prime, next_prime

from ..expression import Formula
from ..limits import WORD
from ..native import _jumps
from ..scanning.gaps import Gap
from .sought import Threshold

_NATIVE_BITS = range(11, 125)  # matches native/jumps/jumps.h
_JUMPS_AT_ONCE = 100_000


def gaps_ending_in(low: int, high: int, threshold: Threshold, floor: int = 0) -> Iterator[Gap]:
    """Yield the gaps that end in [low, high], start at `floor` or above, and reach the threshold, ascending."""
    # High up, a range may be far shorter than the way to the next prime, so the search keeps to it.
    if not (first := _prime_among(range(max(low, floor), high + 1))):
        return
    prime = _prime_among(range(first - 1, max(floor, 2) - 1, -1)) or first
    last = _prime_among(range(high, first - 1, -1))
    while prime < last:
        least = int(min(max(threshold.length, threshold.merit * log(prime) - 1), last - prime + 1, 2**40))
        if (reached := _jump(prime, least, last)) == prime:
            reached = int(next_prime(prime))
            if threshold.admits(gap := Gap(prime, reached - prime)):
                yield gap
        prime = reached


def _prime_among(numbers: range) -> int:
    return next(filter(is_prime, numbers), 0)


def _jump(prime: int, least: int, last: int) -> int:
    """A later prime with no gap of `least` before it, or else the same prime."""
    if least < log(prime):
        return prime
    if prime.bit_length() in _NATIVE_BITS:
        return prime + _jumps.jump(*divmod(prime, WORD), least, min(last - prime, _JUMPS_AT_ONCE * least))
    return _prime_among(range(prime + least - 1, prime - 1, -1))


def gaps_around(
    formula: Formula, ns: range, coprime: int, threshold: Threshold
) -> Iterator[tuple[int, int, Gap]]:
    """Yield n, the form's value and the gap there, for each n whose gap reaches the threshold."""
    for n in ns:
        if gcd(n, coprime) == 1 and (value := formula.at(n) or 0) >= 2:
            start = _prime_among(range(value, 1, -1))
            if threshold.admits(gap := Gap(start, int(next_prime(value)) - start)):
                yield n, value, gap
