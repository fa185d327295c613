"""From bytes to lines of text, a block at a time."""

import codecs
import io
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import BinaryIO

from ...engine.errors import InputError

Source = str | os.PathLike[str]  # a path, or "-" for standard input

BLOCK_BYTES = 2**16
MAX_LINE = 2**22

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "it is a workbook or a zip archive; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "it is an Office file; save the sheet as CSV",
    b"\x1f\x8b": "it is compressed; unpack it, or pipe it in and name the file -",
    b"PAR1": "it is a Parquet file; export it as csv or jsonl",
    b"%PDF-": "it is a PDF file; save its numbers as text",
    b"{\\rtf": "it is rich text; save it as plain text",
}
# Marks recur where files were joined, and DOS ended a file with Ctrl-Z.
_TIDIED = {"\ufeff": "", "\x1a": "", "\u2028": "\n", "\u2029": "\n"}
_CODE_PAGE = "primemill-code-page"


def read_lines(source: Source) -> Iterator[list[str]]:
    """Every line, without its end, in blocks of bounded size."""
    try:
        with _opened(source) as stream:
            count, unfinished = 0, ""
            for text in _decoded(stream):
                lines = (unfinished + text).split("\n")
                if len(lines[0]) > MAX_LINE:
                    raise InputError(
                        f"line {count + 1} is too long, past the limit of {MAX_LINE:,} characters; "
                        "put one number on each line"
                    )
                unfinished = lines.pop()
                count += len(lines)
                yield lines
            if unfinished:
                yield [unfinished]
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
    data = stream.read(BLOCK_BYTES)
    decoder = io.IncrementalNewlineDecoder(_decoder(data), translate=True)
    while True:
        last = len(data) < BLOCK_BYTES  # a terminal gives its end of file only once
        text = decoder.decode(data, final=last)
        if "\0" in text:
            raise InputError("it holds binary data; save the numbers as text or CSV")
        for mark, replacement in _TIDIED.items():
            text = text.replace(mark, replacement)
        yield text
        if last:
            return
        data = stream.read(BLOCK_BYTES)


def _decoder(start: bytes) -> codecs.IncrementalDecoder:
    for magic, cause in _NOT_TEXT.items():
        if start.startswith(magic):
            raise InputError(cause)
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
