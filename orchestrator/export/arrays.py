"""Items as NumPy arrays and Arrow tables, and as the files that hold those: .npy and Parquet."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import IO, TYPE_CHECKING, Any

import numpy

from ...engine.scanning.text import digits
from ...tasks.kind import Column, Part
from ...tasks.registry import AnyKind
from .formats import exact_value, native_value, word
from .ordering import ordered_items

if TYPE_CHECKING:
    import pyarrow
    from numpy.typing import NDArray

_BATCH_ROWS = 65536
_GROUP_ROWS = 1 << 20
_REPEATING = (Column.TEXT, Column.SMALL, Column.REAL)  # stored through a dictionary


def number_arrays(kind: AnyKind, parts: Iterable[Part[Any]]) -> "Iterator[NDArray[numpy.uint64]]":
    """Yield the `n` of all items, in order, a block at a time."""
    for part, items in _sources(kind, parts):
        if part and (arrays := kind.words(part)) is not None:
            yield from arrays
            continue
        while rows := list(map(kind.row, islice(items, _BATCH_ROWS))):
            yield numpy.array([word(row[0]) for row in rows], numpy.uint64)  # type: ignore[arg-type]


def write_npy(kind: AnyKind, parts: Iterable[Part[Any]], file: IO[bytes]) -> None:
    """Write the numbers as one array. NumPy pads the header, so that it can be rewritten with the count."""

    def write_header(count: int) -> None:
        file.seek(0)
        numpy.lib.format.write_array_header_1_0(
            file, {"descr": "<u8", "fortran_order": False, "shape": (count,)}
        )

    write_header(0)
    write_header(
        sum(file.write(array.astype("<u8", copy=False).data) for array in number_arrays(kind, parts)) // 8
    )


def arrow_schema(kind: AnyKind, *, integers: bool) -> "pyarrow.Schema":
    """Return the columns of a job's table. Numbers are uint64 with `integers`, and otherwise decimal strings."""
    import pyarrow

    number = pyarrow.uint64() if integers else pyarrow.string()
    types = {
        Column.NUMBER: number,
        Column.NUMBERS: pyarrow.list_(number),
        Column.SMALL: pyarrow.int64(),
        Column.REAL: pyarrow.float64(),
    }
    return pyarrow.schema(
        [(name, types.get(column, pyarrow.string())) for name, column in kind.columns().items()]
    )


def record_batches(
    kind: AnyKind, parts: Iterable[Part[Any]], *, integers: bool
) -> "Iterator[pyarrow.RecordBatch]":
    """Yield the rows of all items, in order, a batch at a time."""
    import pyarrow

    columns, schema = kind.columns(), arrow_schema(kind, integers=integers)
    value = native_value if integers else exact_value
    fits = (kind.largest() or 1 << 64) < 1 << 64
    for part, items in _sources(kind, parts):
        if part and fits and len(columns) == 1 and (arrays := kind.words(part)) is not None:
            yield from (pyarrow.record_batch([one if integers else _strings(one)], schema) for one in arrays)
        elif part and (fits or not integers) and (lines := _plain_csv(kind, part)) is not None:
            try:
                yield from _parsed(lines, schema)
            except pyarrow.ArrowInvalid:
                if integers:  # a field such as 2n+1 can pass the job's largest number
                    word(1 << 64)
                raise
        else:
            while rows := list(map(kind.row, islice(items, _BATCH_ROWS))):
                fields = zip(columns.values(), zip(*rows, strict=True), strict=True)
                yield pyarrow.record_batch(
                    [[value(column, one) for one in values] for column, values in fields], schema
                )


def write_parquet(kind: AnyKind, parts: Iterable[Part[Any]], file: IO[bytes], *, integers: bool) -> None:
    """Write the items as one Parquet table."""
    import pyarrow
    from pyarrow import parquet

    schema = arrow_schema(kind, integers=integers)
    repeating = [name for name, column in kind.columns().items() if column in _REPEATING]
    # Parquet can store strings by their differences too, but takes half as long again to save a third of the file.
    deltas = {"n": "DELTA_BINARY_PACKED"} if integers and "n" in schema.names else None
    with parquet.ParquetWriter(
        file,
        schema,
        compression="zstd",
        use_dictionary=repeating,
        column_encoding=deltas,
        write_statistics=integers or [name for name in schema.names if name != "n"],  # text puts 10 before 9
    ) as writer:
        group, rows = [], 0
        for batch in record_batches(kind, parts, integers=integers):
            group.append(batch)
            if (rows := rows + len(batch)) >= _GROUP_ROWS or batch.nbytes > 64 * len(batch):
                writer.write_table(pyarrow.Table.from_batches(group), rows)
                group, rows = [], 0
        if group:
            writer.write_table(pyarrow.Table.from_batches(group))


def _sources(kind: AnyKind, parts: Iterable[Part[Any]]) -> Iterator[tuple[Part[Any] | None, Iterator[Any]]]:
    """Each chunk with its lazy items or, where chunks must be merged, all the items at once."""
    if kind.in_chunk_order:
        return ((part, ordered_items(kind, [part])) for part in parts)
    return iter([(None, ordered_items(kind, parts))])


def _strings(words: "NDArray[numpy.uint64]") -> "pyarrow.Array":
    """Decimal strings. Most blocks have numbers of one length, which are written far faster than Arrow casts."""
    import pyarrow

    if not len(words) or (length := len(str(words.min()))) != len(str(words.max())):
        return pyarrow.array(words).cast(pyarrow.string())
    ends = numpy.arange(0, length * len(words) + 1, length, dtype=numpy.int32)
    return pyarrow.StringArray.from_buffers(len(words), *map(pyarrow.py_buffer, (ends, digits(words.data))))


def _plain_csv(kind: AnyKind, part: Part[Any]) -> Iterable[bytes] | None:
    """A kind's fast csv, where every field is a number and so needs no unquoting."""
    is_plain = set(kind.columns().values()).isdisjoint((Column.TEXT, Column.VERBATIM))
    return kind.render(part, "csv") if is_plain else None


def _parsed(lines: Iterable[bytes], schema: "pyarrow.Schema") -> "Iterator[pyarrow.RecordBatch]":
    from pyarrow import BufferReader, ListType, compute, csv, record_batch, string

    lists = [field.name for field in schema if isinstance(field.type, ListType)]
    types = dict(zip(schema.names, schema.types, strict=True)) | dict.fromkeys(lists, string())
    converting = csv.ConvertOptions(column_types=types, null_values=[""], strings_can_be_null=True)
    for block in filter(None, lines):
        reading = csv.ReadOptions(column_names=schema.names, use_threads=False, block_size=len(block) + 1)
        for batch in csv.read_csv(BufferReader(block), reading, convert_options=converting).to_batches():
            fields = [
                compute.split_pattern(batch[name], " ") if name in lists else batch[name] for name in types
            ]
            yield record_batch(fields, schema.names).cast(schema)
