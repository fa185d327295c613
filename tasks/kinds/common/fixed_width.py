"""Payloads of numbers of a known size: big-endian, end to end."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle

from ....engine.errors import DamagedDataError
from ....engine.wording import counted


def record_bytes(sizes: Sequence[int]) -> int:
    """Return the length of a record whose numbers have these sizes in bits."""
    return sum((bits + 7) // 8 for bits in sizes)


def pack(numbers: Iterable[int], sizes: Sequence[int]) -> bytes:
    """Return the numbers of all records as a payload, one record after another."""
    return b"".join(map(int.to_bytes, numbers, cycle([(bits + 7) // 8 for bits in sizes])))


def columns(payload: bytes, sizes: Sequence[int], count: int) -> Iterator[list[int]]:
    """Yield, for each field, its value in each of the `count` records."""
    stride, from_bytes = record_bytes(sizes), int.from_bytes
    if len(payload) != count * stride:
        raise DamagedDataError(f"its result does not have the length of {counted(count, 'items')}")
    first = 0
    for bits in sizes:
        width = (bits + 7) // 8
        yield [from_bytes(payload[at : at + width]) for at in range(first, len(payload), stride)]
        first += width
