"""Works out, from a file's first lines, where its numbers are."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple, NoReturn

from ...engine.errors import InputError
from ...engine.wording import excerpt
from .cells import (
    SPACES,
    Splitter,
    cell_value,
    holds_number,
    is_dot_grouped,
    is_hexadecimal,
    is_long_hexadecimal,
    is_mistyped,
)
from .doubts import is_formula, is_spoilt_row, looks_like_number, may_name_number
from .lines import Line
from .spacing import Ruler

EVERY_COLUMN = "all"
WHOLE_LINE = "line"

# Of two readings that explain as many rows, the earlier wins. None takes each line whole.
_SEPARATORS = ("\t", ";", None, "|", ",", SPACES)
# The further number columns of primemill's own csv, beside which `n` needs no --column.
_OWN_COLUMNS = frozenset({"witness", "factor", "factors", "error_bits"})
# Names that say what a column is: the numbers, their place or size, or something else with digits in it.
_NUMBER_NAME = re.compile(r"[npq]|num|.*(?:number|prime|modulus|value|candidate|integer|hex|expr|formula).*")
_INDEX_NAME = re.compile(
    r"[#i]|id|idx|no\.?|nr\.?|row|line|len|exp|.*(?:index|rank|bits|digits|size|length|exponent|year).*"
)
_LABEL_NAME = re.compile(
    r"(?:.*[ _])?(?:id|uuid|hash|md5|sha-?[0-9]*|commit|checksum|res64|residue|notes?|comments?|phone|url)"
)
_GROUPED_WORD = re.compile(r"(?<!\S)[1-9][0-9]{0,2}(?:,[0-9]{3})+(?!\S)")
_TITLE = re.compile(
    r"\s*(?:(?:Table|Page) [0-9]+\W*$|(?:The )?[Ff]irst [0-9,]+ \w+|\D*[Pp]rimes \D*(?:below|under|than|to|from) [0-9])"
)
_LETTERLESS_DIGITS = 16  # longer hexadecimal has a letter all but always
_MOST_CELLS = 200  # looked at in one row


class Layout(NamedTuple):
    """How a file's lines are cut into cells, and which of those hold the numbers."""

    separator: str | None
    column: int | None  # None for every cell
    first_line: int  # of the numbers; the lines above it are titles and the header
    header: tuple[str, ...]
    width: int
    dots_group: bool
    reading: str | None = None  # a choice that the user should hear of, with the first number
    hex_width: int | None = None  # if the numbers are hexadecimal: the length at which one needs no letter
    ruler: Ruler | None = None  # for one column among cells that spaces separate


class _Row(NamedTuple):
    """A row of a table, cut into cells."""

    line: int
    height: int  # the lines that it takes
    cells: list[str]
    numeric: list[bool]
    text: str

    @property
    def width(self) -> int:
        """Without the empty cells at the end."""
        return max((index + 1 for index, cell in enumerate(self.cells) if cell), default=0)


