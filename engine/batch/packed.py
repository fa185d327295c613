"""Integers as the batch kernel takes them: little-endian, with the same number of 64-bit words each."""

from array import array
from collections.abc import Sequence
from typing import NamedTuple


class Packed(NamedTuple):
    """Integers laid end to end, each of `width` 64-bit words."""

    data: bytes
    width: int


def width_for(bits: int) -> int:
    """Return how many 64-bit words a number of this size takes."""
    return (bits + 63) // 64 or 1


def pack(numbers: Sequence[int], bits: int) -> Packed:
    """Pack non-negative numbers of up to `bits` bits."""
    width = width_for(bits)
    if width == 1:
        return Packed(array("Q", list(numbers)).tobytes(), 1)
    size = 8 * width
    return Packed(b"".join([n.to_bytes(size, "little") for n in numbers]), width)


def unpack(data: bytes, width: int) -> list[int]:
    """Return the integers in `data`, each of `width` words."""
    if width == 1:
        return array("Q", data).tolist()
    size, from_bytes = 8 * width, int.from_bytes
    return [from_bytes(data[at : at + size], "little") for at in range(0, len(data), size)]
