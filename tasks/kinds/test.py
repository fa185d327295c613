"""The `test` job: a verdict for each number of a file, in input order."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import accumulate
from operator import attrgetter
from typing import Any, NamedTuple

import msgspec

from ...engine.errors import InputError
from ...engine.expression import abridged
from ...engine.methods import Finding, Method, Procedure, Verdict, estimate_seconds, examine_all
from ...engine.methods.costs import is_out_of_reach
from ...engine.methods.recheck import fault_in
from ...engine.methods.records import verdict_line
from .. import verdict_lines
from ..bigint import Big, decimal
from ..kind import (
    MAX_CHUNKS,
    Batch,
    Certainty,
    Chunk,
    Column,
    Kind,
    Part,
    Plan,
    Resources,
    Result,
    Spec,
    Tally,
)
from ..split import TARGET_SECONDS

_BATCH_BYTES = 2**20  # keeps the client's and the workers' memory small


class PrimalitySpec(Spec, frozen=True, kw_only=True):
    method: Method = Method.AUTO
    bases: tuple[Big, ...] = ()
    rounds: int | None = None
    error_bits: int | None = None
    trial_bound: int | None = None

    def __post_init__(self) -> None:
        self.procedure()

    @classmethod
    def of(cls, procedure: Procedure) -> "PrimalitySpec":
        options: dict[str, Any] = {**vars(procedure), "bases": tuple(map(Big, procedure.bases))}
        return cls(**options)

    def procedure(self) -> Procedure:
        return Procedure(
            self.method, tuple(map(int, self.bases)), self.rounds, self.error_bits, self.trial_bound
        )


class VerdictTally(Tally, frozen=True, kw_only=True):
    """`count` is of all numbers; those not counted here are below 2."""

    prime: int = 0
    probable: int = 0
    composite: int = 0

    @classmethod
    def of(cls, findings: Sequence[Finding]) -> "VerdictTally":
        counts = Counter(map(attrgetter("verdict"), findings))
        return cls(
            count=len(findings),
            prime=counts[Verdict.PRIME],
            probable=counts[Verdict.PROBABLE_PRIME],
            composite=counts[Verdict.COMPOSITE],
        )

    @property
    def all_passed(self) -> bool:
        return self.prime + self.probable == self.count

    def by_verdict(self) -> dict[str, int]:
        counts = (self.prime, self.probable, self.composite)
        return dict(zip(map(str, Verdict), (*counts, self.count - sum(counts)), strict=True))


class Examined(NamedTuple):
    """A number, with the fields of its `Finding`."""

    n: int
    verdict: Verdict
    method: Method | None
    witness: int | None
    factor: int | None
    error_bits: int | None


def batches(blocks: Iterable[Sequence[int]], procedure: Procedure) -> Iterator[Batch]:
    """The chunks' inputs. Each ends where it would take the target time if all were prime, or at 1 MB."""
    share_of = cache(partial(_share_of_a_chunk, procedure=procedure))
    numbers: list[int] = []
    filled = 0.0
    for block in blocks:
        start, offset = 0, filled
        for end, total in enumerate(accumulate(map(share_of, map(int.bit_length, block))), 1):
            filled = offset + total
            if filled >= 1:
                yield _batch([*numbers, *block[start:end]], procedure)
                numbers, start, offset, filled = [], end, -total, 0.0
        numbers += block[start:]
    if numbers:
        yield _batch(numbers, procedure)


def _seconds(bits: int, procedure: Procedure) -> float:
    """A number that is out of reach gets in only with a small factor."""
    return 1e-3 if is_out_of_reach(bits, procedure) else estimate_seconds(bits, procedure)


def _share_of_a_chunk(bits: int, procedure: Procedure) -> float:
    return max(_seconds(bits, procedure) / TARGET_SECONDS, max(16, bits / 3) / _BATCH_BYTES)


def _batch(numbers: Sequence[int], procedure: Procedure) -> Batch:
    sizes = Counter(map(int.bit_length, numbers))
    seconds = sum(count * _seconds(bits, procedure) for bits, count in sizes.items())
    return Batch(verdict_lines.encode_numbers(numbers), seconds)


