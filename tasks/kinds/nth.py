"""The `nth` job: a count up to an estimate of the prime, then scans on each side in turn until it is reached."""

from collections.abc import Iterator, Mapping
from math import isqrt

import gmpy2
from msgspec import structs

from ...engine.counting import combinatorial_count
from ...engine.counting.estimate import near_nth_prime
from ...engine.errors import DamagedDataError
from ...engine.limits import WORD
from ...engine.scanning import ranks
from ...engine.scanning.in_process import scan_seconds
from ...engine.scanning.targets import Line
from ...engine.wording import brief
from ..bigint import Big, decimal
from ..kind import Certainty, Chunk, Part, Resources, Result, Spec
from ..split import ALONE_SECONDS
from .common.counting import Counting, CountingPlan, CountTally, StoredSplit, second_count

# The estimate's distance from the prime, in square roots of it: what is usual, and how far the scans may go.
_USUAL_MISS, _REACH = 0.2, 200


class NthSpec(Spec, frozen=True, kw_only=True):
    """Which prime is sought. The first is 2."""

    n: Big

    def __post_init__(self) -> None:
        ranks.check_rank(self.n)


class NthPlan(CountingPlan, frozen=True, kw_only=True):
    """The count and the scans around an estimate. A short job has neither, and one chunk does it all."""

    near: Big
    width: int = 0  # of a scanned slice
    usual_slices: int = 0


class NthTally(CountTally, frozen=True, kw_only=True):
    """The sums of some chunks, and the prime once it is reached. `count` is then 1."""

    below: Big = Big(0)  # those of the scanned primes that are not above the estimate
    prime: Big | None = None


class Nth(Counting[NthSpec, NthPlan, NthTally]):
    """The `nth` job. Its one item is the prime."""

    name = "nth"
    spec_type = NthSpec
    plan_type = NthPlan
    tally_type = NthTally

    @classmethod
    def make_plan(cls, spec: NthSpec, resources: Resources) -> NthPlan:
        near = Big(near_nth_prime(spec.n))
        if (seconds := ranks.nth_seconds(spec.n)) <= ALONE_SECONDS:
            return NthPlan(chunks=1, seconds=seconds, storage=0, near=near)
        split, width = StoredSplit.of(near, resources.cores), ranks.slice_width(near)
        usual = 2 * (int(_USUAL_MISS * isqrt(near)) // width + 1)
        return NthPlan(
            chunks=split.parts + 2 * (_REACH * isqrt(near) // width),
            seconds=split.seconds + usual * scan_seconds(near, near + width),
            storage=0,
            splits=(split,),
            near=near,
            width=width,
            usual_slices=usual,
        )

    def scanned_line(self, step: int) -> Line:
        """Even steps go upwards from the estimate, and odd ones downwards."""
        return ranks.slice_at(self.plan.near, self.plan.width, -(step + 1) // 2 if step % 2 else step // 2)

    def title(self) -> str:
        return f"prime number {brief(self.spec.n)}"

    def label(self, index: int) -> str:
        return super().label(index) if self.plan.splits else self.title()

    def run(self, chunk: Chunk) -> Result[NthTally]:
        if self.plan.splits:
            return super().run(chunk)
        return Result(NthTally(count=Big(1), chunks=1, prime=Big(ranks.nth_prime(self.spec.n))))

    def check(self, chunk: Chunk, result: Result[NthTally]) -> str | None:
        return super().check(chunk, result) if self.plan.splits else self.total_fault(result.tally)

    def merge(self, left: NthTally, right: NthTally) -> NthTally:
        """The slice that holds the prime is listed here, which takes a fraction of a second."""
        if not self.plan.splits:
            return right
        step = left.chunks - self.parts
        is_below = step >= 0 and step % 2 == 1
        merged = NthTally(
            count=left.count,
            chunks=left.chunks + 1,
            terms=Big(left.terms + right.terms),
            scanned=Big(left.scanned + right.scanned),
            below=Big(left.below + right.scanned * is_below),
            prime=left.prime,
        )
        before = merged.terms + (-merged.below if is_below else left.scanned - left.below)
        if not before < self.spec.n <= before + right.scanned:
            return merged
        prime = ranks.prime_in(self.scanned_line(step), self.spec.n - before - 1)
        return structs.replace(merged, count=Big(1), prime=Big(prime))

    def progress(self, tally: NthTally) -> float | None:
        if not self.plan.splits:
            return None
        return (
            1.0 if tally.prime else tally.chunks / max(self.parts + self.plan.usual_slices, tally.chunks + 1)
        )

    def total_fault(self, tally: NthTally) -> str | None:
        if not tally.prime or not gmpy2.is_prime(tally.prime):
            return "it has found no prime"
        rank = (
            second_count(0, tally.prime)
            if self.plan.splits
            else combinatorial_count(0, tally.prime, second=True)
        )
        return (
            None
            if rank in (None, self.spec.n)
            else f"a second count makes {tally.prime} prime number {rank:,}"
        )

    def certainty(self, tally: NthTally) -> Certainty:
        return Certainty.PROVEN if max(self.plan.near, tally.prime or 0) < WORD else Certainty.PROBABLE

    def details(self, tally: NthTally) -> Mapping[str, object]:
        prime = decimal(tally.prime) if tally.prime else None
        return {"count": 1 if prime else None, "n": decimal(self.spec.n), "prime": prime}

    def summary(self, tally: NthTally) -> list[tuple[str, str]]:
        return [("Prime", decimal(tally.prime))] if tally.prime else []

    def largest(self) -> int:
        return self.plan.near + _REACH * (isqrt(self.plan.near) + 1)

    def items(self, part: Part[NthTally]) -> Iterator[int]:
        if prime := self.merge(part.before, part.tally).prime:
            yield int(prime)
        elif part.index == self.plan.chunks - 1:
            raise DamagedDataError("the scans never reached the prime, so a chunk is wrong; audit the job")
