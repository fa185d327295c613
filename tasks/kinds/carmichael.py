"""The job that finds every Carmichael number in a range. A chunk is a piece of the search by largest prime.

A payload is MessagePack: an array with, for each number in ascending order, the array of its primes.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from heapq import nsmallest
from math import log10, prod
from typing import Annotated

import msgspec

from ...engine.carmichael import direct, plan, search
from ...engine.carmichael.query import MOST_FACTORS, CarmichaelNumber, Query
from ...engine.errors import DamagedDataError
from ...engine.wording import brief
from ..bigint import Big
from ..kind import Chunk, Column, Kind, Part, Plan, Resources, Result, Spec, Tally
from ..report.blocks import Axis, Chart, Fact, Mark, Section, Series, Survey, Table
from ..report.wording import percent
from ..split import alone_seconds, fleet_factor
from .common.growth import MOST_ITEMS, SHOWN, growth

# Carmichael numbers are few and dear, so up to this many bytes they are stored even if only counted.
ALWAYS_KEPT = 32 * 2**20

_Prime = Annotated[int, msgspec.Meta(ge=3, lt=2**40)]
_Payload = list[Annotated[tuple[_Prime, ...], msgspec.Meta(min_length=3, max_length=MOST_FACTORS)]]


class CarmichaelSpec(Spec, frozen=True):
    """The range of a search for Carmichael numbers."""

    start: Big
    stop: Big
    factors: int | None = None  # only the numbers with this many primes
    keep: bool = False  # store the numbers, however many they are

    def __post_init__(self) -> None:
        self.query()

    def query(self) -> Query:
        """Return the search in the engine's terms."""
        return Query(int(self.start), int(self.stop), self.factors)


class CarmichaelPlan(Plan, frozen=True):
    """The search's bands of largest primes, and whether it stores its numbers."""

    bands: tuple[plan.Band, ...]  # none: one chunk, by the direct method
    keeps: bool


class CarmichaelTally(Tally, frozen=True):
    """The count of Carmichael numbers, in all and by their number of prime factors."""

    by_factors: dict[int, int] = {}  # noqa: RUF012 (msgspec copies it)


