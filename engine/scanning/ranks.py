"""Finds the nth prime: a count up to an estimate, and then a scan from there."""

from math import isqrt

from ..counting.estimate import near_nth_prime
from ..errors import InputError
from ..integers import whole
from ..wording import abridged, brief
from . import finding
from .in_process import count_primes, count_seconds, scan_seconds
from .targets import PRIMES, Line, candidates

MAX_RANK = 10**21

_SLICE_SECONDS = 0.25


def check_rank(n: int) -> None:
    """Raise `InputError` unless the nth prime can be sought."""
    if not 1 <= n <= MAX_RANK:
        raise InputError(
            f"the rank of a prime must be from 1 to {brief(MAX_RANK)}, not {abridged(n)}; the first is 2"
        )


def slice_width(near: int) -> int:
    """Return how many numbers to scan at a time, around an estimate of a prime."""
    width = isqrt(near) // 4 + 1000
    while width > 1000 and scan_seconds(near, near + width) > _SLICE_SECONDS:
        width //= 2
    return width


def slice_at(near: int, width: int, step: int) -> Line:
    """Return a slice beside an estimate. Slice 0 begins just above it, and slice -1 ends on it."""
    return candidates(PRIMES, near + step * width + 1, near + (step + 1) * width)


def prime_in(line: Line, place: int) -> int:
    """Return the prime of a line that has `place` others before it there."""
    for block in finding.blocks(PRIMES, line):
        if place < len(block.offsets):
            return block.number(place)
        place -= len(block.offsets)
    raise ArithmeticError("a range holds fewer primes than were counted in it")


def nth_seconds(n: int) -> float:
    """Estimate how long `nth_prime` takes. The count is nearly all of it."""
    return count_seconds(0, near_nth_prime(n))


def nth_prime(n: int) -> int:
    """Return the nth prime, where the first is 2."""
    check_rank(n := whole(n, "n"))
    near = near_nth_prime(n)
    width, passed = slice_width(near), count_primes(near)
    step, direction = (0, 1) if passed < n else (-1, -1)
    while True:
        found = finding.count(PRIMES, line := slice_at(near, width, step))
        before, after = sorted((passed, passed := passed + direction * found))
        if before < n <= after:
            return prime_in(line, n - before - 1)
        step += direction
