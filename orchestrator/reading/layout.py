"""Works out, from a file's first lines, where its numbers are."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.wording import excerpt
from .cells import SPACES, Splitter, holds_number, is_dot_grouped, is_mistyped

EVERY_COLUMN = "all"
WHOLE_LINE = "line"

# Of two readings that explain as many rows, the earlier wins. None takes each line whole.
_SEPARATORS = ("\t", ";", None, "|", ",", SPACES)
# The further number columns of primemill's own csv, beside which `n` needs no --column.
_OWN_COLUMNS = frozenset({"witness", "factor", "factors", "error_bits"})
_MOST_CELLS = 200  # looked at in one row


class Line(NamedTuple):
    """A line of a file, with its number."""

    number: int
    text: str


class Layout(NamedTuple):
    """How a file's lines are cut into cells, and which of those hold the numbers."""

    separator: str | None
    column: int | None  # None for every cell
    first_line: int  # of the numbers; the lines above it are titles and the header
    header: tuple[str, ...]
    width: int
    dots_group: bool
    reading: str | None  # a choice that the user should hear of


class _Row(NamedTuple):
    """A row of a table, cut into cells."""

    line: int
    height: int  # the lines that it takes
    cells: list[str]
    numeric: list[bool]

    @property
    def width(self) -> int:
        """Without the empty cells at the end."""
        return max((index + 1 for index, cell in enumerate(self.cells) if cell), default=0)


class _Table:
    """The sample as one separator cuts it."""

    def __init__(self, sample: Sequence[Line], separator: str | None, numeric: Callable[[str], bool]) -> None:
        self.separator = separator
        rows = []
        splitter = Splitter(separator)
        for line in _with_quotes_closed(sample, splitter):
            height = len(splitter.open_lines) + 1
            if height == 1:
                first_line = line.number
            try:
                cells = splitter.split(line.text)
            except InputError:  # the reader names the line, if this separator wins
                cells = [line.text]
                splitter.start_row()
            if cells and any(cells):
                rows.append(
                    _Row(first_line, height, cells[:_MOST_CELLS], [numeric(c) for c in cells[:_MOST_CELLS]])
                )
        start = _body_start(rows)
        self.above, self.body = rows[:start], rows[start:]
        widths = Counter(len(row.cells) for row in reversed(self.body) if any(row.numeric))
        self.width = widths.most_common(1)[0][0] if widths else 0
        columns = self.number_columns()
        while self.above and any(map(self._ends_in_failed_row, columns)):
            self.body.insert(0, self.above.pop())  # to be refused, not skipped
        self.header = self._header()

    def _header(self) -> tuple[str, ...]:
        if not (self.above and self.body):
            return ()
        last = self.above[-1]
        if self.separator == SPACES:
            fits = last.width == self.width
        else:
            fits = last.width >= min(row.width for row in self.body if any(row.numeric))
        return tuple(last.cells) if fits else ()

    def score(self) -> tuple[int, bool]:
        """How many lines this reading explains, and whether a header of several names backs it."""
        explained = sum(
            row.height
            for row in self.body
            if any(row.numeric) and (self.separator is None or len(row.cells) > 1)
        )
        if self.separator == SPACES:  # prose has spaces too, and a title may well have two words
            return min(explained, sum(len(row.cells) == self.width for row in self.body)), False
        return explained, len(self.header) > 1

    def number_columns(self) -> list[int]:
        """Those in which at least half of the filled cells are numbers."""
        balance: Counter[int] = Counter()
        for row in self.body:
            for index, cell in enumerate(row.cells):
                if cell:
                    balance[index] += 1 if row.numeric[index] else -1
        found = sorted({index for row in self.body for index, yes in enumerate(row.numeric) if yes})
        return [index for index in found if balance[index] >= 0] or found

    def is_b_file(self) -> bool:
        """Whether each row is a running index and a term."""
        rows = [row for row in self.body if any(row.numeric)]
        if not all(len(row.cells) == 2 and re.fullmatch("-?[0-9]{1,9}", row.cells[0]) for row in rows):
            return False
        return bool(rows) and all(int(a.cells[0]) + 1 == int(b.cells[0]) for a, b in pairwise(rows))

    def could_be_columns(self) -> bool:
        """Whether digits that read as grouped would also make a regular table."""
        cells = [cell for row in self.body for cell in row.cells]
        regular = self.width > 1 and all(len(row.cells) == self.width for row in self.body)
        return regular and all(re.fullmatch("[1-9][0-9]*", cell) for cell in cells)

    def label(self, index: int) -> str:
        name = self.header[index] if index < len(self.header) else ""
        return f"{index + 1} ({excerpt(name, 20)})" if name else str(index + 1)

    def layout(self, column: int | None, reading: str | None = None) -> Layout:
        cells = [cell for row in self.body for at, cell in enumerate(row.cells) if column in (at, None)]
        width = len(self.header) or self.width
        dots_group = any(map(is_dot_grouped, cells))
        return Layout(self.separator, column, self.body[0].line, self.header, width, dots_group, reading)

    def _ends_in_failed_row(self, column: int) -> bool:
        """Whether what passed for the header is really a first row whose number is spoilt or missing."""
        *earlier, row = self.above
        if column >= len(row.cells) or (self.separator == SPACES and len(row.cells) != self.width):
            return False
        cell = row.cells[column]
        if is_mistyped(cell):
            return bool(earlier) or len(row.cells) == 1  # a table's header may name a column 2p+1
        if not earlier or earlier[-1].line + 1 < row.line or earlier[-1].width < max(row.width, column + 1):
            return False
        return earlier[-1].cells[column].isidentifier() and re.fullmatch(r"|\D+ [0-9]+", cell) is not None


