"""The `count` job: the number of primes in a range, as the difference of two counts, or by a scan if it is narrow."""

from collections.abc import Iterator, Mapping

from ...engine.counting.split import LEAST_X
from ...engine.limits import WORD
from ...engine.scanning import finding
from ...engine.scanning.in_process import check_count, is_scanned
from ...engine.scanning.targets import PRIMES, Line, candidates
from ...engine.wording import brief
from ..bigint import Big, decimal
from ..kind import Certainty, Part, Resources, Spec
from ..split import chunk_count, share
from .common.counting import Counting, CountingPlan, CountTally, StoredSplit, second_count

_EXACT_IN_JSON = 2**53


class CountSpec(Spec, frozen=True, kw_only=True):
    """The range whose primes are counted."""

    start: Big
    stop: Big

    def __post_init__(self) -> None:
        check_count(self.start, self.stop)


class Count(Counting[CountSpec, CountingPlan, CountTally]):
    """The `count` job. Its one item is the count."""

    name = "count"
    spec_type = CountSpec
    plan_type = CountingPlan
    tally_type = CountTally

    @classmethod
    def make_plan(cls, spec: CountSpec, resources: Resources) -> CountingPlan:
        if is_scanned(spec.start, spec.stop):
            line = candidates(PRIMES, spec.start, spec.stop)
            routes = finding.routes(PRIMES, line)
            seconds, setup = sum(route.seconds for route in routes), sum(route.setup for route in routes)
            chunks = min(chunk_count(seconds - setup, resources.cores, setup=setup), max(1, line.terms))
            return CountingPlan(chunks=chunks, seconds=seconds + (chunks - 1) * setup, storage=0)
        splits = tuple(
            StoredSplit.of(x, resources.cores) for x in (spec.stop, spec.start - 1) if x >= LEAST_X
        )
        return CountingPlan(
            chunks=sum(split.parts for split in splits) + (2 < spec.start <= LEAST_X),
            seconds=sum(split.seconds for split in splits),
            storage=0,
            splits=splits,
        )

    def scanned_line(self, step: int) -> Line:
        """A share of a narrow range; or else the numbers below a low start, whose primes are taken away."""
        if self.plan.splits:
            return candidates(PRIMES, 0, self.spec.start - 1)
        line = candidates(PRIMES, self.spec.start, self.spec.stop)
        terms = share(line.terms, self.plan.chunks, step)
        return line.part(terms.start, terms.stop)

    def title(self) -> str:
        return f"count of the primes from {brief(self.spec.start)} to {brief(self.spec.stop)}"

    def merge(self, left: CountTally, right: CountTally) -> CountTally:
        chunks, terms, scanned = left.chunks + 1, left.terms + right.terms, left.scanned + right.scanned
        count = 0 if chunks < self.plan.chunks else terms - scanned if self.plan.splits else scanned
        return CountTally(count=Big(count), chunks=chunks, terms=Big(terms), scanned=Big(scanned))

    def total_fault(self, tally: CountTally) -> str | None:
        second = second_count(self.spec.start, self.spec.stop)
        if second in (None, tally.count):
            return None
        return f"it counts {tally.count:,} primes, and a second count with another y {second:,}"

    def certainty(self, tally: CountTally) -> Certainty:
        return Certainty.PROVEN if self.plan.splits or self.spec.stop < WORD else Certainty.PROBABLE

    def details(self, tally: CountTally) -> Mapping[str, object]:
        is_wide = self.spec.stop - self.spec.start >= _EXACT_IN_JSON
        count = decimal(tally.count) if is_wide else int(tally.count)
        return {"count": count if tally.chunks == self.plan.chunks else None, "method": self._method}

    @property
    def _method(self) -> str:
        return "combinatorial" if self.plan.splits else "scan"

    def summary(self, tally: CountTally) -> list[tuple[str, str]]:
        return [("Method", self._method)]

    def largest(self) -> int:
        """Of any 30 numbers above 5, at most 8 are prime."""
        return (self.spec.stop - self.spec.start) * 8 // 30 + 11

    def items(self, part: Part[CountTally]) -> Iterator[int]:
        if part.index == self.plan.chunks - 1:
            yield int(self.merge(part.before, part.tally).count)
