"""Narrows a search to the n that can be answers: those with whole values of 2 or more, and no forced factor.

A job's chunks are counted from the start of its span, so a change in that start changes what stored jobs mean.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations
from math import gcd, lcm
from typing import NamedTuple

from ..expression import MAX_BITS, Node
from ..scanning.targets import small_primes
from . import factors
from .algebra import Expansion, Polynomial

_MOST_HALVINGS = 8000
_MOST_DENOMINATOR = 1000  # whose classes are gone through one by one
_MOST_PRIME = 1000
_COVERING_PERIODS = (2, 12, 24, 36, 60, 144, 720, 5040)

_TOO_SMALL = "a form is below 2"
_NOT_WHOLE = "the forms are not all whole"
_DIVISOR = "one form always has a small divisor"
_PRODUCT = "a form is a product of two polynomials"


class Span(NamedTuple):
    """The n from `first` to `last`. If there is a last, `cause` says why no later n is an answer."""

    first: int
    last: int | None = None
    cause: str = ""

    @property
    def is_empty(self) -> bool:
        """Whether it holds no n."""
        return self.last is not None and self.last < self.first

    def within(self, other: "Span") -> "Span":
        """Return the n that are in both."""
        ends_first = self.last is not None and (other.last is None or self.last <= other.last)
        return (self if ends_first else other)._replace(first=max(self.first, other.first))


def whole_class(polynomials: Sequence[Polynomial]) -> tuple[int, int] | None:
    """Return the residue and modulus of the n at which the linear forms are whole, or `None` if there are none."""
    residue, modulus = 0, 1
    for polynomial in polynomials:
        if polynomial.degree == 1:
            (shift, scale), denominator = polynomial.along(residue, modulus)
            if gcd(scale, denominator) > 1:
                return None
            residue += modulus * (-shift * pow(scale, -1, denominator) % denominator)
            modulus *= denominator
    return residue, modulus


def span_of(forms: Sequence[Expansion], start: int) -> Span:
    """Return a span that holds every n from `start` on at which the forms are all prime."""
    polynomials = [polynomial for form in forms if (polynomial := form.polynomial())]
    if (whole := whole_class(polynomials)) is None:
        return Span(start, start - 1, _NOT_WHOLE)
    span = Span(start)
    for form in forms:
        span = span.within(_reaching(form, 2, span.first, 1)._replace(cause=_TOO_SMALL))
    for polynomial in polynomials:
        if pair := factors.split(
            polynomial
        ):  # the prime divides one factor, so the other divides the denominator
            near = [_near_zero(factor, polynomial.denominator, span.first) for factor in pair]
            span = span.within(_around(near, span.first, _PRODUCT))
    for period in _periods(forms, whole[1]):
        if (divisors := _covering(forms, *whole, period)) is not None:
            small = [_reaching(form, divisor, span.first, -1) for form, divisor in divisors.items()]
            if len(polynomials) < len(forms):  # a power's recurrence says nothing of negative n
                small.append(Span(span.first, -1))
            return span.within(_around(small, span.first, _DIVISOR if divisors else _NOT_WHOLE))
    return span


def span_near_product(tree: Node, start: int) -> Span:
    """Return a span for a form such as n!+6 or 3·n#−5, whose constant has a prime that divides the product."""
    for product, constant in permutations(tree.operands) if tree.operator in ("+", "-") else ():
        if _is_product(product) and not constant.operator and constant.constant.denominator == 1:
            shift = int(constant.constant)
            if prime := next((prime for prime in small_primes(_MOST_PRIME) if shift % prime == 0), None):
                return Span(start, max(prime, 2 * shift.bit_length() + 4), _DIVISOR)  # n# exceeds 2^(n/2)
    return Span(start)


def _is_product(node: Node) -> bool:
    """Whether it is n! or n#, perhaps times a whole number."""
    if node.operator == "*":
        return any(
            not scale.operator and scale.constant.denominator == 1 and scale.constant and _is_product(other)
            for scale, other in permutations(node.operands)
        )
    return node.operator in ("!", "#") and node.operands == (Node("n"),)


