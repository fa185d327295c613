"""Items as Parquet. Numbers are decimal strings, so that no digit is lost at any size."""

from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from ...tasks.kind import Column
from ...tasks.registry import AnyKind
from .formats import exact_value

_GROUP_ROWS = 65536


def write_parquet(kind: AnyKind, items: Iterator[Any], file: IO[bytes]) -> None:
    """Write the items as one Parquet table, a group of rows at a time."""
    import pyarrow as arrow
    import pyarrow.parquet as parquet

    types = {
        Column.NUMBER: arrow.string(),
        Column.NUMBERS: arrow.list_(arrow.string()),
        Column.SMALL: arrow.int64(),
        Column.REAL: arrow.float64(),
        Column.TEXT: arrow.string(),
        Column.VERBATIM: arrow.string(),
    }
    columns = kind.columns()
    schema = arrow.schema([(name, types[column]) for name, column in columns.items()])
    with parquet.ParquetWriter(file, schema, compression="zstd") as writer:
        while rows := [kind.row(item) for item in islice(items, _GROUP_ROWS)]:
            fields = zip(columns.values(), zip(*rows, strict=True), strict=True)
            arrays = [[exact_value(column, value) for value in values] for column, values in fields]
            writer.write_batch(arrow.record_batch(arrays, schema=schema))
