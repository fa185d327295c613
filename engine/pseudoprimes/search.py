"""The three routes of the search. In two, the native sieve names candidates and the batch kernel tests them."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from math import gcd
from operator import index

from ..batch import Check, gmp, sift
from ..limits import PROVING_BASES, WORD
from ..native import _orders
from . import tables, tree
from .costs import is_narrow, suits_tree
from .criterion import Criterion, check_range
from .shares import Share

_BUFFER = 2**18  # candidates; enough that a progression is seldom set up twice
_MAX_WIDTH = 2**62


def find_pseudoprimes(
    start: int, stop: int, bases: Iterable[int] = (2,), *, strong: bool = False
) -> list[int]:
    """Return the composites in [start, stop] that pass Fermat's or the strong test to every base, ascending."""
    start, stop, criterion = index(start), index(stop), Criterion(tuple(map(index, bases)), strong)
    check_range(start, stop)
    if suits_tree(start, stop, criterion):
        return by_largest_prime(start, Share(stop), criterion)
    found = []
    for low in range(start, stop + 1, _MAX_WIDTH):
        high = min(stop, low + _MAX_WIDTH - 1)
        found += (directly if is_narrow(low, high, criterion) else by_divisors)(low, high, criterion)
    return found


def by_largest_prime(start: int, share: Share, criterion: Criterion) -> list[int]:
    """Search one share of a range below 2^63. The cost hardly falls as `start` rises."""
    return _passing(tree.composites(start, share, criterion), criterion)


def by_divisors(start: int, stop: int, criterion: Criterion) -> list[int]:
    """Search a wide range below 2^64, through the proper multiples of each divisor. None of those is prime."""
    composites = {n for n in tables.opening(criterion).products if start <= n <= stop}
    for offsets in _liars(start, stop, criterion, tables.sweeps_up_to(criterion, stop)):
        composites.update(start + offset for offset in offsets)
    return _passing(composites, criterion)


def directly(start: int, stop: int, criterion: Criterion) -> list[int]:
    """Search any range, by sieving all its numbers as one progression."""
    composites: list[int] = []
    for offsets in _liars(start, stop, criterion, [tables.whole_window(criterion)]):
        composites += (start + offset for offset in _left_out(offsets, _primes_among(start, offsets, stop)))
    return _passing(composites, criterion)


def _passing(composites: Iterable[int], criterion: Criterion) -> list[int]:
    test = gmp.strong_test if criterion.strong else gmp.fermat_test
    return sorted(n for n in composites if all(gcd(n, b) == 1 and test(n, b) for b in criterion.bases))


def _liars(
    start: int, stop: int, criterion: Criterion, sweeps: Iterable[tables.Sweep]
) -> Iterator["array[int]"]:
    """Blocks of the offsets that survive the sieve, and Fermat's test to the smallest base."""
    buffer = array("Q", [0]) * _BUFFER
    window = divmod(start, WORD), stop - start + 1
    for sweep in sweeps:
        position: tuple[int, int] | None = (0, 0)
        while position:
            count, position = _orders.candidates(*window, *sweep, position, buffer)
            yield sift(start, memoryview(buffer)[:count], Check.FERMAT, base=min(criterion.bases))


def _primes_among(start: int, offsets: "array[int]", stop: int) -> "array[int]":
    if stop < WORD:
        return sift(start, offsets, Check.BAILLIE_PSW)
    for base in PROVING_BASES:
        offsets = sift(start, offsets, Check.STRONG, base=base)
    return offsets


def _left_out(whole: Sequence[int], part: Sequence[int]) -> Iterator[int]:
    """The few members of an ascending sequence that a part of it lacks. Each shifts all that follow it."""
    for shift in range(len(whole) - len(part)):
        place = bisect_left(range(len(part)), True, key=lambda i: part[i] > whole[i + shift])
        yield whole[place + shift]
