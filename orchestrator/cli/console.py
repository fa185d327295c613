"""Standard output for results, standard error for remarks, and the exit statuses."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from enum import IntEnum

from ...engine.native import _backstop
from ...engine.wording import printable


class Exit(IntEnum):
    """The exit statuses of every command."""

    DONE = 0
    NO = 1  # the answer is no
    BAD_INPUT = 2
    FAILED = 3
    INTERRUPTED = 130


def _encoded(text: str, encoding: str | None) -> bytes:
    return f"{text}\n".encode(encoding or "utf-8", errors="backslashreplace")


def say(line: str = "") -> None:
    """Print a line of the result."""
    sys.stdout.buffer.write(_encoded(printable(line), sys.stdout.encoding))


def say_blocks(blocks: Iterable[bytes]) -> None:
    """Print blocks of bytes, each as soon as it is there."""
    for block in blocks:
        sys.stdout.buffer.write(block)
        sys.stdout.buffer.flush()


def say_json(value: object) -> None:
    """Print a value as one line of JSON."""
    import json

    say(json.dumps(value))


def say_table(rows: Iterable[Sequence[str]]) -> None:
    """Print rows in aligned columns."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def remark(line: str) -> None:
    """Print a line about the work on standard error, since it is no part of the result."""
    with suppress(OSError):  # the terminal may have gone
        sys.stdout.flush()
    with suppress(OSError):
        sys.stderr.write(f"{printable(line)}\n")
        sys.stderr.flush()


@contextmanager
def if_cut_off(line: str, *, remove: os.PathLike[str] | None = None) -> Iterator[None]:
    """Name a remark to make and a file to remove if a signal ends the process inside this block."""
    _backstop.set_last_steps(_encoded(printable(line), sys.stderr.encoding), os.fsencode(remove or ""))
    try:
        yield
    finally:
        _backstop.set_last_steps(b"", b"")


def writes_to_a_log() -> bool:
    """Say whether output goes to no terminal. It is then kept somewhere, and must hold no password."""
    return not sys.stdout.isatty()