class Carmichael(Kind[CarmichaelSpec, CarmichaelPlan, CarmichaelTally, CarmichaelNumber]):
    """The `carmichael` job. Its items are the numbers with their factors."""

    name = "carmichael"
    spec_type = CarmichaelSpec
    plan_type = CarmichaelPlan
    tally_type = CarmichaelTally
    proven = True
    in_chunk_order = False
    unit = "Carmichael numbers"

    @classmethod
    def make_plan(cls, spec: CarmichaelSpec, resources: Resources) -> CarmichaelPlan:
        query = spec.query()
        layout = plan.lay_out(
            query, resources.cores, fleet_factor(resources.cores), alone_seconds(resources.cores)
        )
        storage = round(plan.expected_count(query) * log10(query.stop + 1))  # about a byte a digit
        keeps = spec.keep or storage <= ALWAYS_KEPT
        return CarmichaelPlan(
            chunks=_chunks(layout.bands),
            seconds=layout.seconds,
            storage=storage if keeps else 0,
            bands=layout.bands,
            keeps=keeps,
        )

    def title(self) -> str:
        restriction = f" with {self.spec.factors} factors" if self.spec.factors else ""
        return f"Carmichael numbers{restriction} from {brief(self.spec.start)} to {brief(self.spec.stop)}"

    def label(self, index: int) -> str:
        if not self.plan.bands:
            return "the whole range, directly"
        piece = plan.piece_at(self.plan.bands, index)
        share = f", share {piece.share + 1} of {piece.shares}" if piece.shares > 1 else ""
        return f"largest prime {piece.least} to {piece.most}{share}"

    def coverage_fault(self) -> str | None:
        bands = self.plan.bands
        if _chunks(bands) != self.plan.chunks:
            return f"the plan has {self.plan.chunks} chunks, but its bands make {_chunks(bands)}"
        reached = 2
        for band in bands:
            if band.most <= reached or min(band.slices, band.shares) < 1:
                return f"the band of largest primes up to {band.most} is empty or out of order"
            reached = band.most
        if bands and reached < (needed := self.spec.query().whole.most):
            return f"no chunk covers the largest primes from {reached + 1} to {needed}"
        return None

    def run(self, chunk: Chunk) -> Result[CarmichaelTally]:
        query = self.spec.query()
        if not self.plan.bands:
            return self._result(direct.search(query))
        return self._result(search.search(query, plan.piece_at(self.plan.bands, chunk.index)))

    def check(self, chunk: Chunk, result: Result[CarmichaelTally]) -> str | None:
        from ...engine.carmichael.recount import recount, recount_window

        query = self.spec.query()
        if self.plan.bands:
            numbers = recount(query, plan.piece_at(self.plan.bands, chunk.index))
        else:
            numbers = recount_window(query)
        if self.plan.keeps and (fault := self._list_fault(result.payload, numbers)):
            return fault
        if result.tally != (tally := _tally(numbers)):
            return f"it counts {_counts(result.tally)}, but a recount gives {_counts(tally)}"
        return None

    def merge(self, left: CarmichaelTally, right: CarmichaelTally) -> CarmichaelTally:
        by_factors = Counter(left.by_factors) + Counter(right.by_factors)
        return CarmichaelTally(count=left.count + right.count, by_factors=dict(sorted(by_factors.items())))

    def details(self, tally: CarmichaelTally) -> Mapping[str, object]:
        return {"by_factors": {str(factors): count for factors, count in tally.by_factors.items()}}

    def summary(self, tally: CarmichaelTally) -> list[tuple[str, str]]:
        return [(f"{factors} factors", str(count)) for factors, count in tally.by_factors.items()]

    def report(self, survey: Survey) -> Section:
        by_factors: dict[int, int] = survey.tally.by_factors
        facts = [
            Fact(f"With {factors} factors", f"{count:,} ({percent(count, survey.tally.count)})")
            for factors, count in by_factors.items()
        ]
        blocks: list[Chart | Table] = []
        if by_factors:
            sizes = range(3, max(*by_factors, 5) + 1)
            bars = Series("found", Mark.BARS, [(factors - 3, count) for factors, count in by_factors.items()])
            x = Axis("prime factors", names=list(map(str, sizes)))
            blocks.append(Chart("By number of prime factors", x, Axis(survey.unit, whole=True), [bars]))
        if not survey.complete:
            facts.append(
                Fact("Covered", "the search goes by largest prime, so no part of the range is finished")
            )
        elif by_factors and survey.has_items(MOST_ITEMS):
            blocks += growth(survey, (item.n for item in survey.items()))
            smallest: list[CarmichaelNumber] = nsmallest(SHOWN, survey.items())
            rows = [[f"{n:,}", " · ".join(map(str, factors))] for n, factors in smallest]
            blocks.append(Table("The smallest", ["Number", "Factors"], rows, words=[1]))
        return Section(facts, blocks, "The search is exhaustive, and each number meets Korselt's criterion.")

    def keeps_items(self) -> bool:
        return self.plan.keeps

    def items(self, part: Part[CarmichaelTally]) -> Iterator[CarmichaelNumber]:
        return self._decode(part.payload)

    def columns(self) -> Mapping[str, Column]:
        return {"n": Column.NUMBER, "factors": Column.NUMBERS}

    def _result(self, numbers: list[CarmichaelNumber]) -> Result[CarmichaelTally]:
        kept = numbers if self.plan.keeps else []
        return Result(_tally(numbers), msgspec.msgpack.encode([n.factors for n in kept]) if kept else b"")

    def _decode(self, payload: bytes) -> Iterator[CarmichaelNumber]:
        try:
            stored = msgspec.msgpack.decode(payload, type=_Payload) if payload else []
        except (msgspec.DecodeError, ValueError, RecursionError) as error:
            raise DamagedDataError(f"not a list of Carmichael numbers: {error}") from None
        previous = self.spec.start - 1
        for factors in stored:
            n = prod(factors)
            if not previous < n <= self.spec.stop:
                raise DamagedDataError("a stored Carmichael number is out of order, or outside the range")
            yield CarmichaelNumber(n, factors)
            previous = n

    def _list_fault(self, payload: bytes, numbers: list[CarmichaelNumber]) -> str | None:
        try:
            stored = set(self._decode(payload))
        except DamagedDataError as error:
            return str(error)
        if extra := stored.difference(numbers):
            return f"it lists {min(extra).n}, which a recount does not find with those factors"
        if missing := set(numbers) - stored:
            return f"it misses the Carmichael number {min(missing).n}"
        return None


def _chunks(bands: tuple[plan.Band, ...]) -> int:
    return sum(band.pieces for band in bands) if bands else 1


def _tally(numbers: list[CarmichaelNumber]) -> CarmichaelTally:
    by_factors = Counter(len(number.factors) for number in numbers)
    return CarmichaelTally(count=len(numbers), by_factors=dict(sorted(by_factors.items())))


def _counts(tally: CarmichaelTally) -> str:
    return f"{tally.count} (by factors, {tally.by_factors})"
