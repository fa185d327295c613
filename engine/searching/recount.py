"""Finds a search's answers a second time, for audits, with none of the search's sieves or tests.

Linear forms go to the scan's recount. Polynomials are sieved by evaluating them at every residue of each small
prime. What is left meets GMP's Baillie-PSW.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress
from math import isqrt

import gmpy2

from ..expression import Formula, LimitError
from ..limits import WORD
from ..scanning import recount
from ..scanning.targets import small_primes
from .algebra import Polynomial
from .question import Question

_ROW_TERMS = 1 << 22
_DEEPEST = 4000
_QUICK_BITS = 4096
_ROUNDS = 24  # for up to so many, GMP runs Baillie-PSW alone


def is_answer(formulas: Sequence[Formula], n: int) -> bool:
    """Return whether every formula is prime at n, by plain evaluation."""
    values = sorted(formula.at(n) or 0 for formula in formulas)
    return all(value > 1 and gmpy2.is_prime(value, _ROUNDS) for value in values)


def is_small_answer(question: Question, n: int) -> bool:
    """Return whether n is an answer with values that are quick to test."""
    try:
        is_small = all((formula.at(n) or 0).bit_length() <= _QUICK_BITS for formula in question.formulas)
    except LimitError:
        return False
    return is_small and is_answer(question.formulas, n)


def is_provable(question: Question, n: int) -> bool:
    """Return whether each value at an answer is below 2^64, or is k·2^e ± 1 with k below 2^e."""
    values = [one.numerator_at(n) // one.denominator for one in question.polynomials]
    values += [*question.constants, *(one.at(n) or 0 for one in question.others)]
    return max(values) < WORD or all(
        value < WORD or any((even & -even) ** 2 > even for even in (value - 1, value + 1)) for value in values
    )


def count_in_words(question: Question, terms: range) -> int | None:
    """Count the answers without listing them, if the forms are linear and their values are below 2^64."""
    if (scan := question.as_scan()) is None or question.others or question.constants:
        return None
    target, line = scan[0], scan[1].part(terms.start, terms.stop)
    return recount.count(target, line) if recount.fits_words(target, line) else None


def terms_of_answers(question: Question, terms: range) -> Iterator[int]:
    """Yield the numbers of the terms that are answers, ascending."""
    found: Iterable[int] = terms
    if scan := question.as_scan():
        target, line = scan
        numbers = recount.numbers(target, line.part(terms.start, terms.stop))
        found = ((number - line.first) // line.step for number in numbers)
    elif question.polynomials:
        found = _polynomial_terms(question.in_terms(), terms)
    if not question.others:
        return iter(found)
    return (
        term for term in found if is_answer(question.others, question.line.first + question.line.step * term)
    )


def _polynomial_terms(polynomials: Sequence[Polynomial], terms: range) -> Iterator[int]:
    depth = min(_DEEPEST, isqrt(len(terms)))
    struck = [
        (prime, residue)
        for one in polynomials
        for prime in small_primes(depth)
        if one.denominator % prime
        for residue in range(prime)
        if one.numerator_at(residue) % prime == 0
    ]
    for first in range(terms.start, terms.stop, _ROW_TERMS):
        row = range(first, min(first + _ROW_TERMS, terms.stop))
        alive = bytearray(b"\1") * len(row)
        for prime, residue in struck:
            place = (residue - first) % prime
            alive[place::prime] = bytes(len(range(place, len(row), prime)))
        for one in polynomials:
            for part in _perhaps_small(one, row, depth):  # a value may be the prime that struck it
                alive[part.start - first : part.stop - first] = b"\1" * len(part)
        left = list(compress(row, alive))
        for one in polynomials:
            values = (divmod(value, one.denominator) for value in map(one.numerator_at, left))
            left = list(
                compress(left, [not rest and v > 1 and gmpy2.is_prime(v, _ROUNDS) for v, rest in values])
            )
        yield from left


def _perhaps_small(polynomial: Polynomial, row: range, depth: int) -> Iterator[range]:
    if polynomial.along(row.start).bounds(len(row))[0] > depth * polynomial.denominator:
        return
    if len(row) <= depth + 1:
        yield row
        return
    for half in (row[: len(row) // 2], row[len(row) // 2 :]):
        yield from _perhaps_small(polynomial, half, depth)
