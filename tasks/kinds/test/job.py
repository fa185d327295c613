"""The `test` job: a verdict for each number of a file, in input order."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import msgspec

from ....engine.methods import Decision, Method, Procedure, Verdict, estimate_seconds, examine_all
from ....engine.methods.costs import is_out_of_reach
from ....engine.methods.recheck import fault_in
from ....engine.methods.records import verdict_line
from ....engine.wording import abridged
from ...bigint import Big, decimal
from ...kind import Batch, Certainty, Chunk, Column, Part, Plan, Resources, Result, Spec, Tally
from ...report.blocks import Section, Survey
from ...split import TARGET_SECONDS
from ..common.batched import BatchedKind, plan_batches
from ..common.outcomes import outcome_section
from .verdict_table import VerdictTable, decode_numbers, encode_numbers

_BATCH_BITS = 2**21  # keeps the client's and the workers' memory small


class PrimalitySpec(Spec, frozen=True, kw_only=True):
    """The method of a `test` job, and its options. The numbers themselves are uploaded in batches."""

    method: Method = Method.AUTO
    bases: tuple[Big, ...] = ()
    rounds: int | None = None
    error_bits: int | None = None
    trial_bound: int | None = None

    def __post_init__(self) -> None:
        self.procedure()

    @classmethod
    def of(cls, procedure: Procedure) -> "PrimalitySpec":
        """Return the spec that stores a procedure."""
        options: dict[str, Any] = {**vars(procedure), "bases": tuple(map(Big, procedure.bases))}
        return cls(**options)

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

    @classmethod
    def of(cls, table: VerdictTable) -> "VerdictTally":
        """Return the tally of a chunk's table."""
        counts = table.counts()
        return cls(
            count=counts.total(),
            prime=counts[Verdict.PRIME],
            probable=counts[Verdict.PROBABLE_PRIME],
            composite=counts[Verdict.COMPOSITE],
        )

    @property
    def all_passed(self) -> bool:
        """Whether every number is prime or probably prime."""
        return self.prime + self.probable == self.count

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


def batches(blocks: Iterable[Sequence[int]], procedure: Procedure) -> Iterator[Batch]:
    """Yield the chunks' inputs. Each stays small, and takes at most the target time if all its numbers are prime."""
    numbers: list[int] = []
    seconds = filled = 0.0
    for block in blocks:
        for piece in _pieces(block, procedure):
            if numbers and filled + piece.share > 1:
                yield Batch(encode_numbers(numbers), seconds)
                numbers, seconds, filled = [], 0.0, 0.0
            numbers += piece.numbers
            seconds, filled = seconds + piece.seconds, filled + piece.share
    if numbers:
        yield Batch(encode_numbers(numbers), seconds)


class _Piece(NamedTuple):
    """A few numbers of the input, with their estimated cost."""

    numbers: Sequence[int]
    seconds: float
    share: float  # of one chunk's time or room, whichever is more


def _pieces(numbers: Sequence[int], procedure: Procedure) -> Iterator[_Piece]:
    """The numbers, halved until each part is a small share of a chunk even if all were as large as its largest."""
    if not numbers:
        return
    bits = max(max(numbers), -min(numbers)).bit_length()
    seconds = len(numbers) * _seconds(bits, procedure)
    share = max(seconds / TARGET_SECONDS, len(numbers) * max(bits, 64) / _BATCH_BITS)
    if share > 1 / 8 and len(numbers) > 1:
        yield from _pieces(numbers[: len(numbers) // 2], procedure)
        yield from _pieces(numbers[len(numbers) // 2 :], procedure)
    else:
        yield _Piece(numbers, seconds, share)


def _seconds(bits: int, procedure: Procedure) -> float:
    """Estimate one number's time. One that is out of reach is accepted only with a small factor, so is quick."""
    return 1e-3 if is_out_of_reach(bits, procedure) else estimate_seconds(bits, procedure)


class Primality(BatchedKind[PrimalitySpec, VerdictTally, Examined]):
    """The `test` job. Each chunk tests one batch of numbers, and its items are `Examined` records."""

    name = "test"
    spec_type = PrimalitySpec
    tally_type = VerdictTally

    @classmethod
    def make_plan(cls, spec: PrimalitySpec, resources: Resources) -> Plan:
        return plan_batches(resources, storage=resources.input_bytes * 9 // 8)

    def title(self) -> str:
        return f"primality tests, by the {self.spec.method} method"

    def run(self, chunk: Chunk) -> Result[VerdictTally]:
        numbers = decode_numbers(chunk.input)
        table = VerdictTable.of(numbers, examine_all(numbers, self.spec.procedure()))
        return Result(VerdictTally.of(table), table.encode())

    def check(self, chunk: Chunk, result: Result[VerdictTally]) -> str | None:
        table, numbers = VerdictTable.decode(result.payload), decode_numbers(chunk.input)
        if table.numbers() != numbers:
            return "its numbers are not those of its input"
        if VerdictTally.of(table) != result.tally:
            return "its counts are not those of its verdicts"
        procedure = self.spec.procedure()
        for n, decision in zip(numbers, table.decisions(), strict=True):
            if fault := fault_in(n, decision, procedure):
                return f"{abridged(n)} is recorded as {decision.verdict}, but {fault}"
        return None

    def certainty(self, tally: VerdictTally) -> Certainty:
        return Certainty.PROBABLE if tally.probable else Certainty.PROVEN

    def details(self, tally: VerdictTally) -> Mapping[str, object]:
        return {"method": self.spec.method.value, "verdicts": tally.by_verdict()}

    def summary(self, tally: VerdictTally) -> list[tuple[str, str]]:
        return [(verdict.capitalize(), str(count)) for verdict, count in tally.by_verdict().items() if count]

    def qualifier(self, tally: VerdictTally) -> str:
        """List the verdicts, since the default, `2 numbers, proven`, would read as two primes."""
        return "of which " + ", ".join(
            f"{count:,} {name}" for name, count in tally.by_verdict().items() if count
        )

    def report(self, survey: Survey) -> Section:
        counts = {name.replace("-", " "): count for name, count in survey.tally.by_verdict().items()}
        grounds = "Every verdict is exact."
        if not survey.proven:
            grounds = "Only the probable primes are unproven. `primemill results` gives the grounds for each."
        return outcome_section(survey, "verdict", counts, grounds)

    def items(self, part: Part[VerdictTally]) -> Iterator[Examined]:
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
        }

    def text(self, item: Examined, form: str) -> str:
        return verdict_line(item.n, Decision(*item[1:]))

    def render(self, part: Part[VerdictTally], form: str) -> Iterable[bytes] | None:
        if form not in ("text", "csv", "jsonl"):
            return None
        return [VerdictTable.decode(part.payload).lines(partial(_template, form=form)).encode()]


def _template(decision: Decision, form: str) -> str:
    """The line of any number with this decision, with %s for the number."""
    if form == "text":
        return f"%s {decision}\n"
    witness, factor = (None if n is None else decimal(n) for n in (decision.witness, decision.factor))
    fields = {"n": "%s", **decision._asdict(), "witness": witness, "factor": factor}
    if form == "csv":
        return ",".join("" if value is None else str(value) for value in fields.values()) + "\n"
    return msgspec.json.encode(fields).decode() + "\n"
