"""The two things that a gap hunt can go through: the numbers of a range, or the n of a form."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import TypeAlias

from ....engine.gaps import hunting
from ....engine.gaps.around import Centres
from ....engine.limits import MAX_BITS, WORD
from ....engine.scanning.gaps import Gap
from .spec import GapsSpec

Find: TypeAlias = tuple[int, int, Gap]
"""The number of the course to which a gap belongs, the number from which its start is measured, and the gap."""

_LAST_WORD_PRIME = WORD - 59
_OPEN_TERMS = 2**64  # more n than a job can have chunks for


class GapCourse(ABC):
    """A `Course` of consecutive numbers, with the ways to find and to audit their gaps."""

    item_bytes = 18.0

    def __init__(self, spec: GapsSpec) -> None:
        self.spec = spec
        self.threshold = spec.threshold

    @cached_property
    def terms(self) -> int:
        """How many numbers there are."""
        return (self._limit() if self.spec.stop is None else self.spec.stop) - self.spec.start + 1

    def at(self, term: int) -> int:
        """Return the number at a term."""
        return self.spec.start + term

    def numbers(self, terms: range) -> range:
        """Return the numbers at some terms."""
        return range(self.at(terms.start), self.at(terms.stop))

    @abstractmethod
    def _limit(self) -> int:
        """The number at which a hunt with no upper bound stops."""

    @abstractmethod
    def seconds(self, terms: range) -> float:
        """Estimate the time of a chunk."""

    @abstractmethod
    def expected(self, terms: range) -> float:
        """Estimate the number of gaps in a chunk."""

    @abstractmethod
    def found(self, numbers: range) -> Iterator[Find]:
        """Yield the gaps of a chunk, in order."""

    @abstractmethod
    def recounted(self, numbers: range) -> Iterator[Find]:
        """Yield the same as `found`, by other code."""

    @abstractmethod
    def gap(self, number: int, below: int, length: int) -> Gap:
        """Return a stored gap."""

    @abstractmethod
    def is_proven(self, numbers: range) -> bool:
        """Say whether all the primes on which the answer for these numbers rests are below 2^64."""


class RangeCourse(GapCourse):
    """The numbers of a range. A gap belongs to its end, so a higher bound changes no earlier chunk."""

    def _limit(self) -> int:
        return int(2**MAX_BITS - 1)

    def seconds(self, terms: range) -> float:
        return hunting.seconds(self.at(terms.start), self.at(terms.stop - 1), self.threshold)

    def expected(self, terms: range) -> float:
        return hunting.expected(self.at(terms.start), self.at(terms.stop - 1), self.threshold)

    def found(self, numbers: range) -> Iterator[Find]:
        gaps = hunting.gaps_ending_in(numbers.start, numbers.stop - 1, self.threshold, int(self.spec.start))
        return ((gap.end, gap.end, gap) for gap in gaps)

    def recounted(self, numbers: range) -> Iterator[Find]:
        from ....engine.gaps import recount

        gaps = recount.gaps_ending_in(numbers.start, numbers.stop - 1, self.threshold, int(self.spec.start))
        return ((gap.end, gap.end, gap) for gap in gaps)

    def gap(self, number: int, below: int, length: int) -> Gap:
        return Gap(number - below, length)

    def is_proven(self, numbers: range) -> bool:
        return numbers.stop - 1 <= WORD


class FormCourse(GapCourse):
    """The n of a form. A gap belongs to each n whose value it holds."""

    def __init__(self, spec: GapsSpec, form: str) -> None:
        super().__init__(spec)
        self.centres = Centres(form, int(spec.coprime or 1))

    def _limit(self) -> int:
        reached, step = int(self.spec.start), 1
        while step < _OPEN_TERMS and self.centres.is_within_limit(reached + step):
            reached, step = reached + step, 2 * step
        while step := step // 2:
            reached += step * self.centres.is_within_limit(reached + step)
        return reached

    def seconds(self, terms: range) -> float:
        return self.centres.seconds(self.numbers(terms))

    def expected(self, terms: range) -> float:
        return self.centres.expected(self.numbers(terms), self.threshold)

    def found(self, numbers: range) -> Iterator[Find]:
        return self.centres.gaps(numbers, self.threshold)

    def recounted(self, numbers: range) -> Iterator[Find]:
        from ....engine.gaps import recount

        return recount.gaps_around(self.centres.formula, numbers, self.centres.coprime, self.threshold)

    def gap(self, number: int, below: int, length: int) -> Gap:
        return self.centres.gap(number, below, length)

    def is_proven(self, numbers: range) -> bool:
        return all(centre < _LAST_WORD_PRIME for _, centre in self.centres.within(numbers))
