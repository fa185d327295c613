"""How the `test` job stores numbers and decisions, in MessagePack.

A number is an integer if it fits 64 bits, and decimal text otherwise. A chunk's input is an array of numbers.
Its result is three arrays: the numbers, the distinct decisions, and for each number the place of its decision.
Most numbers share a few decisions, so all that depends on the decision alone is worked out once.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Annotated, Self, TypeVar

from gmpy2 import mpz
from msgspec import DecodeError, Meta, Struct, msgpack

from ....engine.errors import DamagedDataError
from ....engine.methods import Decision, Method, Verdict
from ...bigint import decimal

T = TypeVar("T")
_Number = int | Annotated[str, Meta(pattern=r"\A-?[1-9][0-9]{0,79999}\Z")]
_Place = Annotated[int, Meta(ge=0)]
_INTEGERS = range(-(2**63), 2**64)


def encode_numbers(numbers: Sequence[int]) -> bytes:
    """Return a batch of numbers as a chunk's input."""
    return msgpack.encode(_stored_all(numbers))


def decode_numbers(data: bytes) -> list[int]:
    """Return the numbers in a chunk's input."""
    return _loaded_all(_decode(data, list[_Number]))


class _StoredDecision(Struct, array_like=True, frozen=True):
    """A `Decision` as a payload holds it."""

    verdict: Verdict
    method: Method | None
    witness: _Number | None
    factor: _Number | None
    error_bits: int | None

    def __post_init__(self) -> None:
        if (self.verdict is Verdict.COMPOSITE) != bool(self.witness or self.factor):
            raise ValueError("evidence belongs to composites, and to all of them")

    @classmethod
    def of(cls, decision: Decision) -> Self:
        witness, factor = (n and _stored(n) for n in (decision.witness, decision.factor))
        return cls(decision.verdict, decision.method, witness, factor, decision.error_bits)

    def loaded(self) -> Decision:
        witness, factor = (None if n is None else int(mpz(n)) for n in (self.witness, self.factor))
        return Decision(self.verdict, self.method, witness, factor, self.error_bits)


class _Places(dict[Decision, int]):
    """Numbers each decision as it first appears."""

    def __missing__(self, decision: Decision) -> int:
        return self.setdefault(decision, len(self))


class VerdictTable(Struct, array_like=True, frozen=True):
    """Numbers with their decisions."""

    stored_numbers: list[_Number]
    distinct: list[_StoredDecision]
    places: list[_Place]

    def __post_init__(self) -> None:
        if len(self.places) != len(self.stored_numbers) or max(self.places, default=-1) >= len(self.distinct):
            raise ValueError("a number has no decision")

    @classmethod
    def of(cls, numbers: Sequence[int], decisions: Sequence[Decision]) -> Self:
        """Return the table of these numbers and their decisions."""
        distinct = _Places()
        places = list(map(distinct.__getitem__, decisions))
        return cls(_stored_all(numbers), list(map(_StoredDecision.of, distinct)), places)

    @classmethod
    def decode(cls, payload: bytes) -> Self:
        """Read a chunk's payload, or raise `DamagedDataError`."""
        return _decode(payload, cls)

    def encode(self) -> bytes:
        """Return the table as a chunk's payload."""
        return msgpack.encode(self)

    def numbers(self) -> list[int]:
        """Return the numbers, in input order."""
        return _loaded_all(self.stored_numbers)

    def decisions(self) -> list[Decision]:
        """Return each number's decision, in input order."""
        return self._each(lambda decision: decision)

    def counts(self) -> Counter[Verdict]:
        """Return how many numbers have each verdict."""
        counts: Counter[Verdict] = Counter()
        for place, count in Counter(self.places).items():
            counts[self.distinct[place].verdict] += count
        return counts

    def lines(self, template: Callable[[Decision], str]) -> str:
        """Write each number in its decision's template, which has one %s."""
        return "".join(self._each(template)) % tuple(self.stored_numbers)

    def _each(self, describe: Callable[[Decision], T]) -> list[T]:
        described = [describe(stored.loaded()) for stored in self.distinct]
        return [described[place] for place in self.places]


def _stored(n: int) -> _Number:
    return n if n in _INTEGERS else decimal(n)


def _stored_all(numbers: Sequence[int]) -> list[_Number]:
    stored: list[_Number] = list(numbers)
    try:
        msgpack.encode(stored)  # the quickest way to learn that all fit
    except OverflowError:
        return list(map(_stored, numbers))
    return stored


def _loaded_all(numbers: list[_Number]) -> list[int]:
    return [n if type(n) is int else int(mpz(n)) for n in numbers]


def _decode(data: bytes, shape: type[T]) -> T:
    try:
        return msgpack.decode(data, type=shape)
    except (DecodeError, ValueError, RecursionError) as error:
        raise DamagedDataError(f"not a valid table of numbers: {str(error)[:100]}") from None
