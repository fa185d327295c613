"""Cells that only spaces separate: an expression may hold spaces, and a blank cell leaves no trace but a gap."""

import re
from collections.abc import Sequence

from ...engine.errors import InputError
from ...engine.wording import excerpt

_SIGNS = r"-+*/^−–×·⋅∙"
_WORD = re.compile(r'"(?:[^"]|"")*+"|[^ \t]+')
_OPERAND = re.compile(
    rf"(?:0[xX][0-9a-fA-F]|[{_SIGNS}0-9()!#_,eE²³¹⁰-⁹])(?:[{_SIGNS}0-9()!#_,a-fA-F²³¹⁰-⁹])*+"
)
_ENDS_OPEN = re.compile(rf"[{_SIGNS}(]\Z")
_STARTS_OPEN = re.compile(rf"[*/^×·⋅∙)!]|#(?![0-9])|[{_SIGNS}]\Z")
_HAS_SIGN = re.compile(rf"[{_SIGNS}!#(²³¹⁰-⁹]")
_PLAIN_TERMS = re.compile(r"[0-9]+(?: [-+*/−–] [0-9]+)+")
# A flag or a dash beside a date, or a star between a whole expression and a number.
_STARRED = re.compile(r"(?<!\S)[0-9]{1,4}([-/])[0-9]{1,2}\1[0-9]{1,4}(?!\S)|[-+−–] ?[0-9]+ \* [0-9]+\Z")
# Whatever could be a sign, known or not. Those that only ever separate are left out.
_ANY_SIGN = r"""[^\w\s=:;,|.()\[\]{}<>"'→≈~%$€£?]"""
_LONE_SIGN = re.compile(rf"{_ANY_SIGN}+|[xX.]|times|plus|minus|\\[a-z]+")
_SIGN_FIRST = re.compile(rf"(?:{_ANY_SIGN}+|[xX])\(*[0-9]|[²³¹⁰-⁹]|[!#]+(?:\Z|{_ANY_SIGN})")
_SIGN_LAST = re.compile(rf"[0-9)](?![!#]+\Z)(?:{_ANY_SIGN}+|[xX])\Z|[^\W\d]\(\Z")
_LETTER_TERM = re.compile(rf"[{_SIGNS}] ?[A-Za-z](?: .*)?")  # a variable, or a misread 1
_NUMBER_FIRST = re.compile(r"""[-+("']*[0-9]""")
_FLAG = re.compile(r"[^a-z]{1,6}|[a-z]{1,6}")
_MOST_JOINED = 10_000  # words of one expression

Span = tuple[int, int]


def spans(line: str) -> list[Span]:
    """Return where each cell starts and ends. Words that are plainly one expression are one cell."""
    runs: list[list[Span]] = []
    before = ""
    for word in _WORD.finditer(line):
        is_close = runs and line[runs[-1][-1][1] : word.start()] == " " and len(runs[-1]) < _MOST_JOINED
        is_open = is_close and (_ENDS_OPEN.search(before[-1]) or _STARTS_OPEN.match(word[0]))
        if is_open and _OPERAND.fullmatch(before) and _OPERAND.fullmatch(word[0]):
            runs[-1].append(word.span())
        else:
            runs.append([word.span()])
        before = word[0]
    return [span for run in runs for span in _joined(line, run)]


def _joined(line: str, run: list[Span]) -> list[Span]:
    """A sign at either end is a flag or a dash, and so may be one between two plain numbers."""
    terms = [at for at, (start, end) in enumerate(run) if line[start:end].strip(_SIGNS)]
    if len(run) == 1 or not terms:
        return run
    start, end = run[terms[0]][0], run[terms[-1]][1]
    if _PLAIN_TERMS.fullmatch(line, start, end) or _STARRED.search(line, start, end):
        return run
    return [*run[: terms[0]], (start, end), *run[terms[-1] + 1 :]]


