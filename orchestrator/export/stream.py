"""Moves a job's chunks from Redis to a file as they finish, so that the results need not fit in Redis.

A chunk is written and flushed, and then one ledger call drops it and notes how far the file reaches. Whatever
lies past that mark after a crash is cut off and written again. Output that cannot be appended to in chunk
order (sorted results, Parquet, a folder) goes through a spool file of raw chunks in the same way.
"""

import fcntl
import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from ...engine.errors import InputError
from ...tasks.kind import Part
from ...tasks.records import JobRecord
from ...workers.home import sync_folder
from ..job import Job, OnProgress
from .destination import Destination, remember_destination
from .files import ORDINARY, PRIVATE, write_items
from .formats import header, part_blocks

_TAIL_BYTES = 4096
_LENGTH_BYTES = 8


def stream(job: Job[Any, Any], destination: Destination, on_progress: OnProgress | None) -> None:
    kind, chunks = job._stored.kind, job._ledger.chunks
    direct = kind.in_chunk_order and destination.form != "parquet" and not destination.is_folder(kind)
    path = (
        destination.path if direct else destination.path.with_name(f"{destination.path.name}.{job.id}.spool")
    )
    layout = destination.form if direct else "spool"
    if job._ledger.jobs.read(job.id).drained and not path.exists():
        raise _another_file(path, job.id)
    with open(os.open(path, os.O_RDWR | os.O_CREAT, PRIVATE if kind.secret else ORDINARY), "r+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another command is already streaming to {path}") from None
        record = job._ledger.jobs.read(job.id)
        _rewind(file, path, record, layout)
        remember_destination(job._cluster.home, job.id, destination)
        if kind.secret:
            os.fchmod(file.fileno(), PRIVATE)
        sync_folder(path.parent)
        if direct and not record.drained:
            file.write(header(kind.columns(), layout))
        mark = (record.drained, record.offset, record.tail)
        for part in job._parts(record.drained, on_progress):
            file.writelines(part_blocks(kind, part, layout) if direct else _frame(part.payload))
            file.flush()
            os.fsync(file.fileno())
            mark = (part.index + 1, file.tell(), _tail(file, file.tell(), layout))
            chunks.drain(job.id, *mark)
        if not direct:
            write_items(kind, _spooled_parts(job, file, mark[0]), destination)
        chunks.drain(job.id, *mark, whole=True)
    if not direct:
        path.unlink()


def _tail(file: IO[bytes], offset: int, layout: str) -> str:
    start = max(0, offset - _TAIL_BYTES)
    return hashlib.sha256(layout.encode() + os.pread(file.fileno(), offset - start, start)).hexdigest()


def _another_file(path: Path, job: str) -> InputError:
    return InputError(
        f"{path} does not hold what job {job} has streamed; give the same -o and --format as before"
    )


def _rewind(file: IO[bytes], path: Path, record: JobRecord, layout: str) -> None:
    if record.drained and _tail(file, record.offset, layout) != record.tail:
        raise _another_file(path, record.id)
    file.truncate(record.offset)
    file.seek(record.offset)


def _frame(payload: bytes) -> Iterable[bytes]:
    return len(payload).to_bytes(_LENGTH_BYTES), payload


def _spooled_parts(job: Job[Any, Any], file: IO[bytes], count: int) -> Iterator[Part[Any]]:
    kind = job._stored.kind
    before = kind.tally_type()
    file.seek(0)
    for entry in job._stored.entries(range(count)):
        yield Part(entry.index, entry.tally, file.read(int.from_bytes(file.read(_LENGTH_BYTES))), before)
        before = kind.merge(before, entry.tally)
