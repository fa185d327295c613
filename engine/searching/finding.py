"""Goes through a search's terms: a sieve for its polynomials, and then a test of its other forms at what is left."""

from array import array
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import islice
from math import log

from ..limits import WORD
from ..scanning import classes, finding
from ..scanning.targets import Block, Form, Line, Target
from . import values
from .costs import Model
from .polynomials import PolynomialSieve
from .question import Question, ask

_CANDIDATES = 256  # at a time, for the other forms: enough to fill a batch, and few enough to stop soon
_BLOCK_TERMS = 2048
_BOUNDED_BITS = 128  # from this size on, a search for any answers stays below twice its start
_LEAST_TERM_SECONDS = 1e-18  # so a chunk's terms can be counted in 64 bits


class Search:
    """A question's terms, with a model of their cost. Terms are numbered from 0 along its line."""

    def __init__(self, question: Question, answer_seconds: float = 0.0) -> None:
        self.question = question
        self.line = question.line
        self._scan = question.as_scan()
        self._model = Model(question)
        self._answer_seconds = answer_seconds  # that the caller spends on each answer

    @cached_property
    def _sieve(self) -> PolynomialSieve:
        return PolynomialSieve(self.question.in_terms())

    @property
    def terms(self) -> int:
        """How many terms there are."""
        return self.line.terms

    @property
    def item_bytes(self) -> float:
        """About what an answer takes in the gap code."""
        return 2.0 if len(self.question.formulas) == 1 else 4.0

    def at(self, term: int) -> int:
        """Return the n of a term."""
        return self.line.first + self.line.step * term

    def blocks(self, terms: range) -> Iterator[Block]:
        """Yield the numbers of the terms that are answers, ascending."""
        if not self.question.others:
            return self._sieved(terms)
        sieved = iter(finding.numbers(self._sieved(terms)) if self.question.polynomials else terms)
        batches = iter(lambda: list(map(self.at, islice(sieved, _CANDIDATES))), [])
        return (
            block for some in batches for block in self.blocks_of(values.kept(self.question.others, some))
        )

    def blocks_of(self, answers: Iterable[int]) -> Iterator[Block]:
        """Yield the numbers of the terms at these ascending n of one chunk."""
        terms = ((n - self.line.first) // self.line.step for n in answers)
        while some := list(islice(terms, _BLOCK_TERMS)):
            yield Block(some[0], 1, array("Q", [term - some[0] for term in some]))

    def _sieved(self, terms: range) -> Iterator[Block]:
        if self._scan is None:
            return self._sieve.blocks(terms) if terms else iter(())
        target, line = self._scan
        found = finding.blocks(target, line.part(terms.start, terms.stop))
        return (Block((block.origin - line.first) // line.step, 1, block.offsets) for block in found)

    def count_proven(self, block: Block) -> int:
        """Return how many of a block's answers are proven, up to the first that is not."""
        first, last = self.at(block.number(0)), self.at(block.number(-1))
        if (
            not self.question.others
            and max(self.question.constants, default=0) < WORD
            and all(
                one.along(first).bounds(last - first)[1] < WORD * one.denominator
                for one in self.question.polynomials
            )
        ):
            return len(block.offsets)
        verdicts = (values.is_proven(self.question.formulas, self.at(term)) for term in block.numbers())
        return next((place for place, verdict in enumerate(verdicts) if not verdict), len(block.offsets))

    def expected(self, terms: range) -> float:
        """Estimate the number of answers among the terms."""
        if self._scan and not self.question.others:
            return finding.expected(self._scan[0], self._scan[1].part(terms.start, terms.stop))
        return sum(
            piece.sieved(self._sieve.log_series) * piece.share_kept() for piece in self._model.pieces(terms)
        )

    def seconds(self, terms: range) -> float:
        """Estimate the time of one chunk with these terms."""
        each = self._answer_seconds + self._model.proving_seconds(terms.start)
        seconds = _LEAST_TERM_SECONDS * min(terms.stop - terms.start, 10**250)
        seconds += each * self.expected(terms) if each else 0
        if self._scan:
            routes = finding.routes(self._scan[0], self._scan[1].part(terms.start, terms.stop))
            seconds += sum(route.seconds for route in routes)
            if not self.question.others:
                return seconds
        pieces = list(self._model.pieces(terms))
        sieved = [piece.sieved(self._sieve.log_series) for piece in pieces]
        if pieces and self.question.polynomials and not self._scan:
            bits = int(min(pieces[-1].polynomials) / log(2))
            seconds += self._sieve.seconds(sum(piece.terms for piece in pieces), bits, sum(sieved))
        if self.question.others:
            seconds += sum(
                count * piece.testing_seconds() for count, piece in zip(sieved, pieces, strict=True)
            )
        return seconds


@lru_cache(maxsize=8)
def search_of(
    forms: tuple[str, ...],
    start: int,
    stop: int | None,
    any_count: int | None = None,
    answer_seconds: float = 0.0,
) -> Search:
    """Return the search for some forms in a range. With `any_count` it may pass answers by, to find so many sooner."""
    question = ask(forms, start, stop)
    if any_count is None:
        return Search(question, answer_seconds)
    line = question.line
    if start >> _BOUNDED_BITS - 1 > 0 and line.terms and line.last >= 2 * start:
        line = line.split(2 * start)[0]
        question = question._replace(line=line, ending="n would reach twice the start", is_finite=False)
    if (
        question.as_scan()
        and not question.others
        and not question.is_finite
        and line.first > 0
        and line.terms
    ):
        first, residue = divmod(line.first, line.step)
        moved = sorted({one.along(residue, line.step).coefficients for one in question.polynomials})
        target = Target((tuple(Form(scale, shift) for shift, scale in moved),))
        rich = classes.rich_line(target, first, first + line.terms - 1, wanted=any_count)
        if rich.step > 1:
            line = Line(residue + line.step * rich.first, line.step * rich.step, rich.terms)
            question = question._replace(line=line, ending="the class that it chose has no more")
    return Search(question, answer_seconds)
