"""The largest-prime-first search, in native code. `plain` explains it."""

import sys
from array import array
from collections.abc import Iterator
from functools import lru_cache
from math import isqrt, prod
from operator import itemgetter

from .. import sieve
from ..native import _carmichael
from .query import TABLE_LIMIT, CarmichaelNumber, Piece, Query, cube_root, native_query

_ROOTS_A_CALL = 64  # among the small roots, which are slow, so that Ctrl-C is noticed
_LOW_HALF = 0 if sys.byteorder == "little" else 1


def search(query: Query, piece: Piece | None = None, *, wide: bool = False) -> list[CarmichaelNumber]:
    """Return the numbers of one piece, ascending. `wide` uses 128-bit arithmetic even where less would do."""
    piece = piece or query.whole
    native = native_query(query, piece, _stored_primes(table_limit(query)), wide=wide)
    sparse = max(piece.least, first_sparse_root(query))
    found = [
        _carmichael.search(native, roots) for roots in _roots(query, piece.least, min(piece.most, sparse - 1))
    ]
    if sparse <= piece.most:
        found.append(_carmichael.search_by_multiplier(native, sparse, piece.most))
    return sorted(_numbers(b"".join(found)), key=itemgetter(0))


def estimate(query: Query, roots: list[int]) -> float:
    """Return the seconds that these largest primes take on the active kernel, from a sample of their trees."""
    native = native_query(query, query.whole, _stored_primes(table_limit(query)))
    return _carmichael.estimate(native, array("Q", roots))


def table_limit(query: Query) -> int:
    """Return the bound of the table of primes: enough to factor n, and to reach each root worth branching."""
    height = cube_root(query.stop) + 1
    branching = min(6 * height, 25 * cube_root(query.width))
    return min(max(height, branching), query.whole.most, TABLE_LIMIT)


def first_sparse_root(query: Query) -> int:
    """Return the largest prime p from which candidates p + k p (p - 1) are so rare that going by k is quicker."""
    return max(2 * cube_root(query.stop), 12 * isqrt(query.width))


@lru_cache(maxsize=1)
def _stored_primes(limit: int) -> "array[int]":
    table = array("I")
    for block in sieve.blocks(3, limit):
        table.frombytes(block.cast("B").cast("I")[_LOW_HALF::2].tobytes())
    return table


def _roots(query: Query, least: int, most: int) -> Iterator[memoryview]:
    slow = table_limit(query)
    for block in sieve.blocks(least, most):
        size = _ROOTS_A_CALL if block[0] < slow else len(block)
        for at in range(0, len(block), size):
            yield block[at : at + size]


def _numbers(found: bytes) -> Iterator[CarmichaelNumber]:
    words = tuple(memoryview(found).cast("Q"))
    at = 0
    while at < len(words):
        end = words.index(0, at)
        factors = words[at:end]
        yield CarmichaelNumber(prod(factors), factors)
        at = end + 1
