"""Chooses the parameter y, and cuts a count into parts of about equal cost.

The times were fitted on one core of a Zen 4. No answer depends on them.
"""

from bisect import bisect_right
from itertools import pairwise
from math import exp, isqrt, log
from typing import NamedTuple, Self

from gmpy2 import iroot

from ..kernels import Kernel, active_kernel

LEAST_X = 10**6
MAX_X = 10**23
LEAST_Y = 400
WORD_SPAN = 240  # a part's bounds are multiples of this

_ONE_PART = 10**6  # in the units of `Split.knots`
_SETUP_SHARE = 0.2
_SLOWDOWN = {Kernel.AVX512: 1.0, Kernel.AVX2: 1.3, Kernel.PORTABLE: 3.0}

# Nanoseconds.
_SIEVED_NUMBER = 0.45
_EASY_LEAF, _HARD_LEAF, _LONE_LEAF = 1.5, 2.0, 100.0
_PASS = 0.0008  # of one prime over one number, to count what is left
_TABLES, _CLOSED_TERMS = 2.5, 4.5  # for each number up to y


class Part(NamedTuple):
    """The leaves of pi(x) with values in [low, high). One part of a count is `closed`, and has all other terms."""

    x: int
    y: int
    low: int
    high: int
    closed: bool


def _cube_root(x: int) -> int:
    return int(iroot(x, 3)[0])


def usual_y(x: int) -> int:
    """Return the y that is about the fastest for x. A larger one means more leaves, and less to sieve."""
    return max(LEAST_Y, _cube_root(x) * max(10, 2 * (x.bit_length() - 20)) // 5)


def second_y(x: int) -> int:
    """Return another y that is nearly as fast, for a check."""
    return max(LEAST_Y + 100, usual_y(x) * 3 // 4)


class Split(NamedTuple):
    """A count up to x, cut into parts. Its bounds come from integers alone, so all machines agree on them."""

    x: int
    y: int
    parts: int
    seconds: float
    knots: tuple[tuple[int, int], ...]  # the work that lies below a value, and that value in words

    @classmethod
    def of(cls, x: int, y: int, part_seconds: float) -> Self:
        """Plan parts that take about this long, or longer where their set-up needs it."""
        slowdown, end = _SLOWDOWN[active_kernel()], x // y // WORD_SPAN + 1
        edges = [0, min(end, _cube_root(x) // WORD_SPAN + 1)]
        while edges[-1] < end:
            edges.append(min(end, edges[-1] * 4 // 3 + 1))
        seconds = 2e-3 + (_TABLES + _CLOSED_TERMS) * y * 1e-9
        knots = [(int(_ONE_PART * min(1, seconds / part_seconds)), 0)]
        for low, high in pairwise(edges):
            middle = (low + high) * WORD_SPAN // 2
            work = slowdown * (high - low) * WORD_SPAN * _nanoseconds(x, y, middle) * 1e-9
            setup = _setup_seconds(x, middle)
            parts = work / max(part_seconds, setup / _SETUP_SHARE)
            seconds += work + parts * setup
            knots.append((knots[-1][0] + 1 + int(_ONE_PART * parts), high))
        return cls(x, y, max(1, round(knots[-1][0] / _ONE_PART)), seconds, tuple(knots))

    def part(self, index: int) -> Part:
        """Return one of the parts. Together they add up to pi(x)."""
        return Part(self.x, self.y, self._bound(index), self._bound(index + 1), index == 0)

    def _bound(self, index: int) -> int:
        work = self.knots[-1][0] * index // self.parts
        place = bisect_right(self.knots, work, key=lambda knot: knot[0])
        if place in (0, len(self.knots)):
            return WORD_SPAN * self.knots[max(place - 1, 0)][1]
        (before, low), (after, high) = self.knots[place - 1 : place + 1]
        return WORD_SPAN * (low + (high - low) * (work - before) // (after - before))

    def is_whole(self) -> bool:
        """Say whether the parts hold every leaf once."""
        ascending = all(a[0] < b[0] and a[1] <= b[1] for a, b in pairwise(self.knots))
        return (
            ascending
            and self.parts > 0
            and self._bound(0) == 0
            and self._bound(self.parts) > self.x // self.y
        )


def _setup_seconds(x: int, value: int) -> float:
    """To count all that lies below a part, and to visit each prime that may have leaves in it."""
    primes = min(isqrt(x // value), value) / 12
    return float(2e-10 * value**0.75 + 3e-8 * primes)


def _nanoseconds(x: int, y: int, value: int) -> float:
    """The cost of one number at this height. Primes appear by their logarithms."""
    height, whole, half_y = log(value), log(x / value), log(y) / 2
    least, pairs = max(whole - 2 * half_y, log(20)), x / value**2

    def two_primes(low: float, high: float) -> float:
        """The leaves for each number whose smaller prime lies between the bounds."""
        return pairs / whole * log(high * (whole - low) / (low * (whole - high))) if low < high else 0.0

    easy = two_primes(max(least, half_y, height / 2, whole - height), whole / 2)
    last_hard = max(half_y, min(height, whole) / 2)
    hard = two_primes(max(least, half_y), last_hard) + 1.5 * pairs * max(0, 1 / least - 1 / half_y)
    passes = _PASS * max(0, exp(last_hard) - exp(least)) / (last_hard - 1)
    counting = passes * (1 - exp(-hard * _LONE_LEAF / passes)) if passes else 0.0
    return _SIEVED_NUMBER + _EASY_LEAF * easy + _HARD_LEAF * hard + counting + 0.7 * pairs * (pairs < 1)
