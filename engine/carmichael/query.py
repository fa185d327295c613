"""What to search for, a piece of that search, and what it finds."""

from array import array
from dataclasses import dataclass
from math import isqrt, lcm, prod
from typing import NamedTuple

from gmpy2 import iroot, mpz

from ..errors import InputError
from ..kernels import active_kernel
from ..limits import MAX_STOP
from ..native import _carmichael

MOST_FACTORS = 17  # the product of the first 18 odd primes exceeds MAX_STOP
TABLE_LIMIT = 2**28 - 1  # the native code's table of primes then takes 58 MB

_ODD_PRIMES = (3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61)


class CarmichaelNumber(NamedTuple):
    """A Carmichael number and its primes, in ascending order."""

    n: int
    factors: tuple[int, ...]


class Piece(NamedTuple):
    """A part of a search: the numbers whose largest prime is in [least, most], or one of `shares` shares of them."""

    least: int
    most: int
    share: int = 0
    shares: int = 1


@dataclass(frozen=True, slots=True)
class Query:
    """The Carmichael numbers in [start, stop]; with `factors`, only those with that many primes."""

    start: int
    stop: int
    factors: int | None = None

    def __post_init__(self) -> None:
        if min(self.start, self.stop) < 0:
            raise InputError("a bound is negative; use a range from 0 or above")
        if max(self.start, self.stop) > MAX_STOP:
            raise InputError("Carmichael numbers are searched up to 10^24; lower the range to end there")
        if self.start > self.stop:
            raise InputError(
                f"`stop` ({self.stop}) is below `start` ({self.start}); swap them, or use `length`"
            )
        if self.factors is not None and not 3 <= self.factors <= MOST_FACTORS:
            raise InputError(
                f"a Carmichael number up to 10^24 has 3 to {MOST_FACTORS} prime factors; ask for that many"
            )

    @property
    def width(self) -> int:
        """The number of integers in the range."""
        return self.stop - self.start + 1

    @property
    def whole(self) -> Piece:
        """The piece that is the whole search. With p the largest prime, n is at least p (2p - 1)."""
        most = isqrt(self.stop // 2) + 1
        if self.factors:
            most = min(most, self.stop // least_product(self.factors - 1))
        return Piece(3, max(3, most))

    def share_of(self, factors: tuple[int, ...], shares: int) -> int:
        """Return the share that a number falls in, by a hash of its two or three largest primes, as tree.h does."""
        *_, r, q, p = factors
        heavy = p * q * lcm(p - 1, q - 1) <= (self.stop - self.start) >> 34
        mixed = p * q * (r if heavy else 1) * 0x9E3779B97F4A7C15 % 2**64
        return (mixed >> 32) * shares >> 32

    def places(self, number: CarmichaelNumber, piece: Piece) -> bool:
        """Return whether a number is wanted, and belongs to this piece."""
        wanted = self.start <= number.n <= self.stop and self.factors in (None, len(number.factors))
        inside = wanted and piece.least <= number.factors[-1] <= piece.most
        return inside and self.share_of(number.factors, piece.shares) == piece.share


def least_product(count: int) -> int:
    """Return the least product of `count` distinct odd primes."""
    return prod(_ODD_PRIMES[:count])


def cube_root(n: int) -> int:
    """Return the cube root of n, rounded down."""
    return int(iroot(mpz(n), 3)[0])


def native_query(
    query: Query, piece: Piece, table: "array[int]", *, wide: bool = False
) -> "_carmichael.Query":
    """Return a piece of a query as the tuple that the C functions take."""
    start, stop = ((bound % 2**64, bound >> 64) for bound in (query.start, query.stop))
    return start, stop, query.factors or 0, piece.share, piece.shares, table, wide, active_kernel().code
