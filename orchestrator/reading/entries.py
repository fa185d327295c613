"""What a format's reader takes and gives."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.methods.safety import Claims
from .lines import Line


class Entry(NamedTuple):
    """One number of a file, as an expression, with what the file says of it if it is a group's modulus."""

    line: int
    text: str
    claims: Claims | None = None


Skip = Callable[[Line, str], object]  # hears of a line that gives no number, and of what it is


class Format(NamedTuple):
    """A format's name, and its reader, which is given every line that is not blank or a comment."""

    name: str
    read: Callable[[Iterator[Line], Skip], Iterator[Entry]]


def refusal(line: Line, cause: object) -> InputError:
    """Return the error that names a line."""
    return InputError(f"line {line.number}: {cause}")