def require_whole(row: str, cells: Sequence[str], at: int) -> None:
    """Refuse a cell that its neighbours may continue, as in `2^31 -1`, `3 x 2^41` or `1 000 003`."""
    far_left, left, cell, right, far_right = (
        cells[index] if 0 <= index < len(cells) else "" for index in range(at - 2, at + 3)
    )
    if "  *" in row or "*  " in row:  # a star that stands well apart is a flag
        left, right = (
            "" if word == "*" and "^" not in far else word
            for word, far in ((left, far_left), (right, far_right))
        )
    is_signed_column = cell.isdigit() and re.fullmatch(r"[-+][0-9.]+", right)
    if (
        (_LONE_SIGN.fullmatch(right) and _NUMBER_FIRST.match(far_right))
        or (_HAS_SIGN.search(cell) and _LETTER_TERM.fullmatch(f"{right} {far_right}".strip()))
        or (_LONE_SIGN.fullmatch(left) and re.search(r"[0-9)!#²³¹⁰-⁹]\Z", far_left[-1:]))
        or (_SIGN_FIRST.match(right) and not is_signed_column and not re.fullmatch("#[0-9]+", right))
        or _SIGN_LAST.search(left[-20:])
        or (cell[:1] in "+-−–" and _NUMBER_FIRST.match(left) and _HAS_SIGN.search(left, 1))
        or (re.fullmatch("[0-9]{1,3}", cell) and re.fullmatch("0[0-9]{2}", right))
        or (re.fullmatch("0[0-9]{2}", cell) and re.fullmatch("[0-9]{1,3}", left))
    ):
        raise InputError(
            f"{excerpt(cell, 20)} may be only a part of {excerpt(' '.join(cells[max(0, at - 2) : at + 3]))}; "
            "write the number without spaces, or separate the columns with tabs or commas"
        )


class Ruler:
    """Finds one column in each row, by comparing the row with a model row in which no earlier cell is blank."""

    def __init__(self, lines: Sequence[str], column: int) -> None:
        rows = [(line, spans(line)) for line in map(_as_shown, lines)]
        self.column = column
        self.widths = {len(cells) for _, cells in rows}
        # A blank cell pushes the column to the right.
        line, cells = min(
            (row for row in rows if len(row[1]) > column), key=lambda row: row[1][column][1], default=("", [])
        )
        self.model = cells[: column + 2]
        self.shape = _shape(line, cells[:column])
        # Longer words may be one cell, such as a name, and then their count says nothing.
        self.has_flags = all(
            _NUMBER_FIRST.match(line, *at) or _FLAG.fullmatch(line, *at) for at in cells[:column]
        )

    def place(self, line: str) -> int:
        """Return which of a row's cells is in the column, or raise `InputError` if that is in doubt."""
        line = _as_shown(line)
        cells, column = spans(line), self.column
        if not self.model:
            return column
        shape = _shape(line, cells[:column])
        is_regular = self.widths == {len(cells)}
        blank = self._blank(line, cells)
        if shape == self.shape and (not blank or is_regular or (column and not any(shape))):
            return column
        start, end = self.model[column]
        for at, cell in enumerate(cells if blank and self.has_flags else ()):
            if (cell[0] == start or cell[1] == end) and sum(_shape(line, cells[:at])) == sum(self.shape):
                return at
        raise InputError(
            f"in {excerpt(line.strip())} a blank or extra cell may have shifted column {column + 1}; "
            "fill the cell, or separate the columns with tabs or commas"
        )

    def _blank(self, line: str, cells: list[Span]) -> bool:
        """Whether the row has a gap where the model has a cell, and lines up with it after that."""
        starts, ends = {start for start, _ in cells}, {end for _, end in cells}
        return any(
            line[max(0, start - 1) : end + 1].isspace()
            and any(later[0] in starts or later[1] in ends for later in self.model[at + 1 :])
            for at, (start, end) in enumerate(self.model[: self.column + 1])
        )


def _as_shown(line: str) -> str:
    """With each cell at its place on a screen, and only plain spaces before the first."""
    line = line.expandtabs().rstrip()
    return line.lstrip().rjust(len(line))


def _shape(line: str, cells: list[Span]) -> list[bool]:
    """Which of these cells start as a number does."""
    return [_NUMBER_FIRST.match(line, *cell) is not None for cell in cells]
