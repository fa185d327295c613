"""What a search asks: its forms, sorted by the way to sieve them, and the n that it must go through."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import gmpy2

from ..errors import InputError
from ..expression import MAX_BITS, Formula, LimitError
from ..limits import require_within
from ..scanning.targets import MAX_MEMBERS, Form, Line, Target, pattern
from ..wording import brief, excerpt
from .algebra import Polynomial, expand
from .spans import Span, span_near_product, span_of, whole_class

_FARTHEST = 1 << 256  # terms of a search with no upper bound; no job has chunks for so many
_SCANNED_BITS = 16_000
_QUICK_BITS = 4096  # a constant up to this size is tested once, before the job
_NEIGHBOURS = 6  # a form such as (n/2)! has values at only some n
_PROBES = 16

_AT_LIMIT = f"a value would pass the limit of {MAX_BITS:,} bits"


class Question(NamedTuple):
    """Some forms, and a line that holds every n of the range at which they can all be prime."""

    formulas: tuple[Formula, ...]
    polynomials: tuple[Polynomial, ...]  # of degree 1 or more
    constants: tuple[int, ...]  # those that were tested beforehand
    others: tuple[Formula, ...]
    line: Line
    ending: str  # why the line ends before the range does, if it does
    is_finite: bool  # there is no answer past the line, however far one looks

    def in_terms(self) -> list[Polynomial]:
        """Return the distinct polynomials as functions of a term's number on the line."""
        return sorted({polynomial.along(self.line.first, self.line.step) for polynomial in self.polynomials})

    def as_scan(self) -> tuple[Target, Line] | None:
        """If the polynomials are rising linear ones, return them as a scan, term for term."""
        forms = [one.coefficients for one in self.in_terms()]
        if not forms or any(
            len(form) > 2 or form[1] < 0 or max(form).bit_length() > _SCANNED_BITS for form in forms
        ):
            return None
        if len({scale for _, scale in forms}) > 1:
            return Target((tuple(Form(scale, shift) for shift, scale in forms),)), Line(0, 1, self.line.terms)
        least, scale = forms[0]
        return pattern([shift - least for shift, _ in forms]), Line(least, scale, self.line.terms)


def chain_forms(length: int, *, second_kind: bool) -> tuple[str, ...]:
    """Return the forms of a Cunningham chain: n, 2n+1, 4n+3 and so on, or n, 2n−1, 4n−3 and so on."""
    require_within("`chain`", length, 1, MAX_MEMBERS)
    return ("n", *(f"{2**k}*n{'-' if second_kind else '+'}{2**k - 1}" for k in range(1, length)))


def read_forms(texts: Sequence[str]) -> tuple[str, ...]:
    """Return the distinct forms in their plain spelling, or raise `InputError`."""
    formulas = [Formula(text) for text in texts]
    if not any(formula.tree.operator for formula in formulas):
        raise InputError("give a form in the variable n, such as 2n+1 or n^2+1, or give `chain`")
    if len(formulas) > MAX_MEMBERS:
        raise InputError(f"a search has at most {MAX_MEMBERS} forms")
    return tuple(dict.fromkeys(formula.text for formula in formulas))


@lru_cache(maxsize=8)
def ask(texts: tuple[str, ...], start: int, stop: int | None) -> Question:
    """Work out a search. If a value within a bounded range is too large, raise `InputError`."""
    formulas = tuple(map(Formula, texts))
    for formula in formulas:
        if (n := _first_too_large(formula, start, start if stop is None else stop)) is not None:
            advice = "lower `start`" if n == start else f"end the search at {brief(n - 1)} or below"
            raise LimitError(
                f"{excerpt(formula.text)} passes the limit of {MAX_BITS:,} bits at n = {brief(n)}; {advice}"
            )
    expansions = [expand(formula.tree) for formula in formulas]
    span = span_of([expansion for expansion in expansions if expansion], start)
    polynomials, constants, others = [], [], []
    for formula, expansion in zip(formulas, expansions, strict=True):
        polynomial = expansion.polynomial() if expansion else None
        if polynomial and polynomial.degree:
            polynomials.append(polynomial)
        elif formula.tree.operator or not polynomial or polynomial.coefficients[0].bit_length() > _QUICK_BITS:
            others.append(formula)
            span = span.within(span_near_product(formula.tree, start))
        elif polynomial.denominator > 1 or not gmpy2.is_prime(max(0, polynomial.coefficients[0])):
            span = Span(start, start - 1, "a form is a constant, and not a prime")
        else:
            constants.append(polynomial.coefficients[0])
    residue, step = whole_class(polynomials) or (0, 1)
    first = span.first + (residue - span.first) % step
    last = 2 * abs(first) + step * _FARTHEST if stop is None else stop
    is_finite = span.last is not None and span.last <= last
    last, ending = (span.last, span.cause) if is_finite and span.last is not None else (last, "")
    for formula in formulas if stop is None and first <= last else ():
        if (n := _first_too_large(formula, first, last)) is not None:
            last, ending, is_finite = n - 1, _AT_LIMIT, False
    line = Line(first, step, max(0, (last - first) // step + 1))
    return Question(formulas, tuple(polynomials), tuple(constants), tuple(others), line, ending, is_finite)


def _first_too_large(formula: Formula, start: int, stop: int) -> int | None:
    """Found from samples. Should a narrow peak lie between them, the chunk that meets it fails, and says why."""

    def is_too_large(n: int) -> bool:
        try:
            for near in range(n, max(start - 1, n - _NEIGHBOURS), -1):
                if formula.part_at(formula.tree, near) is not None:
                    break
        except LimitError:
            return True
        return False

    width = stop - start
    offsets = {width * k // _PROBES for k in range(_PROBES + 1)} | {min(width, 4**k) for k in range(12)}
    low = start - 1
    for high in sorted(start + offset for offset in offsets):
        if is_too_large(high):
            while high - low > 1 + (abs(low) >> 300):
                middle = (low + high) // 2
                low, high = (low, middle) if is_too_large(middle) else (middle, high)
            return low + 1
        low = high
    return None
