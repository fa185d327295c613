"""Carmichael numbers up to 10^24, with their factors."""

from operator import index

from . import direct, plan, search
from .query import CarmichaelNumber, Query

__all__ = ["CarmichaelNumber", "carmichael_numbers"]


def carmichael_numbers(start: int, stop: int, *, factors: int | None = None) -> list[CarmichaelNumber]:
    """The Carmichael numbers in [start, stop], ascending; with `factors`, those with that many primes.

    >>> carmichael_numbers(0, 1105)
    [CarmichaelNumber(n=561, factors=(3, 11, 17)), CarmichaelNumber(n=1105, factors=(5, 13, 17))]
    """
    query = Query(index(start), index(stop), None if factors is None else index(factors))
    return direct.search(query) if plan.prefers_direct(query) else search.search(query)