class _Table:
    """The sample as one separator cuts it."""

    def __init__(self, sample: Sequence[Line], separator: str | None, numeric: Callable[[str], bool]) -> None:
        self.separator = separator
        self.numeric = numeric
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
                cells = cells[:_MOST_CELLS]
                rows.append(_Row(first_line, height, cells, list(map(numeric, cells)), splitter.row))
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

    def covers(self, other: "_Table") -> bool:
        """Whether this reading explains all of its own rows, and those are most of the other's."""
        is_whole = 0 < self.score()[0] == len(self.body) and not _commas_may_group(self)
        return is_whole and 2 * len(self.body) >= len(other.body)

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
        return regular and all(
            re.fullmatch("[1-9][0-9]*", cell) or self._is_expression(cell) for cell in cells
        )

    def _is_expression(self, cell: str) -> bool:
        return self.separator == "," and not cell.isdigit() and self.numeric(cell)

    def label(self, index: int) -> str:
        name = self.header[index] if index < len(self.header) else ""
        return f"{index + 1} ({excerpt(name, 20)})" if name else str(index + 1)

    def name(self, index: int) -> str:
        return self.header[index].casefold() if index < len(self.header) else ""

    def column(self, index: int) -> list[str]:
        """The filled cells of one column."""
        return [row.cells[index] for row in self.body if index < len(row.cells) and row.cells[index]]

    def layout(self, column: int | None, reading: str | None = None) -> Layout:
        cells = [cell for row in self.body for at, cell in enumerate(row.cells) if column in (at, None)]
        cells = list(filter(None, cells))
        self._refuse_skipping_numbers(column)
        digits = 0 if self.numeric is is_hexadecimal else None
        if digits is None and (digits := _hex_width(cells)) is not None:
            reading = f"{reading or 'the numbers'} as hexadecimal"
        ruler = None
        if self.separator == SPACES and column is not None:
            ruler = Ruler([row.text for row in self.body if any(row.numeric[column : column + 1])], column)
        width = len(self.header) or self.width
        dots_group = any(map(is_dot_grouped, cells))
        first_line = self.body[0].line
        return Layout(
            self.separator, column, first_line, self.header, width, dots_group, reading, digits, ruler
        )

    def _refuse_skipping_numbers(self, column: int | None) -> None:
        for row in (row for row in self.above if not _TITLE.match(row.text)):
            named = (
                row.cells[column : column + 1] if column is not None and row.width >= self.width > 1 else []
            )
            for text in (row.text, *filter(looks_like_number, named)):
                if is_spoilt_row(text):
                    raise InputError(
                        f"line {row.line}: {excerpt(text.strip())} may be a number, but cannot be read as those "
                        "below it are; rewrite it, or put # before a title"
                    )

    def _ends_in_failed_row(self, column: int) -> bool:
        """Whether what passed for the header is really a first row whose number is spoilt or missing."""
        *earlier, row = self.above
        if column >= len(row.cells) or (self.separator == SPACES and len(row.cells) != self.width):
            return False
        if _TITLE.match(row.text):
            return False
        cell = row.cells[column]
        if is_mistyped(cell):
            return bool(earlier) or len(row.cells) == 1  # a table's header may name a column 2p+1
        if not earlier or earlier[-1].line + 1 < row.line or earlier[-1].width < max(row.width, column + 1):
            return False
        return earlier[-1].cells[column].isidentifier() and re.fullmatch(r"|\D+ [0-9]+", cell) is not None


