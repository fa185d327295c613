"""Items as bytes: a kind's own text formats, csv and jsonl."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from importlib.util import find_spec
from itertools import islice
from typing import Any

import msgspec

from ...engine.errors import InputError
from ...engine.limits import WORD
from ...engine.wording import brief
from ...tasks.bigint import decimal
from ...tasks.kind import Column, Part
from ...tasks.registry import AnyKind

TABLE_FORMATS = ("csv", "jsonl", "parquet", "npy")  # every kind has these
# Ends the name of a format whose numbers are native integers, and not decimal strings.
NATIVE = "-integers"

_BLOCK_ITEMS = 4096
_FORMULA_STARTS = ("=", "+", "-", "@")


def with_integers(form: str) -> str:
    """Return the variant of a format that has native integers. Most formats have no other."""
    return form + NATIVE if form in ("jsonl", "parquet") else form


def is_binary(form: str) -> bool:
    """Say whether a format is one that can only be written as a whole file."""
    return form.removesuffix(NATIVE) in ("parquet", "npy")


def check_format(kind: AnyKind, form: str) -> None:
    """Refuse a format that this job, or this installation, cannot write."""
    known, plain = (*kind.text_formats(), *TABLE_FORMATS), form.removesuffix(NATIVE)
    if form not in (*known, *map(with_integers, known)):
        raise InputError(f"this job has no format {form[:20]!r}; use one of {', '.join(known)}")
    if plain == "parquet" and find_spec("pyarrow") is None:
        raise InputError("Parquet needs the `parquet` extra; in the checkout, run pip install '.[parquet]'")
    if form == "npy" and Column.TEXT in kind.columns().values():
        raise InputError(
            "an array would hold only this job's numbers, and not what it says of them; use a table"
        )
    if form == "npy" or form != plain:
        word(kind.largest() or 0)


def word(number: int) -> int:
    """Return a number that fits 64 unsigned bits, and refuse any other."""
    if not 0 <= number < WORD:
        raise InputError(
            f"this job's numbers reach {brief(number)}, and native integers hold 0 to 2^64-1; "
            "use text, csv, or jsonl or Parquet with decimal strings"
        )
    return int(number)


def header(columns: Mapping[str, Column], form: str) -> bytes:
    """Return the line of column names, in a format that has one."""
    return (",".join(columns) + "\n").encode() if form == "csv" else b""


def blocks(kind: AnyKind, parts: Iterable[Part[Any]], form: str) -> Iterator[bytes]:
    """Yield a whole job as bytes, in a format that is not binary."""
    yield header(kind.columns(), form)
    if kind.in_chunk_order:
        for part in parts:
            yield from part_blocks(kind, part, form)
    else:
        from .ordering import ordered_items

        yield from _item_blocks(kind, ordered_items(kind, parts), form)


def part_blocks(kind: AnyKind, part: Part[Any], form: str) -> Iterable[bytes]:
    """Return one chunk's items as bytes, by the kind's fast path if it has one."""
    rendered = kind.render(part, form)
    return _item_blocks(kind, kind.items(part), form) if rendered is None else rendered


def _item_blocks(kind: AnyKind, items: Iterator[Any], form: str) -> Iterator[bytes]:
    columns = kind.columns()
    while batch := list(islice(items, _BLOCK_ITEMS)):
        if form.removesuffix(NATIVE) in TABLE_FORMATS:
            yield table_lines(columns, map(kind.row, batch), form)
        else:
            yield "".join([f"{kind.text(item, form)}\n" for item in batch]).encode()


def table_lines(columns: Mapping[str, Column], rows: Iterable[Sequence[Any]], form: str) -> bytes:
    """Write rows as csv or jsonl, without a header."""
    types = list(columns.values())
    if form != "csv":
        value = native_value if form.endswith(NATIVE) else exact_value
        objects = [dict(zip(columns, map(value, types, row), strict=True)) for row in rows]
        return msgspec.json.Encoder().encode_lines(objects)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, types, row) for row in rows)
    return text.getvalue().encode()


def exact_value(column: Column, value: Any, number: Callable[[int], object] = decimal) -> Any:
    """Return a field for JSON or Parquet. Numbers become decimal strings, which no reader rounds."""
    if value is not None and column is Column.NUMBER:
        return number(value)
    if value is not None and column is Column.NUMBERS:
        return list(map(number, value))
    return value


native_value = partial(exact_value, number=word)


def _cell(column: Column, value: Any) -> Any:
    if value is not None and column is Column.TEXT:
        text = str(value).replace("\r", " ")  # unquoted, a spreadsheet would start a new row there
        # The apostrophe makes a spreadsheet show the text, and not run it.
        return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith("\t") else text
    exact = exact_value(column, value)
    return " ".join(exact) if isinstance(exact, list) else exact
