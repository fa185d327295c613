"""Streams the numbers of a file, and accounts for every line that gives none."""

import json
import os
import re
import time
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

from gmpy2 import mpz

from ...engine.errors import InputError
from ...engine.expression import MAX_BITS, LimitError
from ...engine.methods.safety import Claims
from ...engine.native import _words
from ...engine.wording import abridged, excerpt
from .cells import SPACES, Splitter, cell_value, hexadecimal_value, is_comment, is_hexadecimal
from .entries import Entry, Format
from .layout import Layout, find_layout
from .lines import Line, Source, read_texts
from .spacing import require_whole

Report = Callable[[str], object]  # takes a remark of one line

# A short file must not stand for more than a server can hold. Numbers that are written out are not counted.
HUGE_BITS = 2**14
MAX_HUGE_TOTAL = 2**31  # the bits of all expressions above HUGE_BITS together

_PROGRESS_SECONDS = 10
_SAMPLE_LINES = 100
_SAMPLE_CHARACTERS = 2**20
_BLOCK_BITS = 2**23  # a short line such as 2^99999 can stand for a long number
_BLOCK_NUMBERS = 2**15
_SAFE_DIGITS = MAX_BITS * 3 // 10  # no number this long passes the limit
_INT_DIGITS = 600  # `int` reads this many under any setting, and is the faster below it
_EXCEL_HINT = re.compile(r'"?sep=.?"?')
_TOTAL = re.compile("(?:grand |sub)?total:?|sum:?", re.IGNORECASE)
_CLOSING_WORD = re.compile(r"(?:the )?end\.?|eof", re.IGNORECASE)
_NEEDING_CARE = ('"', "#", "//", "%", "```", "total", "sum")  # quotes, comments and total rows


class NumberBlock(NamedTuple):
    """Neighbouring rows, by field."""

    lines: Sequence[int]
    values: Sequence[int]  # an array, if they were plain lines of digits and all below 2^64
    texts: Iterable[str]


class _Decimals:
    """The texts of numbers that were written in plain digits, made again only if they are asked for."""

    def __init__(self, values: Sequence[int]) -> None:
        self.values = values

    def __iter__(self) -> Iterator[str]:
        return map(str, self.values)


class GroupBlock(NumberBlock):
    """Moduli of Diffie-Hellman groups, which must be safe primes, with what the file says of each."""

    claims: list[Claims]


