"""Divisors with their orders, packed for the native sieve. The smaller tables are kept between searches."""

from array import array
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain
from math import isqrt
from typing import NamedTuple

from .. import sieve
from ..native import _orders
from .cover import cover
from .criterion import Criterion, Divisor

SPAN = 2**17  # of the primes of one table
KEPT_BELOW = 2**27  # those tables take 61 MB
COVER_BOUND = 256
_SIEVER_BOUND = 2**14  # a larger prime strikes a segment too seldom to pay


class Sweep(NamedTuple):
    """The divisors whose progressions are walked, and the primes that sieve them."""

    divisors: bytes
    sievers: bytes


class Opening(NamedTuple):
    """What every search by one criterion starts from."""

    products: list[int]
    sweeps: list[Sweep]  # the cover's divisors, and the primes above its bound in the first table


def packed(divisors: Iterable[Divisor]) -> bytes:
    """Return the divisors as a table of 32-bit words for the native sieve."""
    return array("I", chain.from_iterable(divisors)).tobytes()


def unpacked(table: bytes) -> list[Divisor]:
    """Return the divisors in a packed table."""
    words = memoryview(table).cast("I")
    return list(map(Divisor, words[::2], words[1::2]))


def prime_table(criterion: Criterion, start: int, stop: int) -> bytes:
    """Return the primes of [start, stop], with their orders."""
    primes = b"".join(sieve.blocks(start, stop))
    return _orders.orders(primes, array("Q", criterion.bases).tobytes(), criterion.odd)


_kept_table = lru_cache(maxsize=KEPT_BELOW // SPAN + 8)(prime_table)


def whole_window(criterion: Criterion) -> Sweep:
    """Return the sweep that visits every number of a window, or every odd one."""
    return Sweep(packed([Divisor(1, 2 if criterion.odd else 1)]), sievers(criterion))


def sievers(criterion: Criterion) -> bytes:
    """Return the table of the small primes that sieve each progression."""
    return _kept_table(criterion, 0, _SIEVER_BOUND)


@lru_cache(maxsize=8)
def opening(criterion: Criterion) -> Opening:
    """Return the cover's products and the first sweeps, which do not depend on the range."""
    primes, usual = unpacked(prime_table(criterion, 0, COVER_BOUND)), sievers(criterion)
    small = cover(criterion.bases, primes)
    sweeps = [Sweep(prime_table(criterion, COVER_BOUND + 1, SPAN - 1), usual)]
    for largest, divisors in small.divisors.items():
        barred = packed(Divisor(prime, 0) for prime, _ in primes if prime < largest)
        sweeps.append(Sweep(packed(divisors), barred + usual[len(barred) :]))
    return Opening(small.products, sweeps)


def sweeps_up_to(criterion: Criterion, stop: int) -> Iterator[Sweep]:
    """Yield the sweeps that find each pseudoprime up to `stop` that is not among the opening's products."""
    yield from opening(criterion).sweeps
    for start in range(SPAN, isqrt(stop) + 1, SPAN):
        table = _kept_table if start < KEPT_BELOW else prime_table
        yield Sweep(table(criterion, start, start + SPAN - 1), sievers(criterion))
