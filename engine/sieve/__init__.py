"""The full sieve: the primes and prime tuplets of a range below 2^64.

Both bounds are inclusive, and a range with start > stop is empty. A tuplet counts when all its members lie
in the range. `plain` is the same mathematics in a few lines.
"""

import math
from array import array
from collections.abc import Iterator
from functools import partial
from operator import index
from typing import NamedTuple

from ..errors import InputError
from ..kernels import Kernel, active_kernel
from ..limits import WORD
from ..native import _sieve

TUPLET_SIZES = range(2, 7)

# The wheel has no place for 2, 3 and 5. By size, the first and last member of what starts with one of them.
_OFF_THE_WHEEL = {
    1: ((2, 2), (3, 3), (5, 5)),
    2: ((3, 5), (5, 7)),
    3: ((5, 11),),
    4: ((5, 13),),
    5: ((5, 17),),
    6: (),
}


class _Costs(NamedTuple):
    """Nanoseconds on one core of a Zen 4. Plans use them to size chunks; no answer depends on them."""

    per_depth: float  # Set-up, for each number up to the square root of `stop`.
    per_number: tuple[float, ...]  # Sieving a wide range, at each of _DECADES.


_DECADES = range(8, 21, 2)
_COSTS = {
    Kernel.AVX512: _Costs(0.18, (0.07, 0.11, 0.19, 0.28, 0.46, 0.59, 1.0)),
    Kernel.AVX2: _Costs(0.30, (0.07, 0.12, 0.21, 0.32, 0.50, 0.70, 1.2)),
    Kernel.PORTABLE: _Costs(0.50, (0.08, 0.13, 0.26, 0.50, 0.75, 1.20, 2.0)),
}
_OPENING_NS = 20_000
# Up to about this depth, each sieving prime is also placed by a division of its own.
_PLACED_DEPTH = 2**20
_PLACING_NS = 1.2


def count(start: int, stop: int) -> int:
    """Return the number of primes in [start, stop]."""
    return _count(*_checked(start, stop), 1)


def blocks(start: int, stop: int) -> Iterator[memoryview]:
    """Yield the primes in [start, stop], ascending, in blocks of format 'Q'. None is empty or reused."""
    return _blocks(*_checked(start, stop), 1)


def primes_up_to(limit: int) -> "array[int]":
    """Return the primes up to and including `limit`, as an array of type 'Q'."""
    primes = array("Q")
    for block in blocks(0, limit):
        primes.frombytes(block.cast("B"))
    return primes


def count_tuplets(start: int, stop: int, k: int) -> int:
    """Return the number of prime k-tuplets in [start, stop]. Triplets and quintuplets have two patterns each."""
    return _count(*_checked(start, stop), _checked_size(k))


def tuplet_blocks(start: int, stop: int, k: int) -> Iterator[memoryview]:
    """Yield the first members of the prime k-tuplets in [start, stop], in blocks like those of `blocks`."""
    return _blocks(*_checked(start, stop), _checked_size(k))


def setup_seconds(stop: int) -> float:
    """Estimate the seconds to find and place the sieving primes of a range that ends at `stop`."""
    depth = math.isqrt(max(stop, 0))
    placing = _PLACING_NS * min(depth, _PLACED_DEPTH)
    return (_OPENING_NS + placing + _COSTS[active_kernel()].per_depth * depth) * 1e-9


def seconds(start: int, stop: int) -> float:
    """Estimate how long `count` takes on one core, set-up included. Tuplets cost the same."""
    if start > stop:
        return 0.0
    rates = _COSTS[active_kernel()].per_number
    middle = min(max(math.log10(max((start + stop) // 2, 1)), _DECADES[0]), _DECADES[-1])
    step, fraction = divmod((middle - _DECADES[0]) / _DECADES.step, 1)
    low, high = rates[int(step)], rates[min(int(step) + 1, len(rates) - 1)]
    return setup_seconds(stop) + (stop - start + 1) * (low + fraction * (high - low)) * 1e-9


def _checked(start: int, stop: int) -> tuple[int, int]:
    start, stop = index(start), index(stop)
    if start > stop:
        return 1, 0
    if start < 0 or stop >= WORD:
        raise InputError("the full sieve covers 0 to 2^64 - 1; keep both bounds within that")
    return start, stop


def _checked_size(k: int) -> int:
    if index(k) not in TUPLET_SIZES:
        raise InputError(f"a tuplet has 2 to 6 members, not {k}; choose a size in that range")
    return k


def _off_the_wheel(start: int, stop: int, members: int) -> list[int]:
    return [first for first, last in _OFF_THE_WHEEL[members] if start <= first and last <= stop]


def _count(start: int, stop: int, members: int) -> int:
    cursor = _sieve.open_cursor(start, stop, members, active_kernel().code)
    return len(_off_the_wheel(start, stop, members)) + sum(iter(partial(_sieve.count_next, cursor), None))


def _blocks(start: int, stop: int, members: int) -> Iterator[memoryview]:
    cursor = _sieve.open_cursor(start, stop, members, active_kernel().code)
    if smallest := _off_the_wheel(start, stop, members):
        yield memoryview(array("Q", smallest))
    while (block := _sieve.list_next(cursor)) is not None:
        if block:
            yield memoryview(block).cast("Q")
