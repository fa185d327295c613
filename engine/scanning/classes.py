"""Residue classes of a search: one that is rich in solutions, and those that hold next to none."""

from math import log

from ..limits import MAX_BITS
from .targets import Line, Shape, Target, ceiling, small_primes, struck

_BOUNDED_BITS = 128
_SPARE_ANSWERS = 1000  # a class must be expected to hold this many times what is wanted
_LEAST_TERMS = 1 << 36  # a shorter line would not repay a deep sieve
_LARGEST_FACTOR = 12_000  # its primorial has over MAX_BITS bits


def rich_line(
    target: Target, start: int, stop: int | None, *, wanted: int = 1000, residue: int = 0, modulus: int = 1
) -> Line:
    """Return the n in [start, stop] of one class modulo a primorial, at which no prime of it divides a member.

    The primorial is the largest that leaves far more than `wanted` solutions below twice `start`, and may be 1.
    From 128 bits on the line ends there. It lies within `residue` modulo `modulus`. Every member must be 2 or
    more at `start`. Stored plans count the terms of this line, so the choice of it must never change.
    """
    last = any_stop(target, start, stop)
    end, best = min(last, 2 * start), _line(start, last, residue, modulus)
    shape = next((one for one in target.shapes if ceiling(one, best.first, modulus) is None), None)
    if shape is None or not best.terms:
        return best
    # The logarithm of the solutions expected in the class, from the chance that each member is prime.
    richness = log(max(end - start, 1)) - log(modulus) - sum(log(log(max(form.at(end), 3))) for form in shape)
    for prime in small_primes(min(_LARGEST_FACTOR, start.bit_length())):
        richness -= len(shape) * log(1 - 1 / prime)
        if modulus % prime:
            richness -= log(prime)
            residue, modulus = _lifted(struck(shape, prime), prime, residue, modulus), modulus * prime
        if (end - start) // modulus < _LEAST_TERMS:
            break
        if richness >= log(_SPARE_ANSWERS * wanted):
            best = _line(start, last, residue, modulus)
    return best


def any_stop(target: Target, start: int, stop: int | None) -> int:
    """Return the last n that a search for any answers may try."""
    last = _last_allowed(target.shapes[0]) if stop is None else stop
    return min(last, 2 * start - 1 - target.reach) if start.bit_length() >= _BOUNDED_BITS else last


def _last_allowed(shape: Shape) -> int:
    return min(((1 << MAX_BITS) - 1 - form.shift) // form.scale for form in shape)


def _line(start: int, last: int, residue: int, modulus: int) -> Line:
    first = start + (residue - start) % modulus
    return Line(first, modulus, max(0, (last - first) // modulus + 1))


def _lifted(bad: set[int], prime: int, residue: int, modulus: int) -> int:
    """The least number in the class whose residue modulo the prime is not bad."""
    return next(n for n in range(residue, residue + prime * modulus, modulus) if n % prime not in bad)
