"""From lines to cells, and from a cell to its number."""

import re
import unicodedata
from functools import cache

from ...engine.errors import InputError
from ...engine.expression import LimitError, parse_number
from ...engine.wording import excerpt
from .lines import MAX_LINE
from .spacing import spans

SPACES = " "  # as a separator: any run of spaces and tabs

_MOST_LINES_IN_A_ROW = 10_000
_EXACT_DIGITS = 15  # a double holds every integer of this length
_PRINTED_DIGITS = 17  # and is printed with at most these, unless it is printed in full
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060"))
_QUOTED = re.compile(r"""=?"(.*)"|'(.*)'|[“„](.*)[”“]|‘(.*)’|'(.*)""", re.DOTALL)
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}([ ,.'’\xa0\u2009\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,]0+)?"
)
_FLOAT = re.compile(r"[-+]?([0-9]+)(?:[.,]([0-9]+))?(?:[eE]\+([0-9]{1,4}))?")
# Dates, two numbers side by side, a list's dash and a flag would pass for arithmetic.
_NOT_ARITHMETIC = re.compile(
    r"[0-9]{1,4}([-/])[0-9]{1,2}\1[0-9]{1,4}|[0-9]+ +[-+][0-9]+|.*\t.*|[-–] .*|[0-9]+  +[-+*] +[0-9]+"
)
_SPREADSHEET_ERROR = r"\#(?:N/A|NV|[A-Z/0]+[!?])"
_COMMENT = re.compile(rf"(?!{_SPREADSHEET_ERROR})(?:\#|//|%|```)")
# Not the primorial sign of `5 # + 1` or `4 ## + 1`.
_TRAILING_COMMENT = re.compile(
    rf"[ \t](?!{_SPREADSHEET_ERROR})(?:\#++(?! *[^\w\s] *[0-9(])|//(?! *[0-9(])) *[^-+*/^) \t][^\t\"]*$"
)
_HEXADECIMAL = re.compile(r"(?:0[xX])?([0-9a-fA-F]++|(?:[0-9a-fA-F]{2}:)++[0-9a-fA-F]{2})")
_LONG_HEXADECIMAL = re.compile(r"(?![0-9]+(?:[eE][0-9]{1,5})?\Z|0[bB][01]+\Z)(?:[0-9A-F]{8,}|[0-9a-f]{8,})")
_ONLY_WORDS = re.compile(r"[\w \t.,]*", re.ASCII)
_WORD_OR_DATE = re.compile(r"(?:^|[\W_])[^\W\d]{2}|[0-9][-/:.][0-9]{1,2}[-/:.][0-9]")
_MISSING_VALUES = frozenset({"nan", "na", "n/a", "inf", "infinity", "null", "none"})
# A list as programs print it, or a piece of one: [2, 3, 5] or (3, 5).
_LIST = re.compile(r"(?=.*(?:[][{}]|, ))[][(){}0-9, ]+")
_WITHOUT_BRACKETS = str.maketrans({",": ", ", **dict.fromkeys("[](){}")})


class RoundedError(InputError):
    """The cell held a number, but a spreadsheet has dropped some of its digits."""


def is_comment(line: str) -> bool:
    """Say whether a line is a comment."""
    return _COMMENT.match(line.lstrip()) is not None


def cell_value(cell: str, *, dots_group: bool = False) -> int:
    """Return the number in a cell. `dots_group` says that the file writes a thousand as 1.000."""
    if len(cell) < 1000 and cell.isascii() and cell.isdigit():
        return int(cell)
    text = _bare(cell)
    if grouped := _GROUPED.fullmatch(text):
        mark = grouped[1]
        if mark == "." and not (dots_group or is_dot_grouped(text)):
            raise InputError(f"in {excerpt(cell)} the point may mark decimals or thousands; remove it")
        text = text.replace(mark, "")
    if (written := _FLOAT.fullmatch(text)) and (written[2] or written[3]):
        if _looks_rounded(written[1], written[2] or "", int(written[3] or 0)):
            raise RoundedError(
                f"{excerpt(cell)} looks rounded by a spreadsheet; format the column as text and enter "
                "the full number again"
            )
        text = text.replace(",", ".")
    if _NOT_ARITHMETIC.fullmatch(text):
        raise InputError(f"{excerpt(cell)} is not one number; put a difference or quotient in brackets")
    return parse_number(text)


def hexadecimal_value(cell: str) -> int:
    """Return the number in a cell of hexadecimal digits, with or without 0x, or with colons between bytes."""
    if not (digits := _HEXADECIMAL.fullmatch(_bare(cell))):
        raise InputError(f"{excerpt(cell)} is not a number in hexadecimal")
    return parse_number("0x" + digits[1].replace(":", ""))


def is_hexadecimal(cell: str) -> bool:
    """Whether a cell can be read as hexadecimal."""
    return _HEXADECIMAL.fullmatch(_bare(cell)) is not None


def is_long_hexadecimal(cell: str) -> bool:
    """Whether a cell is bare hexadecimal that is no decimal number, and is too long for a word or a label."""
    return _LONG_HEXADECIMAL.fullmatch(_bare(cell)) is not None


def holds_number(cell: str) -> bool:
    """Whether a cell is meant as a whole number, even one that cannot be used."""
    try:
        cell_value(cell, dots_group=True)
    except InputError as error:
        return isinstance(error, LimitError | RoundedError)
    return True


def is_mistyped(cell: str) -> bool:
    """Whether a cell that holds no number is a failed one, such as 97x or #N/A, and not a title."""
    if re.fullmatch(_SPREADSHEET_ERROR, cell) or cell.casefold().lstrip("-") in _MISSING_VALUES:
        return True
    return re.match(r"""["'(]*[-+]?[0-9]""", cell) is not None and not _WORD_OR_DATE.search(cell)


def is_dot_grouped(cell: str) -> bool:
    """Whether dots group this cell's digits beyond doubt, as in 1.000.003 or 1.009,00."""
    grouped = _GROUPED.fullmatch(cell)
    return grouped is not None and grouped[1] == "." and cell.count(".") + cell.count(",") > 1


def _looks_rounded(whole: str, fraction: str, exponent: int) -> bool:
    """Whether digits are missing, or a double may have changed them."""
    digits = (whole + fraction[:exponent]).lstrip("0")
    if exponent > len(fraction):
        return bool(digits)
    if len(digits) <= _EXACT_DIGITS:
        return False
    return len(digits.rstrip("0")) <= _PRINTED_DIGITS or f"{float(digits):.0f}" == digits


def _bare(cell: str) -> str:
    """Without quotes or a spreadsheet's text marker, and with every script's digits as ASCII."""
    if not cell.isascii():
        cell = "".join(str(unicodedata.decimal(c, c)) for c in cell.translate(_INVISIBLE)).strip()
    quoted = _QUOTED.fullmatch(cell)
    return quoted[quoted.lastindex or 0].strip() if quoted else cell


class Splitter:
    """Cuts lines into trimmed cells. With no separator, a line is one cell.

    The csv module has no place for comments, and refuses spaces after a closing quote unless it is also
    allowed to swallow the rest of the file after a stray opening one.
    """

    def __init__(self, separator: str | None) -> None:
        self.separator = separator
        self.row = ""  # the first line of the latest row, without its comment
        self.start_row()

    def start_row(self) -> None:
        """Forget a row that a quote had left open."""
        self.open_lines: list[str] = []  # of a row whose quoted cell runs on
        self.open_length = 0

    def split(self, line: str) -> list[str] | None:
        """The cells of the row that this line ends, or None if a quote is still open."""
        if not self.open_lines:
            if "#" in line or "//" in line:
                line = self._without_comment(line)
            if _LIST.fullmatch(line):
                line = line.translate(_WITHOUT_BRACKETS)
            self.row = line
            if self.separator is None:
                return [line.strip()]
            if '"' not in line:
                if self.separator == SPACES:
                    return _spaced_cells(line.strip())
                return [cell.strip() for cell in line.split(self.separator)]
        may_end = not self.open_lines or '"' in line.replace('""', "")
        cells = self._quoted_cells("\n".join([*self.open_lines, line])) if may_end else None
        if cells is not None:
            self.start_row()
            return cells
        self.open_lines.append(line)
        self.open_length += len(line) + 1
        if self.open_length > MAX_LINE or len(self.open_lines) > _MOST_LINES_IN_A_ROW:
            raise InputError("a quote is not closed; close it or remove it")
        return None

    def _rejoined(self, row: str, cells: list[str]) -> list[str]:
        """Between spaces, the words of an expression are one cell in a row with quotes too."""
        if self.separator != SPACES:
            return cells
        words = (row[start:end] for start, end in spans(row))
        return [word[1:-1].replace('""', '"').strip() if word[0] == '"' else word for word in words]

    def _without_comment(self, line: str) -> str:
        comment = _TRAILING_COMMENT.search(line, max(0, len(line) - 500))
        if comment is None or (self.separator not in (None, SPACES) and self.separator in comment[0]):
            return line
        return line[: comment.start()]

    def _quoted_cells(self, row: str) -> list[str] | None:
        pattern = _cell_pattern(self.separator)
        row = row.strip() if self.separator == SPACES else row
        cells, position = [], 0
        while cell := pattern.match(row, position):
            if cell["unclosed"]:
                return None
            cells.append((cell["plain"] or (cell["quoted"] or "").replace('""', '"')).strip())
            if not cell["separator"]:
                return self._rejoined(row, cells)
            position = cell.end()
        raise InputError("text follows a closing quote; double each quote inside a quoted cell")


def _spaced_cells(row: str) -> list[str]:
    if _ONLY_WORDS.fullmatch(row):
        return re.split("[ \t]+", row)
    return [row[start:end] for start, end in spans(row)]


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    ends, end = (r" \t", r"[ \t]+") if separator == SPACES else (re.escape(separator),) * 2
    inside = r'(?:[^"]++|"")*+'
    cell = rf'"(?P<quoted>{inside})" *?|(?P<unclosed>"{inside}\Z)|(?P<plain>(?!")[^{ends}]*+)'
    return re.compile(rf" *+(?:{cell})(?:(?P<separator>{end})|\Z)")
