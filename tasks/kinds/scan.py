"""The job that counts or lists the primes of a range."""

from array import array
from collections.abc import Iterator, Mapping
from math import log

import gmpy2

from ...engine import batch, sieve
from ...engine.errors import InputError
from ..bigint import Big, decimal
from ..kind import Certainty, Chunk, Column, Kind, Part, Plan, Resources, Result, Spec, Tally
from ..split import chunk_count, share


class ScanSpec(Spec, frozen=True, kw_only=True):
    start: Big
    stop: Big
    keep: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.start <= self.stop:
            raise InputError(f"STOP ({self.stop}) is below START ({self.start}); swap them, or use --length")


class Scan(Kind[ScanSpec, Plan, Tally, int]):
    name = "scan"
    spec_type = ScanSpec
    plan_type = Plan
    tally_type = Tally

    @classmethod
    def make_plan(cls, spec: ScanSpec, resources: Resources) -> Plan:
        width = spec.stop - spec.start + 1
        seconds = width * batch.seconds_per_test(spec.stop.bit_length())
        if spec.stop < sieve.LIMIT:
            seconds = sieve.seconds(spec.start, spec.stop)
        storage = int(8 * width / log(spec.stop + 2)) * spec.keep
        chunks = max(chunk_count(seconds, resources.cores), storage // 2**24)
        return Plan(chunks=min(chunks, width), seconds=seconds, storage=storage)

    def _bounds(self, index: int) -> tuple[int, int]:
        part = share(self.spec.stop - self.spec.start + 1, self.plan.chunks, index)
        return self.spec.start + part.start, self.spec.start + part.stop - 1

    def title(self) -> str:
        return f"primes from {self.spec.start} to {self.spec.stop}"

    def label(self, index: int) -> str:
        return f"from {decimal(self._bounds(index)[0])}"

    def coverage_fault(self) -> str | None:
        return None if self._bounds(self.plan.chunks - 1)[1] == self.spec.stop else "the end is missing"

    def run(self, chunk: Chunk) -> Result[Tally]:
        low, high = self._bounds(chunk.index)
        if high >= sieve.LIMIT:
            found = batch.sift(low, array("Q", range(high - low + 1)), batch.Check.BAILLIE_PSW)
        elif self.spec.keep:
            found = array("Q", (prime - low for block in sieve.blocks(low, high) for prime in block))
        else:
            return Result(Tally(count=sieve.count(low, high)))
        return Result(Tally(count=len(found)), found.tobytes() if self.spec.keep else b"")

    def check(self, chunk: Chunk, result: Result[Tally]) -> str | None:
        low, high = self._bounds(chunk.index)
        found = array("Q", (n - low for n in range(low, high + 1) if gmpy2.is_prime(n)))
        expected = Result(Tally(count=len(found)), found.tobytes() if self.spec.keep else b"")
        return None if result == expected else "its primes differ"

    def merge(self, left: Tally, right: Tally) -> Tally:
        return Tally(count=left.count + right.count)

    def certainty(self, tally: Tally) -> Certainty:
        return Certainty.PROVEN if self.spec.stop < sieve.LIMIT else Certainty.PROBABLE

    def keeps_items(self) -> bool:
        return self.spec.keep

    def items(self, part: Part[Tally]) -> Iterator[int]:
        low = self._bounds(part.index)[0]
        return (low + offset for offset in array("Q", part.payload))

    def columns(self) -> Mapping[str, Column]:
        return {"n": Column.NUMBER}

    def row(self, item: int) -> tuple[object, ...]:
        return (item,)

    def text(self, item: int, form: str) -> str:
        return decimal(item)
