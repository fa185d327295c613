"""Computes one part of a count, with the native kernel."""

from functools import lru_cache

from ..kernels import active_kernel
from ..limits import WORD
from ..native import _counting
from .split import Part

# A worker keeps the last tables for the next part, since at 10^22 they take seconds to build.
_tables = lru_cache(maxsize=1)(_counting.open_tables)
release_tables = _tables.cache_clear


def part_sum(part: Part) -> int:
    """Return what a part adds to pi(x). It may be negative, and far larger than pi(x)."""
    tables, x = _tables(part.y), divmod(part.x, WORD)
    sums = [_counting.closed_terms(tables, x)] if part.closed else []
    if part.low < part.high:
        sums.append(_counting.leaves(tables, x, part.low, part.high, active_kernel().code))
    return sum(high * WORD + low for high, low in sums)
