"""Sources of random bytes: the system's secure one, and repeatable streams."""

import os
from typing import Protocol

_BLOCK_BYTES = 4096


class ByteSource(Protocol):
    """Uniform, independent bytes."""

    def read(self, size: int) -> bytes:
        """Return the next `size` bytes."""
        ...


class SystemSource:
    """The operating system's secure random source."""

    def read(self, size: int) -> bytes:
        """Return `size` fresh random bytes."""
        return os.urandom(size)


class SeededSource:
    """A stream that depends on the seed and the labels alone, however it is read. It must never change.

    Block j = 0, 1, … is 4,096 bytes of SHAKE-256 over the fields: seed, each label, j. A field is its
    length in 8 big-endian bytes, then its content: bytes as they are, text in UTF-8, an integer in lower-case
    hexadecimal digits.
    """

    def __init__(self, seed: bytes, *labels: bytes | str | int) -> None:
        import hashlib  # loads OpenSSL, which an unseeded command has no use for

        self._prefix = hashlib.shake_256(b"".join(map(_field, (seed, *labels))))
        self._blocks_made = 0
        self._unread = b""

    def read(self, size: int) -> bytes:
        """Return the stream's next `size` bytes."""
        blocks = [self._unread]
        for _ in range(len(self._unread), size, _BLOCK_BYTES):
            state = self._prefix.copy()
            state.update(_field(self._blocks_made))
            blocks.append(state.digest(_BLOCK_BYTES))
            self._blocks_made += 1
        data = b"".join(blocks)
        self._unread = data[size:]
        return data[:size]


def _field(value: bytes | str | int) -> bytes:
    if not isinstance(value, bytes):
        value = (value if isinstance(value, str) else f"{value:x}").encode()
    return len(value).to_bytes(8, "big") + value


def uniform_below(source: ByteSource, bound: int) -> int:
    """Return a uniform integer from [0, bound).

    With k the bit length of bound−1, a draw is the low k bits of ⌈k/8⌉ little-endian bytes. The first draw
    below the bound is the result.
    """
    if bound < 1:
        raise ValueError("there is no non-negative integer below the bound")
    bits = (bound - 1).bit_length()
    while True:
        value = int.from_bytes(source.read((bits + 7) // 8), "little") & ((1 << bits) - 1)
        if value < bound:
            return value
