"""Finds the nearest prime on one side of each of many numbers, with their tests in common batches."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import compress, groupby
from math import gcd

from .. import batch, sieve
from ..kernels import active_kernel
from ..native import _gaps
from ..scanning.gaps import Gap
from . import costs

_BELOW, _ABOVE = -1, 1
_MOST_MARKS = 1 << 25  # bytes at a time
_FULL_BATCH = 8  # with fewer centres, each offers several numbers, so that the lanes are filled


def words(number: int, least: int = 1) -> bytes:
    """Return a number as the gap kernel takes it, in `least` 64-bit words or more."""
    return number.to_bytes(8 * max(least, -(-number.bit_length() // 64)), "little")


@lru_cache(maxsize=24)
def sieving_primes(depth: int) -> bytes:
    """Return the primes up to `depth`, as 64-bit words."""
    return sieve.primes_up_to(depth).tobytes()


def primes_above(centres: Iterable[int]) -> dict[int, int]:
    """Return, for each number, the least prime above it."""
    return _nearest(centres, (_ABOVE,))[0]


def primes_up_to(centres: Iterable[int]) -> dict[int, int]:
    """Return, for each number from 2 up, the greatest prime that is not above it."""
    return _nearest(centres, (_BELOW,))[0]


def gaps_at(centres: Sequence[int]) -> list[Gap]:
    """Return, for each number from 2 up, the gap that holds it or starts at it."""
    starts, ends = _nearest(centres, (_BELOW, _ABOVE))
    return [Gap(starts[centre], ends[centre] - starts[centre]) for centre in centres]


def _nearest(centres: Iterable[int], sides: tuple[int, ...]) -> list[dict[int, int]]:
    found: list[dict[int, int]] = [{} for _ in sides]
    for _, group in groupby(sorted(set(centres)), lambda centre: centre.bit_length().bit_length()):
        alike = list(group)
        width = costs.sieving(alike[-1], 1, 1).width
        share = max(1, _MOST_MARKS // (width * len(sides)))
        for at in range(0, len(alike), share):
            some = alike[at : at + share]
            primes = _first_primes(_strands(some, sides, width))
            for place, side in enumerate(sides):
                near = dict(zip(some, primes[place :: len(sides)], strict=True))
                beyond = [centre + side * width for centre, prime in near.items() if not prime]
                far = _nearest(beyond, (side,))[0]
                found[place].update(
                    (centre, prime or far[centre + side * width]) for centre, prime in near.items()
                )
    return found


def _strands(centres: list[int], sides: tuple[int, ...], width: int) -> list[Iterator[int]]:
    """For each side of each centre, the numbers within `width` that a sieve leaves, nearest first."""
    lows = [centre + 1 - width * (_BELOW in sides) for centre in centres]
    sieved = marks(lows, width * len(sides), sides=len(sides))

    def strand(low: int, begin: int, side: int) -> Iterator[int]:
        origin, end = low - begin, begin + width
        if side == _ABOVE:
            while begin := sieved.find(1, begin, end) + 1:
                yield origin + (begin - 1)
        else:
            while (end := sieved.rfind(1, begin, end)) >= 0:
                yield max(origin + end, 0)

    return [
        strand(low + place * width, (index * len(sides) + place) * width, side)
        for index, low in enumerate(lows)
        for place, side in enumerate(sides)
    ]


def _first_primes(strands: list[Iterator[int]]) -> list[int]:
    """The first prime of each strand, or 0. All strands are tested in step."""
    primes, going = [0] * len(strands), list(range(len(strands)))
    while going:
        offering = going * max(1, _FULL_BATCH // len(going))
        offers = [next(strands[index], 0) for index in offering]
        is_live = list(map(bool, offers))
        offering, offers = list(compress(offering, is_live)), list(compress(offers, is_live))
        for index, prime in compress(zip(offering, offers, strict=True), batch.baillie_psw(offers)):
            primes[index] = primes[index] or prime
        going = [index for index in dict.fromkeys(offering) if not primes[index]]
    return primes


def marks(lows: Sequence[int], width: int, *, sides: int = 1, depth: int | None = None) -> bytes:
    """Sieve `width` numbers from each of the ascending `lows`, and return a byte for each: 1 if it may be prime.

    Lows that lie on one progression are sieved together. By default the depth suits a search for one prime on
    each of so many `sides`.
    """
    first = lows[0]
    step = gcd(*(low - first for low in lows)) or 1
    is_linear = (lows[-1] - first) // step < costs.MAX_CENTRES
    depth = depth or costs.sieving(lows[-1], 1, len(lows) if is_linear else 1, sides).depth
    if first <= depth:  # a sieving prime would strike itself
        if first < 4:
            return b"\1" * (width * len(lows))
        depth = 1 << (first.bit_length() - 2)
    kernel, primes = active_kernel().code, sieving_primes(depth)
    if not is_linear:
        return b"".join(_gaps.marks(kernel, words(low), b"", words(0), primes, width) for low in lows)
    turns = array("Q", [(low - first) // step for low in lows]).tobytes()
    return _gaps.marks(kernel, words(first), words(step), turns, primes, width)
