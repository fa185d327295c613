"""Finds the large primes of small order that can be the largest prime of a pseudoprime.

A prime of order d is 1 modulo d, and divides b^d − 1. That number is factored if that is cheap, and otherwise
tried against the whole progression. Most of it lies so high that only a few cofactors k leave k·p in range.
There it is enough to try, for each k, the p with k·p ≡ 1 modulo the order of k.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import gcd, lcm
from typing import NamedTuple

from gmpy2 import is_bpsw_prp, jacobi, powmod

from ..arithmetic.factoring import factor
from ..kernels import active_kernel
from ..native import _orders
from . import tables
from .cover import primes_of_period
from .criterion import Criterion, Divisor
from .shares import Share

_COFACTOR_BOUND = 2**14  # the orders of the cofactors below this are known
_POWER_BITS = 2**12  # a larger b^d − 1 is not looked at
_MANY_TERMS = 2**19  # a shorter progression is simply tried whole
_CLASS_TERMS = 2**15  # setting a class up costs about as much as trying this many terms
_PATTERN_TURNS = 2**12  # that pay for working a pattern of Jacobi symbols out


class Class(NamedTuple):
    """The numbers from `least` to `most` that are `residue` modulo `step`."""

    residue: int
    step: int
    least: int
    most: int

    def within(self, least: int, most: int) -> range:
        """Return its members in an interval."""
        least = max(least, self.least)
        return range(least + (self.residue - least) % self.step, min(most, self.most) + 1, self.step)


class Suspects(NamedTuple):
    """Where the primes of one order are: among known primes, or in classes."""

    primes: frozenset[int]
    classes: list[Class]


def roots(share: Share, criterion: Criterion) -> Iterator[Divisor]:
    """Yield the share's primes beyond its boundary, with their orders, but for some that can have no cofactor."""
    kernel, base = active_kernel().code, min(criterion.bases)
    for order, least, most in share.stripes(odd=criterion.odd):
        known, classes = suspects(criterion, order, share.stop)
        found = {p for p in known if least <= p <= most}
        for each in classes:
            if terms := each.within(least, most):
                line = terms.start, terms.step, len(terms)
                words = _orders.power_divisors(kernel, base, order, *line, _pattern(terms, order, criterion))
                found.update(memoryview(words).cast("Q"))
        for p in found:
            if _has_order(p, order, criterion) and is_bpsw_prp(p):
                yield Divisor(p, order)


def suspects(criterion: Criterion, order: int, stop: int) -> Suspects:
    """Return the places of all the primes of this order that are the largest of a pseudoprime up to `stop`."""
    if stop < _MANY_TERMS * order**2:
        return Suspects(frozenset(), [Class(1, lcm(order, 2), 0, stop // (order + 1))])
    return _narrowed(criterion, order, stop)


@lru_cache(maxsize=2**14)
def _narrowed(criterion: Criterion, order: int, stop: int) -> Suspects:
    if order * max(criterion.bases).bit_length() <= _POWER_BITS:
        known = primes_of_period(criterion.bases, order, stop)
        if known is not None:
            return Suspects(known, [])
    step, orders, k = lcm(order, 2), _cofactor_orders(criterion), order + 1
    classes: list[Class] = []
    # Each k that gets its own class lowers the end of the whole progression, to the next k's.
    while k < _COFACTOR_BOUND and stop // (k * step) - stop // ((k + order) * step) > _CLASS_TERMS:
        if own := _class_of(k, orders[k], step, stop):
            classes.append(own)
        k += order
    # A class that holds every term covers all those after it.
    whole = max([stop // k, *(each.most for each in classes if each.step == step)])
    thin = [each._replace(least=whole + 1) for each in classes if each.most > whole]
    return Suspects(frozenset(), [Class(1, step, 0, whole), *thin])


def _pattern(terms: range, order: int, criterion: Criterion) -> bytes:
    """Which terms can be primes of this order, by whether the least base is a square. The answer repeats.

    If the order divides (p − 1)/2, the base is a square. If it does not, and it has the same power of 2 as
    the base's own order, the base is none.
    """
    base = min(criterion.bases)
    period = lcm(2, 4 * base // gcd(4 * base, terms.step))
    if len(terms) < period * _PATTERN_TURNS:
        return b"\1"
    is_own = len(criterion.bases) == 1 and (order % 4 == 0 or not criterion.odd)
    by_parity = (1,), (-1,) if is_own else (-1, 1)
    return bytes(jacobi(base, p) in by_parity[(p - 1) // order % 2] for p in terms[:period])


def _class_of(k: int, k_order: int, step: int, stop: int) -> Class | None:
    """The p with p ≡ 1 (mod step) and k·p ≡ 1 (mod k_order), if there are any."""
    shared = gcd(step, k_order)
    if not k_order or (k - 1) % shared:
        return None
    period = k_order // shared
    times = (1 - k) // shared * pow(k * step // shared, -1, period) % period
    return Class(1 + times * step, period * step, 0, stop // k)


@lru_cache(maxsize=8)
def _cofactor_orders(criterion: Criterion) -> list[int]:
    """The order of each small number, or 0 if it divides no pseudoprime."""
    orders = [1] * _COFACTOR_BOUND
    for prime, order in tables.unpacked(tables.prime_table(criterion, 0, _COFACTOR_BOUND - 1)):
        orders[prime::prime] = [lcm(order, other) for other in orders[prime::prime]]
    base = min(criterion.bases)
    return [d if gcd(k, d) == 1 and k > 1 and pow(base, d, k) == 1 else 0 for k, d in enumerate(orders)]


def _has_order(p: int, order: int, criterion: Criterion) -> bool:
    """Whether the tables would give a prime this order: the least, or the least even one, for all the bases."""

    def is_period(exponent: int) -> bool:
        return all(powmod(base, exponent, p) == 1 for base in criterion.bases)

    lesser = (order // q for q in _primes_of(order))
    return is_period(order) and not any(is_period(d) for d in lesser if not (criterion.odd and d % 2))


@lru_cache(maxsize=1)
def _primes_of(order: int) -> list[int]:
    return list(factor(order, float("inf")).primes)
