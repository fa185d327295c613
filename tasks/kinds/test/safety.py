"""What a `test` job adds for `safe`: the verdict on each number's half, and the flaws of its group."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

from msgspec import Struct, msgpack

from ....engine.methods import Decision, Method, Procedure, Verdict, examine_all
from ....engine.methods.records import verdict_line
from ....engine.methods.safety import Claims, Examine, examine_safety, flaw_in, half_of, safety_words
from ...kind import Column
from .verdict_table import StoredNumber, VerdictTable, decoded, loaded, stored

COLUMNS = {
    "half": Column.TEXT,
    "half_witness": Column.NUMBER,
    "half_factor": Column.NUMBER,
    "flaw": Column.TEXT,
}

Candidate = tuple[int, Claims | None]
_StoredCandidate = tuple[StoredNumber, tuple[StoredNumber, int | None, bool] | None]


class SafetyExamined(NamedTuple):
    """A number with the fields of its `Decision`, the verdict on (n-1)/2, its group's flaw, and the half's grounds."""

    n: int
    verdict: Verdict
    method: Method | None
    witness: int | None
    factor: int | None
    error_bits: int | None
    half: Verdict
    flaw: str | None
    half_decision: Decision

    @property
    def is_safe(self) -> bool:
        """Whether the number and its half are both prime, or probably prime."""
        return Decision(self.verdict).passed and self.half_decision.passed

    def row(self) -> tuple[object, ...]:
        """Return the fields of csv and jsonl."""
        return (*self[:6], self.half, self.half_decision.witness, self.half_decision.factor, self.flaw)

    def line(self) -> str:
        """Write the item as `primemill test --safe` prints it."""
        own = Decision(self.verdict, self.method, self.witness, self.factor, self.error_bits)
        return verdict_line(self.n, own) + safety_words(self.half_decision, self.flaw, is_safe=self.is_safe)


def encode_candidates(candidates: Sequence[Candidate]) -> bytes:
    """Return numbers, each with what its file claims, as a chunk's input."""
    return msgpack.encode(
        [(stored(n), claims and (stored(claims.generator), *claims[1:])) for n, claims in candidates]
    )


def decode_candidates(data: bytes) -> list[Candidate]:
    """Return the numbers and claims in a chunk's input."""
    return [
        (loaded(n), claims and Claims(loaded(claims[0]), *claims[1:]))
        for n, claims in decoded(data, list[_StoredCandidate])
    ]


class SafetyTable(Struct, array_like=True, frozen=True):
    """A chunk's result: the numbers' decisions, their halves' decisions, and their flaws."""

    wholes: VerdictTable
    halves: VerdictTable
    flaws: list[str | None]

    def __post_init__(self) -> None:
        if not len(self.wholes.places) == len(self.halves.places) == len(self.flaws):
            raise ValueError("a number has no half")

    @classmethod
    def of(
        cls, candidates: Sequence[Candidate], procedure: Procedure, examine: Examine = examine_all
    ) -> Self:
        """Test the numbers and their halves, and return the table."""
        numbers = [n for n, _ in candidates]
        wholes, halves = examine_safety(numbers, procedure, examine)
        flaws = [
            flaw_in(n, claims, is_safe=whole.passed and half.passed)
            for (n, claims), whole, half in zip(candidates, wholes, halves, strict=True)
        ]
        return cls(
            VerdictTable.of(numbers, wholes), VerdictTable.of(list(map(half_of, numbers)), halves), flaws
        )

    @classmethod
    def decode(cls, payload: bytes) -> Self:
        """Read a chunk's payload, or raise `DamagedDataError`."""
        return decoded(payload, cls)

    def encode(self) -> bytes:
        """Return the table as a chunk's payload."""
        return msgpack.encode(self)

    def items(self) -> Iterator[SafetyExamined]:
        """Yield each number's record, in input order."""
        fields = self.wholes.numbers(), self.wholes.decisions(), self.halves.decisions(), self.flaws
        for n, whole, half, flaw in zip(*fields, strict=True):
            yield SafetyExamined(n, *whole, half.verdict, flaw, half)

    def fault(self, candidates: Sequence[Candidate]) -> str | None:
        """Tell an audit how the halves or the flaws do not belong to these numbers, if they do not."""
        if self.halves.numbers() != [(n - 1) // 2 * (n % 2) for n, _ in candidates]:
            return "its halves are not those of its input"
        for (n, claims), item in zip(candidates, self.items(), strict=True):
            if item.flaw != flaw_in(n, claims, is_safe=item.is_safe):
                return "its flaws are not those of its groups"
        return None