def read_blocks(
    source: Source,
    column: str | int | None = None,
    *,
    hexadecimal: bool = False,
    report: Report | None = None,
    progress: Report | None = None,
) -> Iterator[NumberBlock]:
    """Yield the numbers of a file, or of standard input for "-", in order, in blocks that are never empty.

    `column` is a header's name, a position from 1, "all" or "line". `report` hears of each guess, and of
    each title, header, comment or empty cell that is skipped; without it these remarks are logged as warnings.
    Any other row that gives no number raises `InputError`, which names the line. `progress` hears how far a
    long read is.
    """
    name = "standard input" if source == "-" else _printable_name(source)
    tell = report or _log
    new_reader = partial(
        _Reader,
        None if column is None else str(column),
        hexadecimal=hexadecimal,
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

    def __init__(self, column: str | None, report: Report, progress: Report, hexadecimal: bool) -> None:
        self.column = column
        self.report = report
        self.progress = progress
        self.hexadecimal = hexadecimal
        self.quiet_since = time.monotonic()
        self.huge_total = 0
        self.json_lines = False
        self.row_start = 0  # the line on which the current row began
        self.skips = {
            what: _Skips(what) for what in ("comment", "repeated header", "total row", "empty cell")
        }

    def read(self, source: Source) -> Iterator[NumberBlock]:
        blocks = read_texts(source)
        sample, held = self.sample(blocks)
        if not sample:
            raise InputError("it holds no numbers; put one on each line")
        self.json_lines = re.match(r'\s*\{\s*"', sample[0].text) is not None
        form = None
        if not self.json_lines and not all(line.text.isdigit() for line in sample):
            from .formats import recognise

            form = recognise(sample, self.column, hexadecimal=self.hexadecimal)
        if form:
            self.layout = Layout(None, 0, 0, (), 1, dots_group=False, reading=f"it as {form.name}")
            numbers = self.format_blocks(form, chain(held, blocks))
        else:
            self.choose_layout(sample, source)
            numbers = self.table_blocks(chain(held, blocks))
        if (start := next(numbers, None)) is None:
            raise InputError(
                f"it is {form.name}, but holds no numbers"
                if form
                else "that column holds no numbers; pick another with --column"
            )
        if self.layout.reading:
            self.report(f"read {self.layout.reading}; the first number is {_as_read(start)}")
        yield start
        yield from numbers
        for skips in self.skips.values():
            if skips.count:
                self.report(skips.remark())

    def skip(self, number: int, what: str) -> None:
        self.skips.setdefault(what, _Skips(what)).add(number)

    def format_blocks(self, form: Format, blocks: Iterable[tuple[int, str]]) -> Iterator[NumberBlock]:
        def content() -> Iterator[Line]:
            for first, block in blocks:
                self.tell_progress(first)
                for number, text in enumerate(block.split("\n"), first):
                    if is_comment(text):
                        self.skip(number, "comment")
                    elif text.strip():
                        yield Line(number, text)

        return self.gathered(form.read(content(), lambda line, what: self.skip(line.number, what)))

    def table_blocks(self, blocks: Iterable[tuple[int, str]]) -> Iterator[NumberBlock]:
        for first, text in blocks:
            self.tell_progress(first)
            clean = self.clean_block(first, text)
            yield from [clean] if clean else self.gathered(self.entries(first, text.split("\n")))
        if self.splitter.open_lines:
            raise InputError(f"line {self.row_start}: a quote is not closed; close it or remove it")

    def tell_progress(self, line: int) -> None:
        if time.monotonic() >= self.quiet_since + _PROGRESS_SECONDS:
            self.progress(f"still reading, at line {line:,}; the job starts when all is read")
            self.quiet_since = time.monotonic()

    def value_of(self, text: str) -> int:
        hex_width = self.layout.hex_width
        if hex_width is None:
            try:
                value = cell_value(text, dots_group=self.layout.dots_group)
            except InputError as error:
                if type(error) is InputError and is_hexadecimal(text) and len(text) > 1:
                    raise InputError(f"{excerpt(text)} is not a number; for hexadecimal, add --hex") from None
                raise
        elif not self.hexadecimal and len(text) != hex_width and re.fullmatch(r"\W*\d+(?:[eE]\d+)?\W*", text):
            raise InputError(
                f"{excerpt(text)} may be decimal, among hexadecimal numbers; add --hex if it is not"
            )
        else:
            value = hexadecimal_value(text)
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

    def sample(self, blocks: Iterator[tuple[int, str]]) -> tuple[list[Line], list[tuple[int, str]]]:
        """The first lines with content, and the blocks that were taken to get them."""
        sample: list[Line] = []
        held = []
        characters = 0
        for first, block in blocks:
            lines = block.split("\n")
            for number, text in enumerate(lines, first):
                if len(sample) == _SAMPLE_LINES:
                    break
                if text.strip() and not is_comment(text) and not _EXCEL_HINT.fullmatch(text):
                    sample.append(Line(number, text))
            if sample:
                held.append((first, block))
                characters += len(block) + 1
            else:
                for number, text in enumerate(lines, first):
                    if is_comment(text):
                        self.skip(number, "comment")
            if len(sample) == _SAMPLE_LINES or characters > _SAMPLE_CHARACTERS:
                break
        return sample, held

    def choose_layout(self, sample: list[Line], source: Source) -> None:
        if self.json_lines:
            digits = 0 if self.hexadecimal else None
            self.layout = Layout(None, 0, sample[0].number, (), 1, dots_group=False, hex_width=digits)
        else:
            b_file_name = re.fullmatch(r"b[0-9]{6}\.txt(?:\.\w+)?", os.path.basename(source)) is not None
            self.layout = find_layout(
                sample, self.column, b_file_name=b_file_name, hexadecimal=self.hexadecimal
            )
        self.splitter = Splitter(self.layout.separator)
        above = [line for line in sample if line.number < self.layout.first_line]
        for line in above:
            if line.text.strip(' \t,;|"['):
                role = "header" if line is above[-1] and self.layout.header else "title"
                self.report(f"line {line.number}: skipped the {role} {excerpt(line.text.strip())}")

    def clean_block(self, first: int, text: str) -> NumberBlock | None:
        """The fast path, for a block in which every line has plain digits in the right place."""
        if self.json_lines or self.splitter.open_lines or first < self.layout.first_line:
            return None
        if self.layout.hex_width is not None:
            return None
        if self.layout.separator is None and (words := array("Q", _words.parse(text.encode()))):
            return NumberBlock(range(first, first + len(words)), words, _Decimals(words))
        lines = text.split("\n")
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
        if any(mark in text for mark in _NEEDING_CARE) or {line.count(separator) for line in lines} != {
            width - 1
        }:
            return []
        cells = text.split(separator)
        ruler = self.layout.ruler  # between spaces, a cell may be blank, a flag, or a part of its neighbour
        if ruler and (" 0" in text or not (all(cells) and all(ruler.shape) and "".join(cells).isdigit())):
            return []
        return cells[column::width]

    def entries(self, first: int, lines: list[str]) -> Iterator[Entry]:
        try:
            for number, line in enumerate(lines, first):
                for text in self.number_cells(number, line):
                    yield Entry(self.row_start, text)
        except InputError as error:
            raise InputError(f"line {self.row_start}: {error}") from None

    def gathered(self, entries: Iterable[Entry]) -> Iterator[NumberBlock]:
        some: list[Entry] = []
        values, bits = [], 0
        for entry in entries:
            self.row_start = entry.line
            try:
                values.append(self.value_of(entry.text))
            except InputError as error:
                raise InputError(f"line {entry.line}: {error}") from None
            some.append(entry)
            bits += values[-1].bit_length()
            if bits > _BLOCK_BITS or len(some) == _BLOCK_NUMBERS:
                yield _block(some, values)
                some, values, bits = [], [], 0
        if some:
            yield _block(some, values)

    def number_cells(self, number: int, line: str) -> Sequence[str]:
        """The cells that must hold numbers, in the row that this line ends."""
        if not self.splitter.open_lines:
            self.row_start = number
            if is_comment(line):
                self.skip(number, "comment")
                return ()
            if number < self.layout.first_line or not line.strip():
                return ()
        if self.json_lines:
            return self.json_cells(line)
        cells = self.splitter.split(line)
        if cells is None or not any(cells) or cells == ['""']:
            return ()
        if tuple(cells) == self.layout.header:
            self.skip(self.row_start, "repeated header")
            return ()
        if len(cells) > 1 and _TOTAL.fullmatch(cells[0]):
            self.skip(self.row_start, "total row")
            return ()
        if len(cells) == 1 and _CLOSING_WORD.fullmatch(cells[0]):
            self.skip(self.row_start, "closing word")
            return ()
        column = self.layout.column
        if column is None:
            for at in range(len(cells)) if self.layout.separator == SPACES else ():
                require_whole(self.splitter.row, cells, at)
            return [cell for cell in cells if cell]
        if self.layout.ruler:
            column = self.layout.ruler.place(self.splitter.row)
        if column >= len(cells):
            raise InputError(f"{excerpt(line)} has no column {column + 1}; complete the row or remove it")
        is_ragged = self.layout.ruler and len(self.layout.ruler.widths) > 1  # as a list of factors is
        if any(cells[self.layout.width :]) and not is_ragged:
            self.check_wide_row(cells, column)
        if not cells[column]:
            self.skip(self.row_start, "empty cell")
            return ()
        if self.layout.ruler:
            require_whole(self.splitter.row, cells, column)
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
            self.skip(self.row_start, "empty cell")
            return ()
        return (
            [str(cell) for cell in record[field]] if isinstance(record[field], list) else [str(record[field])]
        )


def _block(entries: list[Entry], values: list[int]) -> NumberBlock:
    fields = [entry.line for entry in entries], values, [entry.text for entry in entries]
    if entries[0].claims is None:
        return NumberBlock(*fields)
    groups = GroupBlock(*fields)
    groups.claims = [entry.claims for entry in entries if entry.claims]
    return groups


def _as_read(block: NumberBlock) -> str:
    """The first number's value, after its spelling if that is another."""
    text, value = next(iter(block.texts)), abridged(block.values[0])
    return value if text == str(mpz(block.values[0])) else f"{excerpt(text)} = {value}"
