"""A job's items in their final order, in bounded memory."""

import heapq
import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import IO, Any

from ...tasks.kind import Part
from ...tasks.registry import AnyKind

_RUN_ITEMS = 100_000
_PAGE_ITEMS = 100


def ordered_items(kind: AnyKind, parts: Iterable[Part[Any]]) -> Iterator[Any]:
    """Yield the items of all chunks in their final order."""
    items = chain.from_iterable(map(kind.items, parts))
    return items if kind.in_chunk_order else sort_on_disk(items, kind.sort_key)


def sort_on_disk(
    items: Iterator[Any], key: Callable[[Any], int], run_items: int = _RUN_ITEMS
) -> Iterator[Any]:
    """Sort more items than fit in memory, by merging sorted runs from a nameless temporary file."""
    run = sorted(islice(items, run_items), key=key)
    if len(run) < run_items:
        yield from run
        return
    with tempfile.TemporaryFile() as file:
        runs = []
        while run:
            start = file.tell()
            for first in range(0, len(run), _PAGE_ITEMS):
                pickle.dump(run[first : first + _PAGE_ITEMS], file)
            runs.append(_read_run(file, start, file.tell()))
            run.clear()
            run = sorted(islice(items, run_items), key=key)
        yield from heapq.merge(*runs, key=key)


def _read_run(file: IO[bytes], position: int, end: int) -> Iterator[Any]:
    while position < end:
        file.seek(position)
        page = pickle.load(file)
        position = file.tell()
        yield from page
