"""How many answers a search should find, and how long it takes. No answer depends on this model.

A term is an answer with the chance C / (ln f₁ ⋯ ln fₖ), where the f are the forms' values (Bateman and Horn).
The polynomials' share of C comes from their sieve. That of each other form is measured on a sample of its values.
"""

from collections.abc import Iterator
from functools import cache
from itertools import islice
from math import exp, log
from typing import NamedTuple

import gmpy2

from .. import batch
from ..arithmetic.factoring import primorial
from ..expression import MAX_BITS, Formula, LimitError
from ..limits import WORD
from ..methods.special import PROTH, RIESEL, form_of
from . import values
from .polynomials import MERTENS
from .question import Question

_SAMPLE = 240
_SAMPLED_TERMS = 2000
_MOST_TERMS = 10**250  # keeps the floats finite


class Piece(NamedTuple):
    """Some terms over which the forms' sizes vary little."""

    terms: float
    polynomials: list[float]  # the natural logarithm of each one's value
    others: list[tuple[float, float]]  # the same, each with its weight

    def sieved(self, log_series: float) -> float:
        """Return at how many terms the polynomials should all be prime."""
        return self.terms * exp(min(0.0, log_series - sum(map(log, self.polynomials))))

    def share_kept(self) -> float:
        """Return at what share of those the other forms should be prime too."""
        return exp(sum(log(min(1.0, weight / size)) for size, weight in self.others))

    def testing_seconds(self) -> float:
        """Estimate the time that the other forms take at one term."""
        size, weight = min(self.others)
        return values.seconds(int(size / log(2)) + 1, weight)


class Model:
    """The sizes of a search's values along its line."""

    def __init__(self, question: Question) -> None:
        self._question = question
        self._polynomials = question.in_terms()
        self._at = cache(self._piece_at)
        self._weight = cache(self._sampled_weight)

    def pieces(self, terms: range) -> Iterator[Piece]:
        """Cut the terms into pieces. Sizes are taken at a few fixed terms, since a value may be slow to compute."""
        first, stop = terms.start, min(terms.stop, terms.start + _MOST_TERMS)
        offset = 0 if self._question.others else abs(self._question.line.first) // self._question.line.step
        while first < stop:
            width = min(stop - first, max(1, (first + offset) // 3, first * (first >> 64)))
            middle = first + width // 2
            coarse = max(0, middle.bit_length() - 5)
            yield self._at(middle >> coarse << coarse)._replace(terms=float(width))
            first += width

    def proving_seconds(self, term: int) -> float:
        """Estimate the time to prove an answer near a term, where its polynomials are Proth or Riesel numbers."""
        seconds = 0.0
        for one in self._polynomials:
            for value in (one.numerator_at(near) // one.denominator for near in (term + 2, term + 3)):
                if value >= WORD and not (form_of(value, PROTH) or form_of(value, RIESEL)):
                    return 0.0
            seconds += 3e-5 + 6 * batch.seconds_per_test(value.bit_length()) if value >= WORD else 0
        return seconds

    def _piece_at(self, term: int) -> Piece:
        n = self._question.line.first + self._question.line.step * term
        sizes = [log(abs(one.numerator_at(term)) // one.denominator + 3) for one in self._polynomials]
        others = [
            (_size(formula, n), self._weight(formula) * _boost(formula, n))
            for formula in self._question.others
        ]
        return Piece(1.0, sizes, others)

    def _sampled_weight(self, formula: Formula) -> float:
        """Taken at low n, where values are cheap, and just where the polynomials have no small divisor."""
        line, small = self._question.line, primorial(values.SHALLOW)
        first = line.first % line.step if 0 < line.first < MAX_BITS else line.first
        near = (first + line.step * term for term in range(values.SHALLOW, _SAMPLED_TERMS))
        sieved = (
            n
            for n in near
            if all(
                gmpy2.gcd(one.numerator_at(n) // one.denominator, small) == 1
                for one in self._question.polynomials
            )
        )
        try:
            free = [gmpy2.gcd(formula.at(n) or 0, small) == 1 for n in islice(sieved, _SAMPLE)]
        except LimitError:
            return 1.0
        return (sum(free) + 0.1) / (len(free) + 1) * log(values.SHALLOW) / MERTENS


def _size(formula: Formula, n: int) -> float:
    try:
        value = formula.at(n) or formula.at(n + 1) or formula.at(n + 2)
    except LimitError:
        return MAX_BITS * log(2)
    return log(abs(value or n) + 3)


def _boost(formula: Formula, n: int) -> float:
    """No prime up to n divides n! ± 1 or n# ± 1."""
    is_product = "n!" in formula.text or "n#" in formula.text
    return log(max(n, values.SHALLOW)) / log(values.SHALLOW) if is_product else 1.0
