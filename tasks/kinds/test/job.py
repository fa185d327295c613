"""The `test` job: a verdict for each number of a file, in input order."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import msgspec

from ....engine.methods import Decision, Method, Procedure, Verdict
from ....engine.methods.recheck import fault_in
from ....engine.methods.records import verdict_line
from ....engine.wording import abridged
from ...bigint import Big, decimal
from ...kind import Certainty, Chunk, Column, Part, Plan, Resources, Result, Spec, Tally
from ...report.blocks import Section, Survey
from ..common.batched import BatchedKind, plan_batches
from ..common.outcomes import outcome_section
from . import safety
from .batching import batches
from .safety import SafetyExamined, SafetyTable, decode_candidates
from .verdict_table import VerdictTable, decode_numbers

__all__ = ["Examined", "Primality", "PrimalitySpec", "VerdictTally", "batches"]


class PrimalitySpec(Spec, frozen=True, kw_only=True):
    """The method of a `test` job, and its options. The numbers themselves are uploaded in batches."""

    method: Method = Method.AUTO
    bases: tuple[Big, ...] = ()
    rounds: int | None = None
    error_bits: int | None = None
    trial_bound: int | None = None
    safe: bool = False  # test (n-1)/2 too
    packed: bool = False  # batches may be 64-bit words, which a worker of an earlier release cannot read

    def __post_init__(self) -> None:
        self.procedure()

    @classmethod
    def of(cls, procedure: Procedure, *, safe: bool = False, packed: bool = False) -> "PrimalitySpec":
        """Return the spec that stores a procedure."""
        options: dict[str, Any] = {**vars(procedure), "bases": tuple(map(Big, procedure.bases))}
        return cls(**options, safe=safe, packed=packed)

    def procedure(self) -> Procedure:
        """Return the engine's procedure for these options, which validates them."""
        return Procedure(
            self.method, tuple(map(int, self.bases)), self.rounds, self.error_bits, self.trial_bound
        )


class VerdictTally(Tally, frozen=True, kw_only=True):
    """How many numbers had each verdict. `count` also includes those below 2, which have no field."""

    prime: int = 0
    probable: int = 0
    composite: int = 0
    unsafe: int = 0  # with `safe`: those that fail, or whose half does
    flawed: int = 0  # with `safe`: groups with a wrong size field or an unsuitable generator
    probable_halves: int = 0

    @classmethod
    def of(cls, table: VerdictTable | SafetyTable) -> "VerdictTally":
        """Return the tally of a chunk's table."""
        if isinstance(table, SafetyTable):
            return msgspec.structs.replace(
                cls.of(table.wholes),
                unsafe=sum(not item.is_safe for item in table.items()),
                flawed=sum(map(bool, table.flaws)),
                probable_halves=table.halves.counts()[Verdict.PROBABLE_PRIME],
            )
        counts = table.counts()
        return cls(
            count=counts.total(),
            prime=counts[Verdict.PRIME],
            probable=counts[Verdict.PROBABLE_PRIME],
            composite=counts[Verdict.COMPOSITE],
        )

    @property
    def all_passed(self) -> bool:
        """Whether every number is prime or probably prime, and so is every half that was tested."""
        return self.prime + self.probable == self.count and not self.unsafe

    def by_verdict(self) -> dict[str, int]:
        """Return the count of each verdict, by its name."""
        counts = (self.prime, self.probable, self.composite)
        return dict(zip(map(str, Verdict), (*counts, self.count - sum(counts)), strict=True))


class Examined(NamedTuple):
    """A number, with the fields of its `Decision`."""

    n: int
    verdict: Verdict
    method: Method | None
    witness: int | None
    factor: int | None
    error_bits: int | None


