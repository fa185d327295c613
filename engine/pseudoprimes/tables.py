"""Divisors with their orders, packed for the native sieve. The smaller tables are kept between searches."""

from array import array
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain
from math import isqrt
from typing import NamedTuple

from .. import sieve
from ..native import _orders
from .cover import Divisor, cover
from .criterion import Criterion

SPAN = 2**17  # of the primes of one table
KEPT_BELOW = 2**27  # those tables take 61 MB
COVER_BOUND = 256
_SIEVER_BOUND = 2**14  # a larger prime strikes a segment too seldom to pay


class Opening(NamedTuple):
    """What every search by one criterion starts from."""

    products: list[int]
    divisors: bytes  # those of the cover, then the primes above its bound in the first table


def packed(divisors: Iterable[Divisor]) -> bytes:
    return array("I", chain.from_iterable(divisors)).tobytes()


def unpacked(table: bytes) -> list[Divisor]:
    words = memoryview(table).cast("I")
    return list(map(Divisor, words[::2], words[1::2]))


def prime_table(criterion: Criterion, start: int, stop: int) -> bytes:
    """The primes of [start, stop], with their orders."""
    primes = b"".join(sieve.blocks(start, stop))
    return _orders.orders(primes, array("Q", criterion.bases).tobytes(), criterion.odd)


_kept_table = lru_cache(maxsize=KEPT_BELOW // SPAN + 8)(prime_table)


def sievers(criterion: Criterion) -> bytes:
    return _kept_table(criterion, 0, _SIEVER_BOUND)


@lru_cache(maxsize=8)
def opening(criterion: Criterion) -> Opening:
    small = cover(criterion.bases, unpacked(prime_table(criterion, 0, COVER_BOUND)))
    return Opening(small.products, packed(small.divisors) + prime_table(criterion, COVER_BOUND + 1, SPAN - 1))


def divisor_tables(criterion: Criterion, stop: int) -> Iterator[bytes]:
    """A divisor of each pseudoprime up to `stop` that is not among the opening's products."""
    yield opening(criterion).divisors
    for start in range(SPAN, isqrt(stop) + 1, SPAN):
        yield (_kept_table if start < KEPT_BELOW else prime_table)(criterion, start, start + SPAN - 1)
