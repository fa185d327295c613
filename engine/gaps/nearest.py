"""Finds the nearest prime on one side of each of many numbers, with their tests in common batches."""

from array import array
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import compress, groupby
from math import gcd

from .. import batch, sieve
from ..kernels import active_kernel
from ..native import _gaps
from . import costs

_MOST_MARKS = 1 << 24  # bytes at a time
_FULL_BATCH = 8  # with fewer centres, each offers several numbers, so that the lanes are filled


def words(number: int, least: int = 1) -> bytes:
    """Return a number as the gap kernel takes it, in `least` 64-bit words or more."""
    return number.to_bytes(8 * max(least, -(-number.bit_length() // 64)), "little")


@lru_cache(maxsize=24)
def sieving_primes(depth: int) -> bytes:
    """Return the primes up to `depth`, as 64-bit words."""
    return sieve.primes_up_to(depth).tobytes()


def primes_above(centres: Sequence[int]) -> list[int]:
    """Return the least prime above each number."""
    return _nearest([centre + 1 for centre in centres], 1)


def primes_up_to(centres: Sequence[int]) -> list[int]:
    """Return the greatest prime that is not above each number. The numbers must be 2 or more."""
    return _nearest(centres, -1)


def _nearest(origins: Sequence[int], side: int) -> list[int]:
    found: dict[int, int] = {}
    for _, alike in groupby(sorted(set(origins)), lambda origin: origin.bit_length().bit_length()):
        waiting = list(alike)
        passed, width = 0, costs.sieving(waiting[-1], 1, 1).width
        while waiting:
            share = max(1, _MOST_MARKS // width)
            for at in range(0, len(waiting), share):
                some = waiting[at : at + share]
                lows = [origin + passed if side > 0 else origin - passed - width + 1 for origin in some]
                found.update((some[index], prime) for index, prime in _first_primes(lows, width, side))
            waiting = [origin for origin in waiting if origin not in found]
            passed += width
    return [found[origin] for origin in origins]


def marks(lows: Sequence[int], width: int, depth: int | None = None) -> bytes:
    """Sieve `width` numbers from each of the ascending `lows`, and return a byte for each: 1 if it may be prime.

    Lows that lie on one progression are sieved together.
    """
    first = lows[0]
    step = gcd(*(low - first for low in lows)) or 1
    is_linear = (lows[-1] - first) // step < costs.MAX_CENTRES
    depth = depth or costs.sieving(lows[-1], 1, len(lows) if is_linear else 1).depth
    if first <= depth:  # a sieving prime would strike itself
        if first < 4:
            return b"\1" * (width * len(lows))
        depth = 1 << (first.bit_length() - 2)
    kernel, primes = active_kernel().code, sieving_primes(depth)
    if not is_linear:
        return b"".join(_gaps.marks(kernel, words(low), b"", words(0), primes, width) for low in lows)
    turns = array("Q", [(low - first) // step for low in lows]).tobytes()
    return _gaps.marks(kernel, words(first), words(step), turns, primes, width)


def _first_primes(lows: list[int], width: int, side: int) -> Iterator[tuple[int, int]]:
    """Yield the index of each stretch that has a prime, with its first prime from the near end."""
    sieved = marks(lows, width)

    def candidates(index: int) -> Iterator[int]:
        begin, end = index * width, (index + 1) * width
        origin = lows[index] - begin
        if side > 0:
            while begin := sieved.find(1, begin, end) + 1:
                yield origin + begin - 1
        else:
            while (end := sieved.rfind(1, begin, end)) >= 0:
                yield max(origin + end, 0)

    strands = [(index, candidates(index)) for index in range(len(lows))]
    while strands:
        each = range(max(1, _FULL_BATCH // len(strands)))
        offers = [
            (index, number) for index, strand in strands for _, number in zip(each, strand, strict=False)
        ]
        passes = batch.baillie_psw([number for _, number in offers])
        found = dict(reversed(list(compress(offers, passes))))
        yield from found.items()
        going = dict(offers).keys() - found.keys()
        strands = [strand for strand in strands if strand[0] in going]
