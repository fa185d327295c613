"""Reads a stream a block at a time, and unpacks it on the way if it is gzip, bzip2 or xz."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import BinaryIO, Protocol

from ...engine.errors import InputError

BLOCK_BYTES = 2**16
FREE_BYTES = 2**24  # any file may unpack to this
MAX_EXPANSION = 250  # and beyond it to this many times its size; tables of numbers stay far below

_XZ_MEMORY = 2**28  # `xz -9` needs a quarter of it
_MAGIC = re.compile(rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P\x90))|(?P<xz>\xfd7zXZ\0)")


class _Unpacker(Protocol):
    """What the standard library's decompressors have in common."""

    @property
    def eof(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int, /) -> bytes: ...


def byte_blocks(stream: BinaryIO) -> Iterator[bytes]:
    """Yield a stream's content in blocks of bounded size. The first is full, unless it is also the last."""
    blocks = _raw_blocks(stream)
    start = next(blocks)
    if magic := _MAGIC.match(start):
        blocks, start = _unpacked(chain([start], blocks), str(magic.lastgroup)), b""
        while len(start) < BLOCK_BYTES and (more := next(blocks, None)) is not None:
            start += more
    yield start
    yield from blocks


def _raw_blocks(stream: BinaryIO) -> Iterator[bytes]:
    while len(data := stream.read(BLOCK_BYTES)) == BLOCK_BYTES:  # a terminal gives its end of file only once
        yield data
    yield data


def _unpacked(blocks: Iterator[bytes], method: str) -> Iterator[bytes]:
    """The file classes of bz2 and lzma would pass over a damaged later part in silence."""
    import lzma
    import zlib

    unpacker, packed, unpacked = _unpacker(method), 0, 0
    for data in blocks:
        packed += len(data)
        is_full = False
        while data or is_full:
            if unpacker.eof:  # parts may be joined, with zeros between them
                if not (data := data.lstrip(b"\0")):
                    break
                unpacker = _unpacker(method)
            try:
                block = unpacker.decompress(data, BLOCK_BYTES)
            except (OSError, lzma.LZMAError, zlib.error):
                raise InputError(f"its {method} data is damaged; fetch or pack the file again") from None
            unpacked += len(block)
            if unpacked > max(FREE_BYTES, MAX_EXPANSION * packed):
                raise InputError(
                    f"it unpacks to over {MAX_EXPANSION} times its size, which is the limit; "
                    "if you trust it, unpack it first"
                )
            yield block
            data = unpacker.unused_data if unpacker.eof else getattr(unpacker, "unconsumed_tail", b"")
            is_full = len(block) == BLOCK_BYTES
    if not unpacker.eof:
        raise InputError(f"its {method} data is cut short; fetch or pack the file again")


def _unpacker(method: str) -> _Unpacker:
    import bz2
    import lzma
    import zlib

    if method == "gzip":
        return zlib.decompressobj(16 + zlib.MAX_WBITS)
    return bz2.BZ2Decompressor() if method == "bzip2" else lzma.LZMADecompressor(memlimit=_XZ_MEMORY)