class Primality(BatchedKind[PrimalitySpec, VerdictTally, Examined | SafetyExamined]):
    """The `test` job. Each chunk tests one batch. Its items are `Examined`, or with `safe`, `SafetyExamined`."""

    name = "test"
    spec_type = PrimalitySpec
    tally_type = VerdictTally

    @classmethod
    def make_plan(cls, spec: PrimalitySpec, resources: Resources) -> Plan:
        return plan_batches(resources, storage=resources.input_bytes * (18 if spec.safe else 9) // 8)

    def title(self) -> str:
        return f"{'safe-prime' if self.spec.safe else 'primality'} tests, by the {self.spec.method} method"

    def run(self, chunk: Chunk) -> Result[VerdictTally]:
        table: VerdictTable | SafetyTable
        if self.spec.safe:
            table = SafetyTable.of(decode_candidates(chunk.input), self.spec.procedure())
        else:
            table = VerdictTable.examined(chunk.input, self.spec.procedure())
        return Result(VerdictTally.of(table), table.encode())

    def check(self, chunk: Chunk, result: Result[VerdictTally]) -> str | None:
        if self.spec.safe:
            both, candidates = SafetyTable.decode(result.payload), decode_candidates(chunk.input)
            tables, numbers = [both.wholes, both.halves], [n for n, _ in candidates]
            tally, fault = VerdictTally.of(both), both.fault(candidates)
        else:
            tables, numbers = [VerdictTable.decode(result.payload)], decode_numbers(chunk.input)
            tally, fault = VerdictTally.of(tables[0]), None
        if tables[0].numbers() != numbers:
            return "its numbers are not those of its input"
        if tally != result.tally:
            return "its counts are not those of its verdicts"
        procedure = self.spec.procedure()
        for table in tables:
            for n, decision in zip(table.numbers(), table.decisions(), strict=True):
                if wrong := fault_in(n, decision, procedure):
                    return f"{abridged(n)} is recorded as {decision.verdict}, but {wrong}"
        return fault

    def certainty(self, tally: VerdictTally) -> Certainty:
        return Certainty.PROBABLE if tally.probable or tally.probable_halves else Certainty.PROVEN

    def details(self, tally: VerdictTally) -> Mapping[str, object]:
        groups = {"safe": tally.count - tally.unsafe, "flawed": tally.flawed} if self.spec.safe else {}
        return {"method": self.spec.method.value, "verdicts": tally.by_verdict(), **groups}

    def summary(self, tally: VerdictTally) -> list[tuple[str, str]]:
        return [(name.capitalize(), str(count)) for name, count in self._counts(tally).items()]

    def qualifier(self, tally: VerdictTally) -> str:
        """List the verdicts, since the default, `2 numbers, proven`, would read as two primes."""
        return "of which " + ", ".join(f"{count:,} {name}" for name, count in self._counts(tally).items())

    def _counts(self, tally: VerdictTally) -> dict[str, int]:
        counts = tally.by_verdict()
        if self.spec.safe:
            counts |= {"safe": tally.count - tally.unsafe, "not safe": tally.unsafe, "flawed": tally.flawed}
        return {name: count for name, count in counts.items() if count}

    def report(self, survey: Survey) -> Section:
        counts = {name.replace("-", " "): count for name, count in survey.tally.by_verdict().items()}
        grounds = "Every verdict is exact."
        if not survey.proven:
            grounds = "Only the probable primes are unproven. `primemill results` gives the grounds for each."
        if self.spec.safe:
            grounds += f" Safe primes: {survey.tally.count - survey.tally.unsafe:,}."
            grounds += f" Groups with a flaw: {survey.tally.flawed:,}."
        return outcome_section(survey, "verdict", counts, grounds)

    def items(self, part: Part[VerdictTally]) -> Iterator[Examined | SafetyExamined]:
        if self.spec.safe:
            yield from SafetyTable.decode(part.payload).items()
            return
        table = VerdictTable.decode(part.payload)
        for n, decision in zip(table.numbers(), table.decisions(), strict=True):
            yield Examined(n, *decision)

    def columns(self) -> Mapping[str, Column]:
        return {
            "n": Column.NUMBER,
            "verdict": Column.TEXT,
            "method": Column.TEXT,
            "witness": Column.NUMBER,
            "factor": Column.NUMBER,
            "error_bits": Column.SMALL,
            **(safety.COLUMNS if self.spec.safe else {}),
        }

    def row(self, item: Examined | SafetyExamined) -> tuple[object, ...]:
        return item.row() if isinstance(item, SafetyExamined) else item

    def text(self, item: Examined | SafetyExamined, form: str) -> str:
        return item.line() if isinstance(item, SafetyExamined) else verdict_line(item.n, Decision(*item[1:]))

    def writing_cost(self, form: str) -> float:
        return 0.5 if form in ("text", "csv", "jsonl") else 5

    def render(self, part: Part[VerdictTally], form: str) -> Iterable[bytes] | None:
        if self.spec.safe or form not in ("text", "csv", "jsonl"):
            return None
        return VerdictTable.decode(part.payload).lines(partial(_template, form=form))


def _template(decision: Decision, form: str) -> str:
    """The line of any number with this decision, with %s for the number."""
    if form == "text":
        return f"%s {decision}\n"
    witness, factor = (None if n is None else decimal(n) for n in (decision.witness, decision.factor))
    fields = {"n": "%s", **decision._asdict(), "witness": witness, "factor": factor}
    if form == "csv":
        return ",".join("" if value is None else str(value) for value in fields.values()) + "\n"
    return msgspec.json.encode(fields).decode() + "\n"
