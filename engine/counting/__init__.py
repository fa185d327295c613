"""Counts primes without visiting them, by the method of Deléglise and Rivat, in about x^(2/3) steps.

`split` cuts a count into independent parts, `terms` computes a part, and `recount` computes it again for
audits. `plain` is the same mathematics in a few lines.
"""

from math import inf

from .. import sieve
from ..errors import InputError
from ..wording import brief
from . import terms
from .split import LEAST_X, MAX_X, Split, second_y, usual_y

__all__ = ["MAX_X", "combinatorial_count", "combinatorial_seconds"]

_PART_SECONDS = 0.5  # Ctrl-C is heard between parts


def combinatorial_seconds(start: int, stop: int) -> float:
    """Estimate how long `combinatorial_count` takes on one core. It is infinite where that does not apply."""
    if not LEAST_X <= stop <= MAX_X or start > stop:
        return inf
    return sum(Split.of(x, usual_y(x), _PART_SECONDS).seconds for x in (start - 1, stop) if x >= LEAST_X)


def combinatorial_count(start: int, stop: int, *, second: bool = False) -> int:
    """Return the number of primes in [start, stop]. With `second`, it gets there through other partial sums."""
    if start > stop:
        return 0
    if stop > MAX_X:
        raise InputError(f"counting without a scan ends at {brief(MAX_X)}; lower `stop`")
    try:
        return _primes_to(stop, second) - _primes_to(start - 1, second)
    finally:
        terms.release_tables()


def _primes_to(x: int, second: bool) -> int:
    if x < LEAST_X:
        return sieve.count(0, x)
    split = Split.of(x, second_y(x) if second else usual_y(x), _PART_SECONDS)
    return sum(terms.part_sum(split.part(index)) for index in range(split.parts))