class Primality(Kind[PrimalitySpec, Plan, VerdictTally, Examined]):
    name = "test"
    spec_type = PrimalitySpec
    plan_type = Plan
    tally_type = VerdictTally
    unit = "numbers"
    prints_items = True

    @classmethod
    def make_plan(cls, spec: PrimalitySpec, resources: Resources) -> Plan:
        if not 1 <= resources.inputs <= MAX_CHUNKS:
            raise InputError(f"a test needs at least one number, and at most {MAX_CHUNKS:,} chunks of them")
        return Plan(
            chunks=resources.inputs, seconds=resources.input_seconds, storage=resources.input_bytes * 4 // 3
        )

    def title(self) -> str:
        return f"test by {self.spec.method}"

    def label(self, index: int) -> str:
        return f"batch {index + 1} of {self.plan.chunks}"

    def coverage_fault(self) -> str | None:
        return None  # a chunk is its stored input, and `check` compares the two

    def cpu_limit(self, index: int) -> float:
        """One huge number may hold nearly all of the job's time."""
        return max(super().cpu_limit(index), 100 * self.plan.seconds)

    def run(self, chunk: Chunk) -> Result[VerdictTally]:
        digits = verdict_lines.decode_numbers(chunk.input)
        findings = examine_all(verdict_lines.values(digits), self.spec.procedure())
        return Result(VerdictTally.of(findings), verdict_lines.encode_findings(digits, findings))

    def check(self, chunk: Chunk, result: Result[VerdictTally]) -> str | None:
        digits, findings = verdict_lines.decode_findings(result.payload)
        if digits != verdict_lines.decode_numbers(chunk.input):
            return "its numbers are not those of its input"
        if VerdictTally.of(findings) != result.tally:
            return "its counts are not those of its verdicts"
        procedure = self.spec.procedure()
        for n, finding in zip(verdict_lines.values(digits), findings, strict=True):
            if fault := fault_in(n, finding, procedure):
                return f"{abridged(n)} is recorded as {finding.verdict}, but {fault}"
        return None

    def merge(self, left: VerdictTally, right: VerdictTally) -> VerdictTally:
        return VerdictTally(
            **{name: getattr(left, name) + getattr(right, name) for name in left.__struct_fields__}
        )

    def certainty(self, tally: VerdictTally) -> Certainty:
        return Certainty.PROBABLE if tally.probable else Certainty.PROVEN

    def details(self, tally: VerdictTally) -> Mapping[str, object]:
        return {"method": self.spec.method.value, "verdicts": tally.by_verdict()}

    def summary(self, tally: VerdictTally) -> list[tuple[str, str]]:
        return [
            (verdict.capitalize(), f"{count:,}") for verdict, count in tally.by_verdict().items() if count
        ]

    def items(self, part: Part[VerdictTally]) -> Iterator[Examined]:
        digits, findings = verdict_lines.decode_findings(part.payload)
        for n, finding in zip(verdict_lines.values(digits), findings, strict=True):
            yield Examined(n, *finding)

    def columns(self) -> Mapping[str, Column]:
        return {
            "n": Column.NUMBER,
            "verdict": Column.TEXT,
            "method": Column.TEXT,
            "witness": Column.NUMBER,
            "factor": Column.NUMBER,
            "error_bits": Column.SMALL,
        }

    def row(self, item: Examined) -> tuple[object, ...]:
        return (item.n, item.verdict.value, item.method and item.method.value, *item[3:])

    def text(self, item: Examined, form: str) -> str:
        return verdict_line(item.n, Finding(*item[1:]))

    def render(self, part: Part[VerdictTally], form: str) -> Iterable[bytes] | None:
        if form not in ("text", "csv", "jsonl"):
            return None
        digits, findings = verdict_lines.decode_findings(part.payload)
        opening = '{"n":"' if form == "jsonl" else ""
        joints = {finding: f"{self._after_n(finding, form)}\n{opening}" for finding in set(findings)}
        text = opening + "".join(map(str.__add__, digits, map(joints.__getitem__, findings)))
        return [text.removesuffix(opening).encode()]

    def _after_n(self, finding: Finding, form: str) -> str:
        """The rest of a line, which is the same for all numbers with this finding."""
        if form == "text":
            return f" {finding}"
        witness, factor = (n and decimal(n) for n in (finding.witness, finding.factor))
        fields = finding._asdict() | {"witness": witness, "factor": factor}
        if form == "csv":
            return "".join(f",{value or ''}" for value in fields.values())
        return '",' + msgspec.json.encode(fields).decode().removeprefix("{")