def find_layout(
    sample: Sequence[Line], column: str | None, *, b_file_name: bool, hexadecimal: bool
) -> Layout:
    """The layout of a file that starts with these lines, none of them blank or a comment."""
    numeric = (
        is_hexadecimal if hexadecimal else cache(lambda cell: holds_number(cell) or is_long_hexadecimal(cell))
    )
    tables = {separator: _Table(sample, separator, numeric) for separator in _SEPARATORS}
    table = max(tables.values(), key=_Table.score)
    if not table.body:
        _refuse_all(sample)
    if table.separator == SPACES:  # which may owe its lead to a title with a number in it
        table = next((tables[mark] for mark in ("\t", ";", "|", ",") if tables[mark].covers(table)), table)

    spaced = tables[SPACES]
    if table.separator == "," and len(table.header) < 2 and _commas_may_group(table):
        words = [word for row in table.body for word in _GROUPED_WORD.findall(row.text)]
        if not spaced.body or not any(word.count(",") > 1 or ",0" in word for word in words):
            raise InputError(
                f"line {table.body[0].line}: in {excerpt(table.body[0].text)} a comma may mark thousands or "
                "columns; remove it, or add a header"
            )
        table = spaced
    if column is None and spaced.is_b_file() and (b_file_name or not hexadecimal):
        plainly = len(spaced.body) > 1 and table.separator in (None, SPACES) and not spaced.header
        if b_file_name or plainly:
            return spaced.layout(1, "column 2, as in an OEIS b-file")
    if column == WHOLE_LINE and _named(table, column) is None and tables[None].body:
        return tables[None].layout(0)

    if table.separator is None and _is_numbered_list(table):
        raise InputError(
            f"line {table.body[0].line}: {excerpt(table.body[0].cells[0])} may be a difference or a numbered "
            f"item; use --column {WHOLE_LINE} for the difference, or remove the dashes"
        )
    rival = next((t for t in (tables[","], spaced) if table.separator is None and t.could_be_columns()), None)
    if rival is None or (column is not None and _named(table, column) is not None):
        chosen = _chosen_column(table, column)
        is_guess = column is None and chosen is not None and any(row.width > 1 for row in table.body)
        return table.layout(chosen, f"column {table.label(chosen or 0)}" if is_guess else None)
    first = table.body[0]
    if column == "1" and table.header and not rival.header and rival.width > 2:
        raise InputError(
            f"line {first.line}: {excerpt(first.cells[0])} may be one number or several; "
            f"use --column {WHOLE_LINE} for one number, or name every column in the header"
        )
    if column is not None:
        return rival.layout(_chosen_column(rival, column), f"{excerpt(first.cells[0])} as several columns")
    is_pair = rival.width == 2 and len(rival.body) > 1 and (not table.header or rival.header)
    if is_pair or not all(cell.isdigit() for row in rival.body for cell in row.cells):
        raise InputError(
            f"line {first.line}: {excerpt(first.cells[0])} may be one number or two columns; "
            f"use --column {WHOLE_LINE} for one number, or --column 1 or 2"
        )
    return table.layout(0, "each line as one number (if it is several, use --column)")


def _refuse_all(sample: Sequence[Line]) -> NoReturn:
    """Give the cause for the first line that was meant as a number."""
    for line in sample:
        if is_formula(text := line.text.strip()):
            try:
                cell_value(text)
            except InputError as error:
                raise InputError(f"line {line.number}: {error}") from None
    advice = "; for hexadecimal, add --hex" if is_hexadecimal(sample[-1].text.strip()) else ""
    raise InputError(
        f"line {sample[0].number}: {excerpt(sample[0].text)} is not a number, nor is what follows{advice}"
    )


def _hex_width(cells: list[str]) -> int | None:
    """None unless the cells are plainly hexadecimal. Then their one length, if that may lack letters, or else 0."""
    if 2 * sum(map(is_long_hexadecimal, cells)) <= len(cells) or not all(map(is_hexadecimal, cells)):
        return None
    if any(re.fullmatch("0[bB][01]{8,}", cell) for cell in cells):
        return None
    lengths = set(map(len, cells))
    return min(lengths) if len(lengths) == 1 and min(lengths) <= _LETTERLESS_DIGITS else 0


def _commas_may_group(table: _Table) -> bool:
    """Whether every comma could mark thousands, in rows that spaces also cut, as in `12,345 prime`."""
    rows = [row.text.strip() for row in table.body if "," in row.text]
    return bool(rows) and all(" " in row and "," not in _GROUPED_WORD.sub("", row) for row in rows)


def _is_running(cells: Sequence[str]) -> bool:
    """Whether cells count up in ones, as an index does."""
    if not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
        return False
    if len(cells) < 3 and cells[0] not in ("0", "1"):
        return False
    return all(int(a) + 1 == int(b) for a, b in pairwise(cells))


def _is_numbered_list(table: _Table) -> bool:
    items = [re.match("([0-9]+) [-–—] ", row.cells[0]) for row in table.body]
    return len(items) > 1 and _is_running([item[1] if item else "" for item in items])


def _with_quotes_closed(sample: Sequence[Line], splitter: Splitter) -> Iterator[Line]:
    """The sample may end inside a long cell, such as a certificate."""
    yield from sample
    if splitter.open_lines:
        yield Line(sample[-1].number + 1, '"')