def find_layout(sample: Sequence[Line], column: str | None, b_file_name: bool) -> Layout:
    """The layout of a file that starts with these lines, none of them blank or a comment."""
    numeric = cache(holds_number)
    tables = {separator: _Table(sample, separator, numeric) for separator in _SEPARATORS}
    table = max(tables.values(), key=_Table.score)
    if not table.body:
        raise InputError(
            f"line {sample[0].number}: {excerpt(sample[0].text)} is not a number, nor is what follows"
        )

    spaced = tables[SPACES]
    if column is None and spaced.is_b_file():
        plainly = len(spaced.body) > 1 and table.separator in (None, SPACES) and not spaced.header
        if b_file_name or plainly:
            return spaced.layout(1, "read as an OEIS b-file: the numbers are in the second column")
    if column == WHOLE_LINE and _named(table, column) is None and tables[None].body:
        return tables[None].layout(0)

    rival = next((t for t in (tables[","], spaced) if table.separator is None and t.could_be_columns()), None)
    if rival is None or (column is not None and _named(table, column) is not None):
        return table.layout(_chosen_column(table, column))
    if column is not None:
        return rival.layout(_chosen_column(rival, column))
    first = table.body[0]
    if rival.width == 2 and len(rival.body) > 1 and (not table.header or rival.header):
        raise InputError(
            f"line {first.line}: {excerpt(first.cells[0])} may be one number or two columns; "
            f"use --column {WHOLE_LINE} for one number, or --column 1 or 2"
        )
    return table.layout(0, f"read {excerpt(first.cells[0])} as one number; if it is several, use --column")


def _with_quotes_closed(sample: Sequence[Line], splitter: Splitter) -> Iterator[Line]:
    """The sample may end inside a long cell, such as a certificate."""
    yield from sample
    if splitter.open_lines:
        yield Line(sample[-1].number + 1, '"')


def _body_start(rows: list[_Row]) -> int:
    """The first row with a number, unless it is a title that stands apart from a header below."""
    start = next((index for index, row in enumerate(rows) if any(row.numeric)), len(rows))
    for index in range(start + 1, min(start + 4, len(rows) - 1)):
        header, below = rows[index], rows[index + 1]
        if any(header.numeric) or not any(below.numeric) or header.width < max(2, below.width):
            continue
        apart = header.line > rows[index - 1].line + 1
        if all(not row.numeric[0] and (apart or row.width < below.width) for row in rows[start:index]):
            return index + 1
    return start


def _named(table: _Table, name: str) -> int | None:
    matches = [index for index, cell in enumerate(table.header) if cell.casefold() == name.strip().casefold()]
    if len(matches) > 1:
        raise InputError(f"several columns are named {excerpt(name)}; give --column a position, from 1")
    return matches[0] if matches else None


def _chosen_column(table: _Table, column: str | None) -> int | None:
    if column is None:
        return _only_number_column(table)
    if (index := _named(table, column)) is not None:
        return index
    if column == EVERY_COLUMN:
        return None
    width = max(len(table.header), *(len(row.cells) for row in table.body))
    if re.fullmatch("[0-9]{1,9}", column) and 1 <= int(column) <= width:
        return int(column) - 1
    for row in table.above[:-1]:
        if column.strip().casefold() in map(str.casefold, row.cells):
            raise InputError(
                f"line {table.above[-1].line} stands between the header and the numbers; "
                "remove it, or give --column a position, from 1"
            )
    raise InputError(f"it has no column {excerpt(column)}; choose from {_listed(table, range(width))}")


def _only_number_column(table: _Table) -> int:
    columns = table.number_columns()
    names = dict(enumerate(name.casefold() for name in table.header))
    if len(columns) > 1 and names.get(0) == "":
        columns = [index for index in columns if index]  # pandas and R number the rows in an unnamed column
    ours = [index for index in columns if names.get(index) not in _OWN_COLUMNS]
    if len(ours) == 1 and names.get(ours[0]) == "n":
        return ours[0]
    if len(columns) > 1:
        raise InputError(
            f"line {table.body[0].line} has several number columns: {_listed(table, columns)}; "
            f"pick one with --column, or use --column {EVERY_COLUMN}"
        )
    return columns[0]


def _listed(table: _Table, columns: Sequence[int]) -> str:
    return ", ".join(map(table.label, columns[:6])) + (", ..." if len(columns) > 6 else "")
