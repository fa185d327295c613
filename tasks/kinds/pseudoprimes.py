"""The `pseudoprimes` job. A chunk is a share of the search by largest prime, or a slice of a narrow range.

Its payload lists what it found, ascending.
"""

from collections.abc import Mapping
from itertools import accumulate

from ...engine.pseudoprimes import Criterion, costs, find_pseudoprimes
from ...engine.pseudoprimes.criterion import check_range
from ...engine.pseudoprimes.search import by_largest_prime
from ...engine.pseudoprimes.shares import STOP_LIMIT, Share
from ...engine.wording import brief
from ..bigint import Big, decimal, decode
from ..kind import Chunk, Kind, Plan, Resources, Result, Spec, Tally, listed
from ..report.blocks import Chart, Fact, Section, Survey, Table
from ..report.wording import Ruler
from ..split import chunk_count, share
from .common.growth import MOST_ITEMS, SHOWN, growth, growth_chart

_TITLE_BASES = 8
_RECOUNT_SECONDS = 2.0  # that a report may spend on finding the numbers again


class PseudoprimeSpec(Spec, frozen=True, kw_only=True):
    """The range of a search for pseudoprimes, and the test that they pass."""

    start: Big
    stop: Big
    bases: tuple[Big, ...]
    strong: bool = False
    keep: bool = False

    def __post_init__(self) -> None:
        check_range(self.start, self.stop)
        self.criterion()

    def criterion(self) -> Criterion:
        """Return the test in the engine's terms."""
        return Criterion(tuple(map(int, self.bases)), self.strong)


class PseudoprimePlan(Plan, frozen=True, omit_defaults=True):
    """How the chunks divide the search."""

    by_primes: bool = False  # into shares by largest prime, and not into slices of the range


class Pseudoprimes(Kind[PseudoprimeSpec, PseudoprimePlan, Tally, int]):
    """The `pseudoprimes` job. Its items are the numbers."""

    name = "pseudoprimes"
    spec_type = PseudoprimeSpec
    plan_type = PseudoprimePlan
    proven = True
    unit = "pseudoprimes"

    def __init__(self, spec: PseudoprimeSpec, plan: PseudoprimePlan) -> None:
        super().__init__(spec, plan)
        self.in_chunk_order = not plan.by_primes or plan.chunks == 1

    @classmethod
    def make_plan(cls, spec: PseudoprimeSpec, resources: Resources) -> PseudoprimePlan:
        search = spec.start, spec.stop, spec.criterion()
        by_primes = costs.suits_tree(*search)
        cost = costs.by_largest_prime(*search[1:]) if by_primes else costs.in_slices(*search)
        # Where set-up takes seconds, a larger share of it is better than chunks that last for hours.
        setup = max(min(cost.setup, 0.2), cost.setup / 5)
        chunks = chunk_count(cost.work, resources.cores, setup=setup) if cost.work > cost.once else 1
        items = costs.expected_count(spec.start, spec.stop) if spec.keep else 0
        return PseudoprimePlan(
            chunks=chunks,
            seconds=cost.work + chunks * cost.setup + min(chunks, resources.cores) * cost.once,
            storage=int(items * (len(decimal(spec.stop)) + 3)),
            by_primes=by_primes,
        )

    def _share(self, index: int) -> Share:
        return Share(int(self.spec.stop), index, self.plan.chunks)

    def _bounds(self, index: int) -> tuple[int, int]:
        offsets = share(self.spec.stop - self.spec.start + 1, self.plan.chunks, index)
        return self.spec.start + offsets.start, self.spec.start + offsets.stop - 1

    def title(self) -> str:
        spec = self.spec
        bases = ", ".join(map(decimal, spec.bases[:_TITLE_BASES])) + ", ..." * (
            len(spec.bases) > _TITLE_BASES
        )
        test, plural = "strong" if spec.strong else "Fermat", "s" * (len(spec.bases) > 1)
        return f"{test} pseudoprimes to base{plural} {bases} from {brief(spec.start)} to {brief(spec.stop)}"

    def label(self, index: int) -> str:
        if self.plan.by_primes:
            return f"share {index + 1} of {self.plan.chunks} of the largest primes"
        return "{} to {}".format(*self._bounds(index))

    def coverage_fault(self) -> str | None:
        """Shares are dealt in turn, and each slice starts where the last ended, so there is little to check."""
        if self.plan.by_primes and self.spec.stop >= STOP_LIMIT:
            return "a range that reaches 2^63 cannot be searched by largest prime"
        if not 1 <= self.plan.chunks <= self.spec.stop - self.spec.start + 1:
            return f"the range cannot be cut into {self.plan.chunks:,} slices"
        return None

    def run(self, chunk: Chunk) -> Result[Tally]:
        spec = self.spec
        if self.plan.by_primes:
            found = by_largest_prime(spec.start, self._share(chunk.index), spec.criterion())
        else:
            found = find_pseudoprimes(*self._bounds(chunk.index), spec.bases, strong=spec.strong)
        return listed(found) if spec.keep else Result(Tally(count=len(found)))

    def check(self, chunk: Chunk, result: Result[Tally]) -> str | None:
        from ...engine.pseudoprimes import plain

        if self.plan.by_primes:
            expected = plain.recount(self.spec.start, self._share(chunk.index), self.spec.criterion())
        else:
            expected = plain.pseudoprimes(*self._bounds(chunk.index), self.spec.criterion())
        if self.spec.keep and (stored := decode(result.payload, list[Big])) != expected:
            if not (differing := set(stored).symmetric_difference(expected)):
                return "its numbers are repeated or out of order"
            n = min(differing)
            part = "share" if self.plan.by_primes else "slice"
            return (
                f"it lacks {n}" if n in expected else f"it lists {n}, which is no pseudoprime of its {part}"
            )
        if result.tally.count != len(expected):
            return f"it counts {result.tally.count:,} pseudoprimes, and a second search {len(expected):,}"
        return None

    def details(self, tally: Tally) -> Mapping[str, object]:
        return {"bases": list(map(decimal, self.spec.bases)), "strong": self.spec.strong}

    def report(self, survey: Survey) -> Section:
        spec = self.spec
        numbers: list[int] = []
        facts: list[Fact] = []
        blocks: list[Chart | Table] = []
        if survey.complete and survey.has_items(MOST_ITEMS):
            numbers = sorted(survey.items())
        elif survey.complete and max(survey.cpu_seconds, self.plan.seconds) <= _RECOUNT_SECONDS:
            numbers = find_pseudoprimes(spec.start, spec.stop, spec.bases, strong=spec.strong)
        if numbers:
            blocks += growth(survey, numbers)
            facts.append(Fact("The smallest", ", ".join(map(str, numbers[:SHOWN]))))
        elif self.plan.by_primes:
            if not survey.complete:
                facts.append(
                    Fact("Covered", "the search goes by largest prime, so no part of the range is finished")
                )
        elif survey.tally.count:
            ruler, width = Ruler(spec.start, spec.stop), spec.stop - spec.start + 1
            ends = [spec.start + share(width, self.plan.chunks, run.last).stop - 1 for run in survey.runs]
            counts = accumulate((run.count for run in survey.runs), initial=0)
            blocks.append(growth_chart(survey, ruler, zip([spec.start, *ends], counts, strict=True)))
        return Section(
            facts, blocks, "The search is exhaustive, and each number is composite and passes to every base."
        )

    def keeps_items(self) -> bool:
        return self.spec.keep
