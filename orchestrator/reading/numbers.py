"""Streams the numbers of a file, and accounts for every line that gives none."""

import json
import os
import re
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

from gmpy2 import mpz

from ...engine.errors import InputError
from ...engine.expression import MAX_BITS, LimitError
from ...engine.wording import excerpt
from .cells import SPACES, Splitter, cell_value, is_comment
from .layout import Layout, Line, find_layout
from .lines import Source, read_lines

Report = Callable[[str], object]  # takes a remark of one line

# A short file must not stand for more than a server can hold. Numbers that are written out are not counted.
HUGE_BITS = 2**14
MAX_HUGE_TOTAL = 2**31  # the bits of all expressions above HUGE_BITS together

_PROGRESS_SECONDS = 10
_SAMPLE_LINES = 100
_SAMPLE_CHARACTERS = 2**20
_BLOCK_BITS = 2**23  # a short line such as 2^99999 can stand for a long number
_SAFE_DIGITS = MAX_BITS * 3 // 10  # no number this long passes the limit
_INT_DIGITS = 600  # `int` reads this many under any setting, and is the faster below it
_EXCEL_HINT = re.compile(r'"?sep=.?"?')
_TOTAL = re.compile("(?:grand |sub)?total:?|sum:?", re.IGNORECASE)
_NEEDING_CARE = ('"', "#", "//", "%", "```", "total", "sum")  # quotes, comments and total rows


class NumberBlock(NamedTuple):
    """Neighbouring rows, by field."""

    lines: Sequence[int]
    values: list[int]
    texts: list[str]


def read_blocks(
    source: Source,
    column: str | int | None = None,
    *,
    report: Report | None = None,
    progress: Report | None = None,
) -> Iterator[NumberBlock]:
    """Yield the numbers of a file, or of standard input for "-", in order, in blocks that are never empty.

    `column` is a header's name, a position from 1, "all" or "line". `report` hears of each title, header,
    comment or empty cell that is skipped; without it these remarks are logged as warnings. Any other row
    that gives no number raises `InputError`, which names the line. `progress` hears how far a long read is.
    """
    name = "standard input" if source == "-" else _printable_name(source)
    tell = report or _log
    new_reader = partial(
        _Reader,
        None if column is None else str(column),
        progress=lambda remark: progress and progress(f"{name}: {remark}"),
    )
    reader = new_reader(lambda remark: tell(f"{name}: {remark}"))
    may_look_ahead = _can_be_read_twice(source)
    try:
        for block in reader.read(source):
            if may_look_ahead and reader.huge_total > _BLOCK_BITS:
                # Storing a huge number takes far longer than reading it, so any refusal should come first.
                may_look_ahead = False
                for _ in new_reader(lambda remark: None).read(source):
                    pass
            yield block
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _can_be_read_twice(source: Source) -> bool:
    """On some systems, every opening of /dev/stdin shares one position in the file."""
    return source != "-" and os.path.isfile(source) and not os.path.realpath(source).startswith("/dev/fd/")


def _log(remark: str) -> None:
    import logging

    logging.getLogger("primemill").warning("%s", remark)


def _printable_name(source: Source) -> str:
    path = os.fspath(source)
    return path if path.isprintable() and 0 < len(path) <= 200 else excerpt(os.path.basename(path), 80)


class _Skips:
    """Lines skipped for one reason: how many, and the first few."""

    def __init__(self, what: str) -> None:
        self.what = what
        self.count = 0
        self.first: list[int] = []

    def add(self, line: int) -> None:
        self.count += 1
        if len(self.first) < 5:
            self.first.append(line)

    def remark(self) -> str:
        plural, more = "s" * (self.count > 1), ", ..." * (self.count > len(self.first))
        lines = ", ".join(map(str, self.first))
        return f"skipped {self.count:,} {self.what}{plural} (line{plural} {lines}{more})"


