"""Splits a polynomial into two with whole coefficients, such as n^4+4 into (n^2+2n+2)(n^2-2n+2).

A factor is guessed from a few of the complex roots, and then confirmed by exact division. So a factor may be
missed, which costs only time, but none is ever wrong.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, combinations, islice
from math import gcd, lcm

import gmpy2
from gmpy2 import mpc

from .algebra import Polynomial

_MOST_BITS = 8192  # of precision
_MOST_ROUNDS = 300
_MOST_GUESSES = 20_000


def split(polynomial: Polynomial) -> tuple[Polynomial, Polynomial] | None:
    """Return two polynomials, neither a constant, whose product divides the numerator, if any are found."""
    whole = list(map(Fraction, polynomial.coefficients))
    for guess in _guesses(polynomial, whole) if polynomial.degree > 1 else ():
        quotient, rest = _divided(whole, guess)
        if not rest:
            return _primitive(guess), _primitive(quotient)
    return None


def _guesses(polynomial: Polynomial, whole: list[Fraction]) -> Iterator[list[Fraction]]:
    shared, rest = whole, [power * one for power, one in enumerate(whole)][1:]
    degree, lead = polynomial.degree, polynomial.coefficients[-1]
    bits = 128 + 2 * (lead.bit_length() + degree * polynomial.root_bound().bit_length())
    if bits > _MOST_BITS:
        return
    while rest:  # a repeated factor divides the derivative too
        shared, rest = rest, _divided(shared, rest)[1]
    if len(shared) > 1:
        yield shared
        return
    with gmpy2.context(precision=bits):
        roots = _complex_roots(polynomial, bits)
        subsets = chain.from_iterable(combinations(roots, size) for size in range(1, degree // 2 + 1))
        likely = [some for some in islice(subsets, _MOST_GUESSES) if _is_whole(lead * sum(some, mpc(0)))]
        products = [product for some in likely[:256] if all(map(_is_whole, product := _product(some, lead)))]
        guesses = [[Fraction(int(gmpy2.rint(one.real))) for one in product] for product in products]
    yield from guesses


def _complex_roots(polynomial: Polynomial, bits: int) -> list[mpc]:
    """The method of Weierstrass, Durand and Kerner."""
    roots = [polynomial.root_bound() * mpc(0.4, 0.9) ** k for k in range(polynomial.degree)]
    for _ in range(_MOST_ROUNDS):
        is_settled = True
        for k, root in enumerate(roots):
            value, slope = mpc(0), mpc(polynomial.coefficients[-1])
            for coefficient in reversed(polynomial.coefficients):
                value = value * root + coefficient
            for other in roots[:k] + roots[k + 1 :]:
                slope *= root - other
            correction = value / slope if slope else mpc(0)
            roots[k] = root - correction
            is_settled &= gmpy2.mul_2exp(abs(correction), bits // 2) < 1
        if is_settled:
            break
    return roots


def _is_whole(number: mpc) -> bool:
    return bool(abs(number - gmpy2.rint(number.real)) < 1e-6)


def _product(roots: Sequence[mpc], lead: int) -> list[mpc]:
    product = [mpc(lead)]
    for root in roots:
        product = [
            low - root * high for low, high in zip([mpc(0), *product], [*product, mpc(0)], strict=True)
        ]
    return product


def _divided(dividend: list[Fraction], divisor: list[Fraction]) -> tuple[list[Fraction], list[Fraction]]:
    rest, quotient = list(dividend), []
    for place in reversed(range(len(dividend) - len(divisor) + 1)):
        quotient.append(times := rest.pop() / divisor[-1])
        for power, coefficient in enumerate(divisor[:-1]):
            rest[place + power] -= times * coefficient
    while rest and not rest[-1]:
        rest.pop()
    return quotient[::-1], rest


def _primitive(coefficients: list[Fraction]) -> Polynomial:
    scale = Fraction(
        lcm(*(one.denominator for one in coefficients)), gcd(*(one.numerator for one in coefficients))
    )
    return Polynomial(tuple(int(one * scale) for one in coefficients))
