"""From bytes to lines of text, a block at a time."""

import codecs
import io
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from itertools import chain
from typing import BinaryIO, NamedTuple

from ...engine.errors import InputError
from .unpacking import byte_blocks

Source = str | os.PathLike[str]  # a path, or "-" for standard input

MAX_LINE = 2**22

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "it is a workbook or a zip archive; save the sheet as CSV, or unpack the archive",
    b"\xd0\xcf\x11\xe0": "it is an Office file; save the sheet as CSV",
    b"\x1f\x8b": "it is compressed twice; unpack it once",
    b"\x28\xb5\x2f\xfd": "it is compressed with zstd; unpack it, or use gzip, bzip2 or xz",
    b"7z\xbc\xaf": "it is a 7-Zip archive; unpack it, or use gzip, bzip2 or xz",
    b"\x93NUMPY": "it is a NumPy array; save its numbers as text",
    b"PAR1": "it is a Parquet file; export it as csv or jsonl",
    b"%PDF-": "it is a PDF file; save its numbers as text",
    b"{\\rtf": "it is rich text; save it as plain text",
}
# Marks recur where files were joined, and DOS ended a file with Ctrl-Z.
_TIDIED = {"\ufeff": "", "\x1a": "", "\u2028": "\n", "\u2029": "\n"}
_CODE_PAGE = "primemill-code-page"


class Line(NamedTuple):
    """A line of a file, with its number."""

    number: int
    text: str


def read_lines(source: Source) -> Iterator[list[str]]:
    """Every line, without its end, in blocks of bounded size. A compressed file is unpacked."""
    return (text.split("\n") for _, text in read_texts(source))


def read_texts(source: Source) -> Iterator[tuple[int, str]]:
    """Yield the same blocks uncut, without the last line's end, each after the number of its first line."""
    try:
        with _opened(source) as stream:
            first, unfinished = 1, ""
            for text in _decoded(stream):
                if len(unfinished) + (text.find("\n") if "\n" in text else len(text)) > MAX_LINE:
                    raise InputError(
                        f"line {first} is too long, past the limit of {MAX_LINE:,} characters; "
                        "put one number on each line"
                    )
                whole, end, unfinished = (unfinished + text).rpartition("\n")
                if end:
                    yield first, whole
                    first += whole.count("\n") + 1
            if unfinished:
                yield first, unfinished
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}); check the path") from None
    except UnicodeError:
        raise InputError("its text is cut short or mixes encodings; save it as UTF-8") from None


def _opened(source: Source) -> AbstractContextManager[BinaryIO]:
    if source != "-":
        return open(source, "rb")
    if sys.stdin is None:
        raise InputError("it is closed; pipe the numbers in, or name a file")
    return nullcontext(sys.stdin.buffer)


def _decoded(stream: BinaryIO) -> Iterator[str]:
    blocks = byte_blocks(stream)
    start = next(blocks)
    decoder = io.IncrementalNewlineDecoder(_decoder(start), translate=True)
    for data in chain([start], blocks, [None]):
        text = decoder.decode(data or b"", final=data is None)
        if "\0" in text:
            raise InputError("it holds binary data; save the numbers as text or CSV")
        for mark, replacement in _TIDIED.items():
            text = text.replace(mark, replacement)
        yield text


def _decoder(start: bytes) -> codecs.IncrementalDecoder:
    for magic, cause in _NOT_TEXT.items():
        if start.startswith(magic):
            raise InputError(cause)
    if start[257:262] == b"ustar":
        raise InputError("it is a tar archive; unpack it, and name the file that it holds")
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return codecs.getincrementaldecoder(encoding)()
    # Without a mark, UTF-16 shows by the zero byte beside each digit.
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[0::2])):
        if high_bytes.count(0) > max(start.count(0) / 2, len(high_bytes) / 8):
            return codecs.getincrementaldecoder(encoding)()
    codecs.register_error(_CODE_PAGE, _from_code_page)
    return codecs.getincrementaldecoder("utf-8")(_CODE_PAGE)


def _from_code_page(error: UnicodeError) -> tuple[str, int]:
    """Reads what is not UTF-8 as Windows-1252. Every code page agrees on digits, so no number can change."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end