def _body_start(rows: list[_Row]) -> int:
    """The first row with a number, unless it is a title that stands apart from a header below."""
    start = next((index for index, row in enumerate(rows) if any(row.numeric)), len(rows))
    if start + 1 < len(rows) and _TITLE.match(rows[start].text) and not _TITLE.match(rows[start + 1].text):
        return start + 1 + _body_start(rows[start + 1 :])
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
    if len(columns) > 1 and table.header[:1] == ("",):
        columns = [index for index in columns if index]  # pandas and R number the rows in an unnamed column
    ours = [index for index in columns if table.name(index) not in _OWN_COLUMNS]
    if len(ours) == 1 and table.name(ours[0]) == "n":
        columns = ours
    in_decimal = [index for index in columns if not any(map(is_long_hexadecimal, table.column(index)))]
    if len(in_decimal) == 1 and table.numeric is not is_hexadecimal:
        columns = in_decimal  # the others are weighed as its rivals
    if len(columns) > 1:
        raise InputError(
            f"line {table.body[0].line} has several number columns: {_listed(table, columns)}; "
            f"pick one with --column, or use --column {EVERY_COLUMN}"
        )
    for other in range(max(len(table.header), *(row.width for row in table.body))):
        if other != columns[0] and (cell := _rival_cell(table, columns[0], other)):
            raise InputError(
                f"the numbers may be in column {table.label(columns[0])}, or in column {table.label(other)}, "
                f"which holds {excerpt(cell)}; pick one with --column"
            )
    return columns[0]


def _rival_cell(table: _Table, column: int, other: int) -> str | None:
    """A cell of the other column, if that column could be the one meant although it cannot be read."""
    name, other_name = table.name(column), table.name(other)
    cells, own = table.column(other), table.column(column)
    is_named = bool(_NUMBER_NAME.fullmatch(name) and not _INDEX_NAME.fullmatch(name))
    if not cells and _NUMBER_NAME.fullmatch(other_name) and not is_named:
        return "nothing at first"
    if not cells or (name == "n" and other_name in _OWN_COLUMNS | {"certificate", "reason", "flaw"}):
        return None
    if other == 0 and table.header[:1] == ("",):
        return None
    is_index = bool(_INDEX_NAME.fullmatch(name)) or _is_running(own)
    if _LABEL_NAME.fullmatch(other_name) and not is_index:
        return None
    if not table.header and table.separator == "," and other == column + 1:  # as in "12,345 is odd"
        halves = (row.cells[column : other + 1] for row in table.body if len(row.cells) > other)
        if cut := next((b for a, b in halves if len(a) <= 3 and re.match(r"[0-9]{3}\b", b)), None):
            return cut
    likely = [cell for cell in cells if not table.numeric(cell) or is_long_hexadecimal(cell)]
    likely = [cell for cell in likely if looks_like_number(cell) or "^" in cell]
    if likely and (not is_named or 2 * len(likely) >= len(cells)):
        return likely[0]
    marked = [
        found[1] for cell in cells if (found := re.fullmatch(r"([0-9]+)(?:[:*?!†]|[A-Za-z]{1,3})", cell))
    ]
    if not table.header and other < column and len(marked) == len(cells) and not _is_running(marked):
        return cells[0]  # a number with a flag, before its factors
    if _is_running(own) and _INDEX_NAME.fullmatch(name) and _NUMBER_NAME.fullmatch(other_name):
        return cells[0]
    possible = [cell for cell in cells if may_name_number(cell)]
    is_size = all(cell.isdigit() and len(cell) < 6 for cell in own) and not is_named
    is_short_hex = is_size and len(possible) == len(cells) and all(map(is_hexadecimal, cells))
    is_label = all(re.fullmatch("[A-F][0-9]{1,2}|A[0-9]{6}", cell) for cell in cells)
    if possible and (is_index or _NUMBER_NAME.fullmatch(other_name) or (is_short_hex and not is_label)):
        return possible[0]
    return None


def _listed(table: _Table, columns: Sequence[int]) -> str:
    return ", ".join(map(table.label, columns[:6])) + (", ..." if len(columns) > 6 else "")
