"""A published list as a grid: one rising sequence, row after row, under a title and perhaps above a last word."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, pairwise

from ....engine.wording import excerpt
from ..doubts import is_spoilt_row
from ..entries import Entry, Format, Skip, refusal
from ..lines import Line

_LEAST_WIDTH = 3  # two columns are more often pairs, or an index and a term
_LEAST_IN_ONE_ROW = 8
_NAMED_WIDTH = 4  # up to here, as many words above as there are columns are their names
_BETWEEN = re.compile(r"[\s,;|]+")
_BETWEEN_GROUPED = re.compile(r"[,;]?\s+|[,;]$")
_COUNT = re.compile(
    r"\(?(?:(?:total|count):? [0-9,]+(?: primes)?|[0-9,]+ primes(?: in all)?)[.)]*", re.IGNORECASE
)
_NUMBER = re.compile(r"[1-9][0-9]{0,3999}|[1-9][0-9]{0,2}(?:,[0-9]{3}){1,999}")


def recognise(sample: Sequence[Line], column: str | None) -> Format | None:
    """Return this format if the lines are plainly such a grid."""
    for between in (_BETWEEN, _BETWEEN_GROUPED) if column in (None, "all") else ():
        rows = [_row(line, between) for line in sample]
        start = next((at for at, row in enumerate(rows) if row), len(rows))
        titles = [line.text for line in sample[:start]]
        body = [row for line, row in zip(sample[start:], rows[start:], strict=True) if not _is_wording(line)]
        if not body or not all(body) or any(map(is_spoilt_row, titles)) or not _is_grid(body):
            continue
        if column is None and titles and _is_header(titles[-1], len(body[0])):
            continue
        read = partial(_read, between=between, first=sample[start].number, must_rise=column is None)
        return Format("a grid, row by row", read)
    return None


def _row(line: Line, between: re.Pattern[str]) -> list[int]:
    """A line's numbers, or none if it holds anything else."""
    cells = [cell for cell in between.split(line.text.strip().strip("[]{}").removesuffix(".")) if cell]
    return [int(cell.replace(",", "")) for cell in cells] if all(map(_NUMBER.fullmatch, cells)) else []


def _is_wording(line: Line) -> bool:
    has_digits = re.search(r"\d", line.text) and not _COUNT.fullmatch(line.text.strip())
    return not has_digits and not is_spoilt_row(line.text)


def _is_grid(rows: list[list[int]]) -> bool:
    numbers = list(chain.from_iterable(rows))
    if len(numbers) < (2 * _LEAST_WIDTH if len(rows) > 1 else _LEAST_IN_ONE_ROW):
        return False
    is_wide = all(len(row) >= _LEAST_WIDTH for row in rows[:-1])
    return is_wide and all(a < b for a, b in pairwise(numbers))


def _is_header(text: str, width: int) -> bool:
    if len(re.split("[,;|\t]", text.strip())) == width:
        return True
    return (
        width <= _NAMED_WIDTH
        and len(text.split()) == width
        and not re.search(r"(?i)(?<!\S)[0-9]|primes|numbers", text)
    )


def _read(
    lines: Iterator[Line], skip: Skip, *, between: re.Pattern[str], first: int, must_rise: bool
) -> Iterator[Entry]:
    last = 0
    for line in lines:
        if line.number < first or _is_wording(line):
            skip(line, "title" if line.number < first else "remark")
            continue
        if not (row := _row(line, between)):
            raise refusal(line, f"{excerpt(line.text.strip())} is not a row of numbers, as those above are")
        for n in row:
            if must_rise and n <= last:
                raise refusal(
                    line, "the grid stops rising; use --column all for every cell, or pick a column"
                )
            last = n
            yield Entry(line.number, str(n))
