"""Searches arithmetic progressions of large numbers for their first primes: a sieve, then pooled tests."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain, islice
from math import isqrt
from typing import NamedTuple

from .. import sieve
from ..kernels import active_kernel
from ..native import _safe

# These two match native/safe/strike.h.
MAX_DEPTH = 1 << 27
_DIGIT_BYTES = 6

_KEPT_DEPTH = 1 << 24  # 9 MB of primes; deeper ones are sieved afresh for each window


class Window(NamedTuple):
    """The numbers start + step·i for 0 ≤ i < length."""

    start: int
    step: int
    length: int


def survivors(window: Window, depth: int, *, safe: bool = False) -> memoryview:
    """Return the places i, as 64-bit words, that no prime from 5 to `depth` rules out.

    A prime rules out its multiples and, if `safe`, the numbers 2q+1 for its multiples q. Primes that divide
    the step, or lie above the square root of the start, are not used.
    """
    marks = bytearray(window.length + 1)
    kernel, start, step = active_kernel().code, _digits(window.start), _digits(window.step)
    for primes in _sieving_primes(isqrt(min(window.start, min(depth, MAX_DEPTH) ** 2))):
        _safe.strike(kernel, marks, start, step, primes, safe)
    return memoryview(_safe.unstruck(marks)).cast("Q")


def _digits(number: int) -> bytes:
    return number.to_bytes(-(-number.bit_length() // (8 * _DIGIT_BYTES)) * _DIGIT_BYTES)


@cache
def _primes_of_up_to(bits: int) -> memoryview:
    return memoryview(sieve.primes_up_to(1 << bits))[2:]


def _sieving_primes(depth: int) -> Iterator[memoryview]:
    kept = _primes_of_up_to((min(depth, _KEPT_DEPTH) - 1).bit_length())
    yield kept[: bisect_right(kept, depth)]
    if depth > _KEPT_DEPTH:
        yield from sieve.blocks(_KEPT_DEPTH, depth)


def first_passing(
    searches: Sequence[Iterator[int]],
    screen: Callable[[list[int]], bytes],
    confirm: Callable[[dict[int, int]], Sequence[int]],
    lanes: int,
) -> dict[int, int]:
    """Return the first number of each search that passes both tests, by the search's place; some have none.

    The searches advance together, so that `screen` gets a multiple of `lanes` numbers. `confirm` gets those
    that pass it, by place, and gives a verdict on each.
    """
    waiting, found = dict(enumerate(searches)), {}
    while hopefuls := _screened(waiting, screen, lanes):
        for (place, n), verdict in zip(hopefuls.items(), confirm(hopefuls), strict=True):
            if verdict:
                found[place] = n
                del waiting[place]
    return found


def _screened(
    searches: dict[int, Iterator[int]], screen: Callable[[list[int]], bytes], lanes: int
) -> dict[int, int]:
    """Advances each search to just past its next number that passes."""
    live, hopefuls = list(searches), {}
    while live:
        each, extra = divmod(-(-len(live) // lanes) * lanes, len(live))
        taken = [list(islice(searches[place], each + (turn < extra))) for turn, place in enumerate(live)]
        verdicts = screen(list(chain.from_iterable(taken)))
        going_on, first = [], 0
        for place, numbers in zip(live, taken, strict=True):
            hit = verdicts.find(1, first, first + len(numbers))
            if hit >= 0:
                hopefuls[place] = numbers[hit - first]
                searches[place] = chain(numbers[hit - first + 1 :], searches[place])
            elif numbers:
                going_on.append(place)
            first += len(numbers)
        live = going_on
    return hopefuls
