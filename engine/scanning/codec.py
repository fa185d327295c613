"""Stores ascending terms of a line as their gaps, in about a byte each. native/listing/listing.h has the code."""

from collections.abc import Iterator

from ..errors import DamagedDataError
from ..native import _listing
from .targets import Block, Line

# A block of this many numbers, and its text, stay in the L2 cache.
BLOCK_NUMBERS = 1 << 14


def gap_shift(line: Line) -> int:
    """Return 1 if gaps are stored halved, or else 0. With an odd step, odd primes lie an even way apart."""
    return line.step % 2


class Encoder:
    """Writes ascending terms of a line in the gap code, block by block."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._last = line.first
        self._pieces: list[bytes] = []

    def add(self, block: Block) -> None:
        """Append a block, which must have the line's step."""
        lead = (block.number(0) - self._last) // self._line.step
        self._pieces.append(_listing.encode(block.offsets, lead, gap_shift(self._line)))
        self._last = block.number(-1)

    def payload(self) -> bytes:
        """Return the code of all that was added."""
        return b"".join(self._pieces)


def decode(payload: bytes, line: Line, count: int, size: int = BLOCK_NUMBERS) -> Iterator[Block]:
    """Yield the `count` numbers that the payload must hold, in blocks of `size`."""
    position = offset = 0
    while position < len(payload):
        try:
            words, position = _listing.decode(payload, position, offset, gap_shift(line), size)
        except ValueError as error:
            raise DamagedDataError(f"its list does not decode: {error}") from None
        offsets = memoryview(words).cast("Q")
        offset, count = offsets[-1], count - len(offsets)
        if offset >= line.terms:
            raise DamagedDataError("its list runs past the end of its range")
        if count < 0 or (count > 0 and position == len(payload)):
            break
        yield Block(line.first, line.step, offsets)
    if count:
        raise DamagedDataError("its list does not have the length that its tally gives")
