"""What `count` and `nth` share. Their first chunks are the parts of combinatorial counts, and the rest are scans."""

from abc import abstractmethod
from typing import Generic, Self, TypeVar

from msgspec import Struct

from ....engine.counting import combinatorial_count, combinatorial_seconds, terms
from ....engine.counting.split import Part, Split, usual_y
from ....engine.scanning import finding
from ....engine.scanning.targets import PRIMES, Line
from ....engine.wording import brief
from ...bigint import Big
from ...kind import Chunk, Kind, Plan, Result, SpecT, Tally
from ...report.blocks import Fact, Section, Survey
from ...split import ALONE_SECONDS, SHORTEST_SECONDS, TARGET_SECONDS

_CHUNKS_A_CORE = 32  # the estimates are rough, so only short chunks let the cores finish together
_SECOND_COUNT_SECONDS = 15.0


class StoredSplit(Struct, frozen=True, forbid_unknown_fields=True):
    """The engine's `Split` of a count up to x, as a plan stores it."""

    x: Big
    y: int
    parts: int
    seconds: float
    knots: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, x: int, cores: int) -> Self:
        """Cut the count up to x into chunks for this many cores."""
        seconds = combinatorial_seconds(0, x)
        each = min(TARGET_SECONDS, max(SHORTEST_SECONDS, seconds / (_CHUNKS_A_CORE * cores)))
        split = Split.of(x, usual_y(x), each if seconds > ALONE_SECONDS else TARGET_SECONDS)
        return cls(Big(x), *split[1:])

    def split(self) -> Split:
        """Return it in the engine's terms."""
        return Split(int(self.x), self.y, self.parts, self.seconds, self.knots)


class CountingPlan(Plan, frozen=True, kw_only=True):
    """The combinatorial counts of a job. The first is added, and a second is taken away."""

    splits: tuple[StoredSplit, ...] = ()


class CountTally(Tally, frozen=True, kw_only=True):
    """The sums of some chunks. They say nothing of the answer until all are in, so until then `count` is 0."""

    count: Big = Big(0)
    chunks: int = 0
    terms: Big = Big(0)  # of the combinatorial counts; it may be negative
    scanned: Big = Big(0)  # the primes that scans found


PlanT = TypeVar("PlanT", bound=CountingPlan)
TallyT = TypeVar("TallyT", bound=CountTally)


class Counting(Kind[SpecT, PlanT, TallyT, int], Generic[SpecT, PlanT, TallyT]):
    """A job whose one item is its answer."""

    unit = "primes"
    prints_items = True

    @abstractmethod
    def scanned_line(self, step: int) -> Line:
        """Return the numbers that one of the scanning chunks covers. They are numbered from 0."""

    @property
    def parts(self) -> int:
        """The number of chunks before the scans."""
        return sum(split.parts for split in self.plan.splits)

    def _part(self, index: int) -> tuple[int, Part]:
        """A part, with its sign."""
        first, last = self.plan.splits[0], self.plan.splits[-1]
        if index < first.parts:
            return 1, first.split().part(index)
        return -1, last.split().part(index - first.parts)

    def label(self, index: int) -> str:
        if index >= self.parts:
            line = self.scanned_line(index - self.parts)
            return f"the primes from {brief(line.first)} to {brief(line.last)}"
        _, part = self._part(index)
        return f"the leaves from {part.low:,} to {part.high:,} of the count to {brief(part.x)}"

    def coverage_fault(self) -> str | None:
        return (
            None
            if all(stored.split().is_whole() for stored in self.plan.splits)
            else "some leaves are left out"
        )

    def run(self, chunk: Chunk) -> Result[TallyT]:
        if chunk.index >= self.parts:
            found = finding.count(PRIMES, self.scanned_line(chunk.index - self.parts))
            return Result(self.tally_type(chunks=1, scanned=Big(found)))
        sign, part = self._part(chunk.index)
        return Result(self.tally_type(chunks=1, terms=Big(sign * terms.part_sum(part))))

    def check(self, chunk: Chunk, result: Result[TallyT]) -> str | None:
        from ....engine.counting.recount import part_sum
        from ....engine.scanning import recount

        if chunk.index >= self.parts:
            found = recount.count(PRIMES, self.scanned_line(chunk.index - self.parts))
            right = result.tally == self.tally_type(chunks=1, scanned=Big(found))
            return (
                None if right else f"it counts {result.tally.scanned:,} primes, and a second scan {found:,}"
            )
        sign, part = self._part(chunk.index)
        total = sign * part_sum(part)
        right = result.tally == self.tally_type(chunks=1, terms=Big(total))
        return (
            None if right else f"its terms add up to {result.tally.terms:,}, and by other code to {total:,}"
        )

    def report(self, survey: Survey) -> Section:
        facts = [Fact(name, text) for name, text in self.summary(survey.tally)]
        for split in self.plan.splits:
            how = f"y = {split.y:,}, with the leaves up to {split.x // split.y:,} in {split.parts:,} chunks"
            facts.append(Fact(f"Count to {brief(split.x)}", how))
        grounds = ["The method of Deléglise and Rivat is exact, and tests no number."] * bool(
            self.plan.splits
        )
        if self.plan.chunks > self.parts:
            grounds.append("A scanned prime is proven below 2^64, and has passed the Baillie-PSW test above.")
        return Section(facts, [], " ".join(grounds))


def second_count(start: int, stop: int) -> int | None:
    """Count the primes in [start, stop] with another y than a job's, if that takes only seconds."""
    is_quick = combinatorial_seconds(start, stop) <= _SECOND_COUNT_SECONDS
    return combinatorial_count(start, stop, second=True) if is_quick else None
