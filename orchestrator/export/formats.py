"""Items as bytes: a kind's own text formats, csv and jsonl."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.util import find_spec
from itertools import islice
from typing import Any

import msgspec

from ...engine.errors import InputError
from ...tasks.bigint import decimal
from ...tasks.kind import Column, Part
from ...tasks.registry import AnyKind

TABLE_FORMATS = ("csv", "jsonl", "parquet")
_BLOCK_ITEMS = 4096
_FORMULA_STARTS = ("=", "+", "-", "@")


def check_format(kind: AnyKind, form: str) -> None:
    """Refuse a format that this job, or this installation, cannot write."""
    known = (*kind.text_formats(), *TABLE_FORMATS)
    if form not in known:
        raise InputError(f"this job has no format {form[:20]!r}; use one of {', '.join(known)}")
    if form == "parquet" and find_spec("pyarrow") is None:
        raise InputError("Parquet needs the `parquet` extra; in the checkout, run pip install '.[parquet]'")


def header(columns: Mapping[str, Column], form: str) -> bytes:
    """Return the line of column names, in a format that has one."""
    return (",".join(columns) + "\n").encode() if form == "csv" else b""


def blocks(kind: AnyKind, parts: Iterable[Part[Any]], form: str) -> Iterator[bytes]:
    """Yield a whole job as bytes, in any format but Parquet."""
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
        if form in TABLE_FORMATS:
            yield table_lines(columns, map(kind.row, batch), form)
        else:
            yield "".join([f"{kind.text(item, form)}\n" for item in batch]).encode()


def table_lines(columns: Mapping[str, Column], rows: Iterable[Sequence[Any]], form: str) -> bytes:
    """Write rows as csv or jsonl, without a header."""
    types = list(columns.values())
    if form == "jsonl":
        objects = [dict(zip(columns, map(exact_value, types, row), strict=True)) for row in rows]
        return msgspec.json.Encoder().encode_lines(objects)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, types, row) for row in rows)
    return text.getvalue().encode()


def exact_value(column: Column, value: Any) -> Any:
    """Return a field for JSON or Parquet. Numbers become decimal strings, which no reader rounds."""
    if value is not None and column is Column.NUMBER:
        return decimal(value)
    if value is not None and column is Column.NUMBERS:
        return list(map(decimal, value))
    return value


def _cell(column: Column, value: Any) -> Any:
    if value is not None and column is Column.TEXT:
        text = str(value).replace("\r", " ")  # unquoted, a spreadsheet would start a new row there
        # The apostrophe makes a spreadsheet show the text, and not run it.
        return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith("\t") else text
    exact = exact_value(column, value)
    return " ".join(exact) if isinstance(exact, list) else exact
