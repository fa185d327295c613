"""A piece's numbers once more, for audits, by code that shares no kernel or sieve with `search`.

A plain integer search in C lists suspects. Each is then factored by Miller's method, with proven primes.
"""

from array import array
from collections.abc import Iterator
from itertools import islice
from math import isqrt

from gmpy2 import is_prime

from ..native import _carmichael
from ..sieve import plain as plain_sieve
from .direct import recognise
from .query import CarmichaelNumber, Piece, Query, cube_root
from .search import TABLE_LIMIT, native_query

_ROOTS_A_CALL = 2**12


def recount(query: Query, piece: Piece) -> list[CarmichaelNumber]:
    """The numbers of one piece, ascending."""
    reach = min(4 * cube_root(query.width), TABLE_LIMIT)
    if piece.least > reach:
        reach = 0  # no root branches
    native = native_query(query, piece, array("I", plain_sieve.primes(3, min(reach, 2 * piece.most))))
    suspects = set()
    roots = _roots(query, piece)
    while block := array("Q", islice(roots, _ROOTS_A_CALL)):
        words = iter(memoryview(_carmichael.recount(native, block)).cast("Q"))
        suspects |= {high << 64 | low for low, high in zip(words, words, strict=True)}
    numbers = filter(None, map(recognise, sorted(suspects)))
    return [number for number in numbers if query.places(number, piece)]


def _roots(query: Query, piece: Piece) -> Iterator[int]:
    """The piece's primes. Large ones are skipped unless some p + k p (p - 1) is about in range."""
    sparse = max(piece.least, 3 * cube_root(query.stop), 8 * isqrt(query.width))
    yield from plain_sieve.primes(piece.least, min(piece.most, sparse - 1))
    if sparse > piece.most:
        return
    for k in range(max(1, query.start // piece.most**2), query.stop // (sparse - 1) ** 2 + 1):
        p = isqrt(query.stop // k) + 1
        while p >= sparse and (n := p + k * p * (p - 1)) >= query.start:
            if n <= query.stop and p <= piece.most and is_prime(p):
                yield p
            p -= 1
