"""Computes a part of a count again for an audit, with native code that shares only the formula with `terms`."""

from ..limits import WORD
from ..native import _counting
from .split import Part


def part_sum(part: Part) -> int:
    """Return what a part adds to pi(x)."""
    high, low = _counting.recount(divmod(part.x, WORD), part.y, part.low, part.high, part.closed)
    return high * WORD + low
