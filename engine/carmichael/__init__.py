"""Carmichael numbers up to 10^24, with their factors."""

from ..integers import bounds, whole_or_none
from . import direct, plan, search
from .query import CarmichaelNumber, Query

__all__ = ["CarmichaelNumber", "carmichael_numbers"]


def carmichael_numbers(
    start: int, stop: int | None = None, *, factors: int | None = None
) -> list[CarmichaelNumber]:
    """Return the Carmichael numbers in [start, stop], ascending; with `factors`, those with that many primes.

    One bound alone is the stop.

    >>> carmichael_numbers(0, 1105)
    [CarmichaelNumber(n=561, factors=(3, 11, 17)), CarmichaelNumber(n=1105, factors=(5, 13, 17))]
    """
    query = Query(*bounds(start, stop), whole_or_none(factors, "factors"))
    return direct.search(query) if plan.prefers_direct(query) else search.search(query)
