"""How the `test` job stores numbers and decisions, in MessagePack.

A number is an integer if it fits 64 bits, and decimal text otherwise. A chunk's input is an array of numbers.
Its result is three arrays: the numbers, the distinct decisions, and for each number the place of its decision.
Most numbers share a few decisions, so all that depends on the decision alone is worked out once.

In a `packed` job, the numbers may instead be the bytes of little-endian 64-bit words, and the places a byte each.
"""

from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Self, TypeVar

from gmpy2 import mpz
from msgspec import DecodeError, Meta, Struct, msgpack

from ....engine.errors import DamagedDataError
from ....engine.methods import Decision, Method, Procedure, Verdict, examine_all
from ....engine.methods.words import examine_words
from ....engine.native import _words
from ...bigint import decimal

T = TypeVar("T")
StoredNumber = int | Annotated[str, Meta(pattern=r"\A-?[1-9][0-9]{0,79999}\Z")]
_Place = Annotated[int, Meta(ge=0)]
_INTEGERS = range(-(2**63), 2**64)
_WORD_BYTES = 8
_LINES_AT_ONCE = 2**12


def encode_numbers(numbers: Sequence[int]) -> bytes:
    """Return a batch of numbers as a chunk's input."""
    return msgpack.encode(_stored_all(numbers))


def encode_words(words: "array[int]") -> bytes:
    """Return a batch of 64-bit words as a chunk's input."""
    return msgpack.encode(memoryview(words).cast("B"))


def decode_numbers(data: bytes) -> list[int]:
    """Return the numbers in a chunk's input."""
    return _loaded_all(_decoded_input(data))


def _decoded_input(data: bytes) -> list[StoredNumber] | bytes:
    numbers: list[StoredNumber] | bytes = decoded(data, list[StoredNumber] | bytes)  # type: ignore[arg-type]
    if isinstance(numbers, bytes) and len(numbers) % _WORD_BYTES:
        raise DamagedDataError("not a valid table of numbers: a word is cut short")
    return numbers


class _StoredDecision(Struct, array_like=True, frozen=True):
    """A `Decision` as a payload holds it."""

    verdict: Verdict
    method: Method | None
    witness: StoredNumber | None
    factor: StoredNumber | None
    error_bits: int | None

    def __post_init__(self) -> None:
        if (self.verdict is Verdict.COMPOSITE) != bool(self.witness or self.factor):
            raise ValueError("evidence belongs to composites, and to all of them")

    @classmethod
    def of(cls, decision: Decision) -> Self:
        witness, factor = (n and stored(n) for n in (decision.witness, decision.factor))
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

    stored_numbers: list[StoredNumber] | bytes
    distinct: list[_StoredDecision]
    places: list[_Place] | bytes

    def __post_init__(self) -> None:
        if isinstance(self.places, bytes):
            is_unplaced = bool(self.places.translate(None, bytes(range(len(self.distinct)))))
        else:
            is_unplaced = max(self.places, default=-1) >= len(self.distinct)
        width = _WORD_BYTES if isinstance(self.stored_numbers, bytes) else 1
        if is_unplaced or len(self.places) * width != len(self.stored_numbers):
            raise ValueError("a number has no decision")

    @classmethod
    def examined(cls, data: bytes, procedure: Procedure) -> Self:
        """Test the numbers of a chunk's input, and return their table."""
        given = _decoded_input(data)
        is_usual = procedure == Procedure()
        if is_usual and isinstance(given, bytes) and (found := examine_words(memoryview(given).cast("Q"))):
            return cls(given, list(map(_StoredDecision.of, found[0])), found[1])
        numbers = _loaded_all(given)
        return cls.of(numbers, examine_all(numbers, procedure))

    @classmethod
    def of(cls, numbers: Sequence[int], decisions: Sequence[Decision]) -> Self:
        """Return the table of these numbers and their decisions."""
        distinct = _Places()
        places = list(map(distinct.__getitem__, decisions))
        return cls(_stored_all(numbers), list(map(_StoredDecision.of, distinct)), places)

    @classmethod
    def decode(cls, payload: bytes) -> Self:
        """Read a chunk's payload, or raise `DamagedDataError`."""
        return decoded(payload, cls)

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
        if isinstance(self.places, bytes):
            for verdict in {decision.verdict for decision in self.distinct}:
                others = bytes(
                    at for at, decision in enumerate(self.distinct) if decision.verdict is not verdict
                )
                counts[verdict] = len(self.places.translate(None, others))
            return counts
        for place, count in Counter(self.places).items():
            counts[self.distinct[place].verdict] += count
        return counts

    def lines(self, template: Callable[[Decision], str]) -> Iterator[bytes]:
        """Write each number in its decision's template, which has one %s."""
        numbers, places = self.stored_numbers, self.places
        if not (isinstance(numbers, bytes) and isinstance(places, bytes)):
            written = self.numbers() if isinstance(numbers, bytes) else numbers
            yield ("".join(self._each(template)) % tuple(written)).encode()
            return
        words = memoryview(numbers).cast("Q")
        cut = (template(decision.loaded()).encode().partition(b"%s") for decision in self.distinct)
        frames = tuple((before, after) for before, _, after in cut)
        for at in range(0, len(words), _LINES_AT_ONCE):
            yield _words.lines(words[at : at + _LINES_AT_ONCE], places[at : at + _LINES_AT_ONCE], frames)

    def _each(self, describe: Callable[[Decision], T]) -> list[T]:
        described = [describe(decision.loaded()) for decision in self.distinct]
        return [described[place] for place in self.places]


def stored(n: int) -> StoredNumber:
    """Return a number as it is stored."""
    return n if n in _INTEGERS else decimal(n)


def loaded(n: StoredNumber) -> int:
    """Return the number that was stored."""
    return int(mpz(n))


def _stored_all(numbers: Sequence[int]) -> list[StoredNumber]:
    fitting: list[StoredNumber] = list(numbers)
    try:
        msgpack.encode(fitting)  # the quickest way to learn that all fit
    except OverflowError:
        return list(map(stored, numbers))
    return fitting


def _loaded_all(numbers: list[StoredNumber] | bytes) -> list[int]:
    if isinstance(numbers, bytes):
        return array("Q", numbers).tolist()
    return [n if type(n) is int else int(mpz(n)) for n in numbers]


def decoded(data: bytes, shape: type[T]) -> T:
    """Read MessagePack of this shape, or raise `DamagedDataError`."""
    try:
        return msgpack.decode(data, type=shape)
    except (DecodeError, ValueError, RecursionError) as error:
        raise DamagedDataError(f"not a valid table of numbers: {str(error)[:100]}") from None
