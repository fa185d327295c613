"""Multiplies a formula out into a sum of terms c·n^k·b^n, where it is one. With b = 1 alone it is a polynomial."""

from collections import defaultdict
from functools import reduce
from math import gcd, lcm
from typing import NamedTuple, TypeAlias

from gmpy2 import mpq

from ..expression import MAX_BITS, Node

MAX_DEGREE = 32  # matches native/roots/roots.h
_MOST_TERMS = 64

_Terms: TypeAlias = dict[tuple[int, int], mpq]  # from a base and a degree to a coefficient that is not zero
_ONE = (1, 0)


class Polynomial(NamedTuple):
    """Whole coefficients, from the constant term up, over a positive denominator."""

    coefficients: tuple[int, ...]
    denominator: int = 1

    @property
    def degree(self) -> int:
        """The highest power of the variable."""
        return len(self.coefficients) - 1

    def numerator_at(self, n: int) -> int:
        """Return the value at n, times the denominator."""
        value = 0
        for coefficient in reversed(self.coefficients):
            value = value * n + coefficient
        return value

    def along(self, first: int, step: int = 1) -> "Polynomial":
        """Return the polynomial in t that this one is at first + step·t, in lowest terms."""
        moved = list(self.coefficients)
        for done in range(self.degree):
            for power in reversed(range(done, self.degree)):
                moved[power] += first * moved[power + 1]
        moved = [coefficient * step**power for power, coefficient in enumerate(moved)]
        shared = gcd(self.denominator, *moved)
        return Polynomial(tuple(one // shared for one in moved), self.denominator // shared)

    def bounds(self, width: int) -> tuple[int, int]:
        """Return a lower and an upper bound on the numerator from 0 to `width`."""
        constant, *others = (one * width**power for power, one in enumerate(self.coefficients))
        return constant + sum(min(one, 0) for one in others), constant + sum(max(one, 0) for one in others)

    def root_bound(self) -> int:
        """Return a power of two that exceeds the absolute value of every root (after Fujiwara)."""
        *lower, top = (one.bit_length() for one in self.coefficients)
        return 4 << max(0, *((bits - top + 1) // (self.degree - power) for power, bits in enumerate(lower)))


class Term(NamedTuple):
    """The product coefficient·n^degree·base^n."""

    base: int
    degree: int
    coefficient: int

    def at(self, n: int) -> int:
        """Return the value at an n that is not negative."""
        return int(self.coefficient * n**self.degree * self.base**n)


class Expansion(NamedTuple):
    """A sum of terms over a positive denominator. The last term is the one that grows fastest."""

    terms: tuple[Term, ...]
    denominator: int

    @property
    def order(self) -> int:
        """The length of the integer recurrence that its numerators follow along any progression."""
        return sum({term.base: term.degree + 1 for term in self.terms}.values())

    def numerator_at(self, n: int) -> int:
        """Return the value at an n that is not negative, times the denominator."""
        return sum(term.at(n) for term in self.terms)

    def polynomial(self) -> Polynomial | None:
        """Return it as a polynomial, if it has no base but 1."""
        if self.terms[-1].base > 1:
            return None
        known = {term.degree: term.coefficient for term in self.terms}
        return Polynomial(tuple(known.get(power, 0) for power in range(max(known) + 1)), self.denominator)


class _UnsuitedError(Exception):
    """The formula is no such sum, or too long a one."""


def expand(tree: Node) -> Expansion | None:
    """Return a formula's tree as a sum of terms, or `None` if it is not one of a modest size."""
    try:
        terms = _expanded(tree) or {_ONE: mpq(0)}
    except _UnsuitedError:
        return None
    denominator = lcm(*(int(value.denominator) for value in terms.values()))
    return Expansion(tuple(Term(*key, int(terms[key] * denominator)) for key in sorted(terms)), denominator)


def _expanded(node: Node) -> _Terms:
    if not node.operands:
        return {(1, 1): mpq(1)} if node.operator else _checked({_ONE: mpq(node.constant)})
    if node.operator in "!#":
        raise _UnsuitedError
    left, right = map(_expanded, node.operands)
    if node.operator in "+-":
        sign = 1 if node.operator == "+" else -1
        return _checked({key: left.get(key, mpq(0)) + sign * right.get(key, mpq(0)) for key in left | right})
    if node.operator == "^":
        return _power(left, right)
    if node.operator == "/":
        if set(right) != {_ONE}:
            raise _UnsuitedError
        right = {_ONE: 1 / right[_ONE]}
    return _product(left, right)


def _product(left: _Terms, right: _Terms) -> _Terms:
    total: _Terms = defaultdict(lambda: mpq(0))
    for (base, degree), value in left.items():
        for (other_base, other_degree), other in right.items():
            total[base * other_base, degree + other_degree] += value * other
    return _checked(total)


def _power(base: _Terms, exponent: _Terms) -> _Terms:
    if set(exponent) - {_ONE, (1, 1)} or any(value.denominator > 1 for value in exponent.values()):
        raise _UnsuitedError
    slope, shift = int(exponent.get((1, 1), 0)), int(exponent.get(_ONE, 0))
    if not slope and 0 <= shift <= MAX_DEGREE:
        return reduce(_product, [base] * shift, {_ONE: mpq(1)})
    if slope <= 0 or set(base) != {_ONE} or base[_ONE].denominator > 1 or base[_ONE] < 1:
        raise _UnsuitedError
    if (slope + abs(shift)) * base[_ONE].numerator.bit_length() > MAX_BITS:
        raise _UnsuitedError
    return {(int(base[_ONE] ** slope), 0): mpq(base[_ONE] ** shift)}


def _checked(terms: _Terms) -> _Terms:
    terms = {key: value for key, value in terms.items() if value}
    for (base, degree), value in terms.items():
        bits = max(base.bit_length(), value.numerator.bit_length(), value.denominator.bit_length())
        if degree > MAX_DEGREE or bits > MAX_BITS or len(terms) > _MOST_TERMS:
            raise _UnsuitedError
    return terms
