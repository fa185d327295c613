"""Finds Carmichael numbers a second time, for audits, by code that `search` and `direct` do not use.

A plain integer search in C lists suspects. Each is then factored by Miller's method, with proven primes.
"""

from array import array
from collections.abc import Iterator
from itertools import islice, pairwise
from math import isqrt, prod

from gmpy2 import gcd, is_prime, is_strong_prp, mpz, powmod

from ..limits import PROVING_BASES
from ..native import _carmichael
from ..sieve import plain as plain_sieve
from .query import TABLE_LIMIT, CarmichaelNumber, Piece, Query, cube_root, native_query

_ROOTS_A_CALL = 2**12


def recount(query: Query, piece: Piece) -> list[CarmichaelNumber]:
    """Return the numbers of one piece, ascending."""
    reach = min(4 * cube_root(query.width), TABLE_LIMIT)
    if piece.least > reach:
        reach = 0  # no root branches
    native = native_query(query, piece, array("I", plain_sieve.primes(3, min(reach, 2 * piece.most))))
    suspects = set()
    roots = _roots(query, piece)
    while block := array("Q", islice(roots, _ROOTS_A_CALL)):
        words = iter(memoryview(_carmichael.recount(native, block)).cast("Q"))
        suspects |= {high << 64 | low for low, high in zip(words, words, strict=True)}
    numbers = filter(None, map(_recognise, sorted(suspects)))
    return [number for number in numbers if query.places(number, piece)]


def recount_window(query: Query) -> list[CarmichaelNumber]:
    """Return the numbers of a narrow query, in ascending order, by trying every odd number in it."""
    numbers = filter(None, map(_recognise, range(max(query.start, 3) | 1, query.stop + 1, 2)))
    return [number for number in numbers if query.factors in (None, len(number.factors))]


def meets_korselt(factors: tuple[int, ...]) -> bool:
    """Return whether the product of these primes is a Carmichael number, and they ascend."""
    n = prod(factors)
    distinct = all(p < q for p, q in pairwise(factors))
    return len(factors) >= 3 and distinct and all((n - 1) % (p - 1) == 0 for p in factors)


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


def _recognise(n: int) -> CarmichaelNumber | None:
    """An odd n > 1 with its primes, if it is a Carmichael number."""
    if powmod(2, n - 1, n) != 1:
        return None
    factors = _split(mpz(n), mpz(n - 1))
    return CarmichaelNumber(n, factors) if factors and meets_korselt(factors) else None


def _split(part: mpz, order: mpz) -> tuple[int, ...] | None:
    """The primes of `part`, or None once it is clear that some p - 1 does not divide `order`.

    If they all do, each base has a chain of squarings that ends in 1 modulo every prime, and most chains get
    there at different steps for different primes (Miller). A prime's square stops some chain short of 1.
    """
    if part in PROVING_BASES or all(part % base and is_strong_prp(part, base) for base in PROVING_BASES):
        return (int(part),)
    base = 2
    while (divisor := gcd(base, part)) == 1:
        if powmod(base, order, part) != 1:
            return None
        power = powmod(base, order >> order.bit_scan1(), part)
        while (divisor := gcd(power - 1, part)) == 1:
            power = power * power % part
        if divisor < part:
            break
        base += 1
    left = _split(divisor, order)
    right = left and _split(part // divisor, order)
    return tuple(sorted(left + right)) if left and right else None