def _around(spans: Sequence[Span], start: int, cause: str) -> Span:
    """The least span that holds them all."""
    spans = [span for span in spans if not span.is_empty]
    lasts = [span.last for span in spans if span.last is not None]
    last = max(lasts, default=start - 1) if len(lasts) == len(spans) else None
    return Span(min((span.first for span in spans), default=start), last, cause)


def _periods(forms: Sequence[Expansion], modulus: int) -> Iterator[int]:
    """The periods, in steps of the modulus, at which divisors may cover every n."""
    curved = [form.denominator for form in forms if form.terms[-1].base == 1 and form.terms[-1].degree > 1]
    multiple = lcm(*curved) if lcm(*curved) <= _MOST_DENOMINATOR else 1
    degrees = sum(form.terms[-1].degree for form in forms)
    yield from (multiple * prime for prime in (1, *small_primes(min(degrees, 256))))
    if any(form.terms[-1].base > 1 for form in forms):
        yield from _COVERING_PERIODS


def _covering(
    forms: Sequence[Expansion], residue: int, modulus: int, period: int
) -> dict[Expansion, int] | None:
    """If in every class some form is never whole or has a fixed divisor, the largest such divisor of each form.

    Along a class, numerators follow an integer recurrence. So what divides the first `order` divides them all.
    """
    stride = modulus * period
    forms = [one for one in forms if (one.terms[-1].base - 1).bit_length() * stride * one.order <= MAX_BITS]
    divisors: dict[Expansion, int] = {}
    for first in range(residue, stride, modulus):
        for form in forms:
            values = [form.numerator_at(first + stride * turn) for turn in range(form.order + 1)]
            if values[0] % gcd(form.denominator, *(value - values[0] for value in values)):
                break
            if (divisor := (shared := gcd(*values)) // gcd(shared, form.denominator)) != 1:
                divisors[form] = max(divisor, divisors.get(form, 0))
                break
        else:
            return None
    return divisors


def _reaching(form: Expansion, bound: int, start: int, sign: int) -> Span:
    """A span of the n at which the form is at least the bound; with the sign −1, at most the bound."""
    if polynomial := form.polynomial():
        return _not_negative(_less(polynomial, bound * form.denominator, sign), start)
    *others, top = form.terms
    # From this n on, every other term shrinks in comparison with the top one.
    n = 1 + top.base * max(term.degree for term in form.terms)
    while sign * top.coefficient < 0 and n * top.base.bit_length() <= MAX_BITS:
        if abs(top.at(n)) > sum(abs(term.at(n)) for term in others) + bound * form.denominator:
            return Span(start, n)
        n *= 2
    return Span(start)


def _less(polynomial: Polynomial, bound: int, sign: int) -> Polynomial:
    """sign·(numerator − bound)."""
    constant, *others = polynomial.coefficients
    return Polynomial(tuple(sign * one for one in (constant - bound, *others)))


def _near_zero(polynomial: Polynomial, distance: int, start: int) -> Span:
    below = _not_negative(_less(polynomial, distance, -1), start)
    return below.within(_not_negative(_less(polynomial, -distance, 1), start))


def _not_negative(polynomial: Polynomial, start: int) -> Span:
    """A span of the n from `start` on at which the polynomial is not negative."""
    constant, lead = polynomial.coefficients[0], polynomial.coefficients[-1]
    if polynomial.degree == 0:
        return Span(start, None if constant >= 0 else start - 1)
    if polynomial.degree == 1:
        return Span(max(start, -(constant // lead))) if lead > 0 else Span(start, constant // -lead)
    far = max(start, polynomial.root_bound())
    first = _least(polynomial, start, far)
    return Span(first, None if lead > 0 else -_least(polynomial.along(0, -1), -far, -first))


def _least(polynomial: Polynomial, low: int, high: int) -> int:
    """A number below which the polynomial is negative from `low` on: the greatest, unless that takes too long."""
    ends = [high]
    for _ in range(_MOST_HALVINGS):
        if not ends or low > high or polynomial.numerator_at(low) >= 0:
            break
        if polynomial.along(low).bounds(ends[-1] - low)[1] < 0:
            low = ends.pop() + 1
        else:
            ends.append((low + ends[-1]) // 2)
    return low
