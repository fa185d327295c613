"""The formats that are not tables: sieve files, Diffie-Hellman groups, logs of results, and grids."""

from collections.abc import Sequence

from ..entries import Format
from ..lines import Line
from . import grids, groups, logs, sieves


def recognise(sample: Sequence[Line], column: str | None, *, hexadecimal: bool) -> Format | None:
    """Return the format of a file that starts with these lines, or None if it is to be read as a table."""
    found = groups.recognise(sample, column) or sieves.recognise(sample, column is not None or hexadecimal)
    if found or hexadecimal:
        return found
    return logs.recognise(sample, column) or grids.recognise(sample, column)
