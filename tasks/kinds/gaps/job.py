"""The job that finds the prime gaps of at least a length or a merit."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, TypeAlias

from msgspec import Meta

from ....engine.errors import DamagedDataError
from ....engine.gaps.sought import GapAround
from ....engine.scanning.gaps import Gap
from ....engine.wording import abridged, brief, excerpt
from ...bigint import decimal, decode, encode
from ...kind import Certainty, Chunk, Column, Part, Result, Tally
from ...report.blocks import Section, Survey
from ..common.hunt import Hunt
from .courses import Find, FormCourse, GapCourse, RangeCourse
from .spec import GapsSpec

_Natural: TypeAlias = Annotated[int, Meta(ge=0)]
_Entry: TypeAlias = tuple[_Natural, _Natural, _Natural]


class GapsTally(Tally, frozen=True, kw_only=True, omit_defaults=True):
    """The number of gaps found."""

    probable: int = 0  # the chunks that rest on primes above 2^64


class Gaps(Hunt[GapsSpec, GapsTally, Gap]):
    """The `gaps` job.

    A payload has three numbers for each gap: the place in the chunk of the number that it belongs to, how far
    below that number (or the form's value there) it starts, and its length.
    """

    name = "gaps"
    spec_type = GapsSpec
    tally_type = GapsTally
    unit = "gaps"
    prints_items = True

    @classmethod
    def course_of(cls, spec: GapsSpec) -> GapCourse:
        return RangeCourse(spec) if spec.around is None else FormCourse(spec, spec.around)

    @cached_property
    def course(self) -> GapCourse:
        return self.course_of(self.spec)

    def title(self) -> str:
        spec = self.spec
        size = f"merit {spec.min_merit:g}" if spec.min_gap is None else brief(spec.min_gap)
        coprime = f" coprime to {brief(spec.coprime)}" if spec.coprime else ""
        form = f" around {excerpt(spec.around)}, for n{coprime}" if spec.around else ""
        return spec.title_of(f"prime gaps of {size} or more{form}")

    # Running

    def run(self, chunk: Chunk) -> Result[GapsTally]:
        numbers = self._numbers(chunk.index)
        return self._result(numbers, self.course.found(numbers))

    def check(self, chunk: Chunk, result: Result[GapsTally]) -> str | None:
        numbers = self._numbers(chunk.index)
        expected = self._result(numbers, self.course.recounted(numbers))
        listed, right = (set(decode(one.payload, list[_Entry])) for one in (result, expected))
        for fault, entries in (("it misses the", right - listed), ("it wrongly lists a", listed - right)):
            if entries:
                place, below, length = min(entries)
                number = numbers.start + place
                where = (
                    f"at n = {abridged(number)}" if self.spec.around else f"after {abridged(number - below)}"
                )
                return f"{fault} gap of {length} {where}"
        return None if result == expected else "its count or the order of its list is wrong"

    def _numbers(self, index: int) -> range:
        return self.course.numbers(self.plan.terms(index))

    def _result(self, numbers: range, finds: Iterator[Find]) -> Result[GapsTally]:
        entries = [
            (number - numbers.start, centre - gap.start, gap.length)
            for number, centre, gap in self.chosen(finds, lambda find: find[2].start)
        ]
        if len(entries) == self.spec.wanted:
            numbers = numbers[: entries[-1][0] + 1]
        tally = GapsTally(count=len(entries), probable=int(not self.course.is_proven(numbers)))
        return Result(tally, encode(entries))

    # Describing the answer

    def certainty(self, tally: GapsTally) -> Certainty:
        return Certainty.PROBABLE if tally.probable else Certainty.PROVEN

    def details(self, tally: GapsTally) -> Mapping[str, object]:
        stop = self.spec.stop
        return {"start": decimal(self.spec.start), "stop": None if stop is None else decimal(stop)}

    def summary(self, tally: GapsTally) -> list[tuple[str, str]]:
        probable = [("Certainty", "probable: above 2^64, primes have passed the Baillie-PSW test")]
        return [*super().summary(tally), *(probable if tally.probable else [])]

    def report(self, survey: Survey) -> Section:
        from .report import section

        return section(survey, self.course, self.summary(survey.tally))

    # Items

    def items(self, part: Part[GapsTally]) -> Iterator[Gap]:
        numbers, entries = self._numbers(part.index), decode(part.payload, list[_Entry])
        if len(entries) != part.tally.count:
            raise DamagedDataError("a chunk's list of gaps does not match its count")
        for place, below, length in self.within_count(entries, part):
            if (
                numbers.start + place >= numbers.stop
                or (gap := self.course.gap(numbers.start + place, below, length)).start < 2
            ):
                raise DamagedDataError("a stored gap lies outside its chunk")
            yield gap

    def largest(self) -> int | None:
        return None if self.spec.around else self.spec.stop

    def sort_key(self, item: Gap) -> int:
        return item.at if isinstance(item, GapAround) else item.end

    def columns(self) -> Mapping[str, Column]:
        plain = {"n": Column.NUMBER, "length": Column.SMALL, "merit": Column.REAL}
        return {**plain, "at": Column.NUMBER, "expression": Column.TEXT} if self.spec.around else plain

    def row(self, item: Gap) -> tuple[object, ...]:
        plain = item.start, item.length, round(item.merit, 4)
        return (*plain, item.at, item.expression) if isinstance(item, GapAround) else plain

    def text(self, item: Gap, form: str) -> str:
        start = item.expression if isinstance(item, GapAround) else decimal(item.start)
        return f"{start} {item.length} {item.merit:.4f}"