class _Reader:
    """One pass over one file."""

    layout: Layout
    splitter: Splitter

    def __init__(self, column: str | None, report: Report, progress: Report) -> None:
        self.column = column
        self.report = report
        self.progress = progress
        self.quiet_since = time.monotonic()
        self.huge_total = 0
        self.json_lines = False
        self.row_start = 0  # the line on which the current row began
        self.comments = _Skips("comment")
        self.empty_cells = _Skips("empty cell")
        self.repeated_headers = _Skips("repeated header")
        self.totals = _Skips("total row")

    def read(self, source: Source) -> Iterator[NumberBlock]:
        blocks = _numbered(read_lines(source))
        sample, held = self.sample(blocks)
        if not sample:
            raise InputError("it holds no numbers; put one on each line")
        self.choose_layout(sample, source)
        found = False
        for first, lines in chain(held, blocks):
            self.tell_progress(first)
            clean = self.clean_block(first, lines)
            for block in [clean] if clean else self.mixed_blocks(first, lines):
                found = True
                yield block
        if self.splitter.open_lines:
            raise InputError(f"line {self.row_start}: a quote is not closed; close it or remove it")
        if not found:
            raise InputError("that column holds no numbers; pick another with --column")
        for skips in (self.comments, self.repeated_headers, self.totals, self.empty_cells):
            if skips.count:
                self.report(skips.remark())

    def tell_progress(self, line: int) -> None:
        if time.monotonic() >= self.quiet_since + _PROGRESS_SECONDS:
            self.progress(f"still reading, at line {line:,}; the job starts when all is read")
            self.quiet_since = time.monotonic()

    def value_of(self, text: str) -> int:
        value = cell_value(text, dots_group=self.layout.dots_group)
        if value.bit_length() > max(HUGE_BITS, 4 * len(text)):
            self.huge_total += value.bit_length()
            if self.huge_total > MAX_HUGE_TOTAL:
                raise LimitError(
                    f"the expressions above {HUGE_BITS:,} bits pass the limit of {MAX_HUGE_TOTAL:,} bits "
                    "in all; split the file before this line"
                )
        if not text.isdigit():  # an expression may be slow
            self.tell_progress(self.row_start)
        return value

    def sample(
        self, blocks: Iterator[tuple[int, list[str]]]
    ) -> tuple[list[Line], list[tuple[int, list[str]]]]:
        """The first lines with content, and the blocks that were taken to get them."""
        sample: list[Line] = []
        held = []
        characters = 0
        for first, lines in blocks:
            for number, text in enumerate(lines, first):
                if len(sample) == _SAMPLE_LINES:
                    break
                if text.strip() and not is_comment(text) and not _EXCEL_HINT.fullmatch(text):
                    sample.append(Line(number, text))
            if sample:
                held.append((first, lines))
                characters += sum(map(len, lines)) + len(lines)
            else:
                for number, text in enumerate(lines, first):
                    if is_comment(text):
                        self.comments.add(number)
            if len(sample) == _SAMPLE_LINES or characters > _SAMPLE_CHARACTERS:
                break
        return sample, held

    def choose_layout(self, sample: list[Line], source: Source) -> None:
        self.json_lines = re.match(r'\s*\{\s*"', sample[0].text) is not None
        if self.json_lines:
            self.layout = Layout(None, 0, sample[0].number, (), 1, dots_group=False, reading=None)
        else:
            b_file_name = re.fullmatch(r"b[0-9]{6}\.txt", os.path.basename(source)) is not None
            self.layout = find_layout(sample, self.column, b_file_name)
        self.splitter = Splitter(self.layout.separator)
        above = [line for line in sample if line.number < self.layout.first_line]
        for line in above:
            if line.text.strip(' \t,;|"['):
                role = "header" if line is above[-1] and self.layout.header else "title"
                self.report(f"line {line.number}: skipped the {role} {excerpt(line.text.strip())}")
        if self.layout.reading:
            self.report(self.layout.reading)

    def clean_block(self, first: int, lines: list[str]) -> NumberBlock | None:
        """The fast path, for a block in which every line has plain digits in the right place."""
        if self.json_lines or self.splitter.open_lines or first < self.layout.first_line:
            return None
        cells = lines if self.layout.separator is None else self.regular_column(lines)
        digits = "".join(cells)
        if not (all(cells) and digits.isascii() and digits.encode().isdigit()):
            return None
        longest = max(map(len, cells))
        if longest > _SAFE_DIGITS:
            return None
        values = list(map(int, cells if longest <= _INT_DIGITS else map(mpz, cells)))
        return NumberBlock(range(first, first + len(cells)), values, cells)

    def regular_column(self, lines: list[str]) -> list[str]:
        """The chosen column, if the lines are all as wide and none needs a closer look; or else nothing."""
        separator, column, width = self.layout.separator, self.layout.column, self.layout.width
        if separator is None or column is None or column >= width:
            return []
        text = separator.join(lines).lower()
        marks = (*_NEEDING_CARE, "\t", "  ") if separator == SPACES else _NEEDING_CARE
        if any(mark in text for mark in marks) or {line.count(separator) for line in lines} != {width - 1}:
            return []
        return text.split(separator)[column::width]

    def mixed_blocks(self, first: int, lines: list[str]) -> Iterator[NumberBlock]:
        numbers, values, texts, bits = [], [], [], 0
        try:
            for number, line in enumerate(lines, first):
                for text in self.number_cells(number, line):
                    values.append(self.value_of(text))
                    numbers.append(self.row_start)
                    texts.append(text)
                    bits += values[-1].bit_length()
                    if bits > _BLOCK_BITS:
                        yield NumberBlock(numbers, values, texts)
                        numbers, values, texts, bits = [], [], [], 0
        except InputError as error:
            raise InputError(f"line {self.row_start}: {error}") from None
        if values:
            yield NumberBlock(numbers, values, texts)

    def number_cells(self, number: int, line: str) -> Sequence[str]:
        """The cells that must hold numbers, in the row that this line ends."""
        if not self.splitter.open_lines:
            self.row_start = number
            if is_comment(line):
                self.comments.add(number)
                return ()
            if number < self.layout.first_line or not line.strip():
                return ()
        if self.json_lines:
            return self.json_cells(line)
        cells = self.splitter.split(line)
        if cells is None or not any(cells) or cells == ['""']:
            return ()
        if tuple(cells) == self.layout.header:
            self.repeated_headers.add(self.row_start)
            return ()
        if len(cells) > 1 and _TOTAL.fullmatch(cells[0]):
            self.totals.add(self.row_start)
            return ()
        column = self.layout.column
        if column is None:
            return [cell for cell in cells if cell]
        if column >= len(cells):
            raise InputError(f"{excerpt(line)} has no column {column + 1}; complete the row or remove it")
        if any(cells[self.layout.width :]):
            self.check_wide_row(cells, column)
        if not cells[column]:
            self.empty_cells.add(self.row_start)
            return ()
        return (cells[column],)

    def check_wide_row(self, cells: list[str], column: int) -> None:
        """Refuse extra cells where they may have cut the number, or pushed it out of its column."""
        cut = re.search(r"(?:^|\n)-?[0-9]{1,3}\n[0-9]{3}(?:\n|$)", "\n".join(cells[: column + 2]))
        if cut or (column and self.layout.header):
            raise InputError(
                f"the row has {len(cells)} cells where {self.layout.width} were expected; "
                "put quotes round a cell that holds the separator"
            )

    def json_cells(self, line: str) -> Sequence[str]:
        field = self.column or "n"
        try:
            record = json.loads(line, parse_int=str, parse_float=str)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            raise InputError(f"{excerpt(line)} is not a JSON object; put one whole object on each line")
        if field not in record:
            raise InputError(f"the object has no field {excerpt(field)}; name the field with --column")
        if record[field] is None:
            self.empty_cells.add(self.row_start)
            return ()
        return (
            [str(cell) for cell in record[field]] if isinstance(record[field], list) else [str(record[field])]
        )


def _numbered(blocks: Iterator[list[str]]) -> Iterator[tuple[int, list[str]]]:
    first = 1
    for lines in blocks:
        yield first, lines
        first += len(lines)
