"""Moves a job's chunks from Redis to a file as they finish, so that the results need not fit in Redis.

A chunk is written and flushed, and then one ledger call drops it and notes how far the file reaches. Whatever
lies past that mark after a crash is cut off and written again. Output that cannot be appended to in chunk
order (sorted results, Parquet, a folder) goes through a spool file of raw chunks in the same way.

Every stream begins in its spool file. It moves to the output's name with its first chunk if that name is free,
and otherwise at its end, so an older file is never given up for an unfinished one.
"""

import fcntl
import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from ....engine.errors import InputError
from ....tasks.kind import Part
from ....tasks.ledger.records import JobRecord
from ....tasks.ledger.status import JobStatus
from ....workers.home import sync_folder
from ...export.destination import Destination, remember_destination
from ...export.files import ORDINARY, PRIVATE, put_in_place, write_items
from ...export.formats import header, is_binary, part_blocks
from ..link import JobLink, OnProgress

_TAIL_BYTES = 4096
_LENGTH_BYTES = 8


class _ServerWentBack(Exception):
    """The server has lost its last writes, so the file is ahead of the ledger."""


def _is_direct(job: JobLink, destination: Destination) -> bool:
    return job.kind.in_chunk_order and not is_binary(destination.form) and not destination.is_folder(job.kind)


def holds_stream(job: JobLink, destination: Destination) -> bool:
    """Say whether a file is a finished stream's, chunk after chunk, so that it can be cut back and continued."""
    record = job.ledger.jobs.read(job.id)
    with suppress(OSError), destination.path.open("rb") as file:
        return _is_direct(job, destination) and _tail(file, record.offset, destination.form) == record.tail
    return False


def stream(job: JobLink, destination: Destination, on_progress: OnProgress | None) -> None:
    """Write a streamed job's chunks as they finish, going on from where an earlier command stopped."""
    kind = job.kind
    direct = _is_direct(job, destination)
    path, begun = destination.spool(job.id), job.ledger.jobs.read(job.id).drained
    if begun and direct and not path.exists():
        path = destination.path
    if begun and not path.exists():
        raise _another_file(path, job.id)
    with open(os.open(path, os.O_RDWR | os.O_CREAT, PRIVATE if kind.secret else ORDINARY), "r+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another command is already streaming to {path}") from None
        writer = _Writer(job, destination, file, path, direct=direct)
        while True:
            with suppress(_ServerWentBack):
                writer.run(on_progress)
                break
    if not direct:
        path.unlink()


class _Writer:
    """Writes from the ledger's mark to the job's end."""

    def __init__(
        self, job: JobLink, destination: Destination, file: IO[bytes], path: Path, *, direct: bool
    ) -> None:
        self._job, self._destination, self._direct = job, destination, direct
        self._file, self._path = file, path
        self._layout = destination.form if direct else "spool"
        self._drained = 0

    def run(self, on_progress: OnProgress | None) -> None:
        job, file, kind = self._job, self._file, self._job.kind
        record = job.ledger.jobs.read(job.id)
        _rewind(file, self._path, record, self._layout)
        self._drained = record.drained
        remember_destination(job.cluster.home, job.id, self._destination)
        if kind.secret:
            os.fchmod(file.fileno(), PRIVATE)
        sync_folder(self._path.parent)
        if self._direct and not self._drained:
            file.write(header(kind.columns(), self._layout))

        def watch(status: JobStatus[Any]) -> None:
            if job.ledger.jobs.read(job.id).drained < self._drained:
                raise _ServerWentBack
            if on_progress:
                on_progress(status)

        for part in job.parts(self._drained, watch):
            file.writelines(part_blocks(kind, part, self._layout) if self._direct else _frame(part.payload))
            self._mark(part.index + 1)
            if self._direct and not os.path.lexists(self._destination.path):
                self._take_the_name()
        if not self._direct:
            parts = _spooled_parts(job, file, self._drained)
            write_items(kind, parts, self._destination, job.cluster.home, durable=True)
        elif self._path != self._destination.path:
            self._take_the_name()
        self._mark(self._drained, whole=True)

    def _take_the_name(self) -> None:
        kind, path = self._job.kind, self._destination.path
        put_in_place(
            self._path, path.resolve(), secret=kind.secret, replace=self._destination.may_replace(kind)
        )
        sync_folder(path.resolve().parent)
        self._path = path

    def _mark(self, to: int, *, whole: bool = False) -> None:
        file = self._file
        file.flush()
        os.fsync(file.fileno())
        offset, found = file.tell(), self._path.stat()
        if (
            not os.path.samestat(found, os.fstat(file.fileno()))
            or found.st_size != offset
            or not self._is_intact()
        ):
            raise OSError("it was replaced or changed while the job was streaming to it")
        mark = (self._drained, to, offset, _tail(file, offset, self._layout))
        if not self._job.ledger.chunks.drain(self._job.id, *mark, whole=whole):
            raise _ServerWentBack
        self._drained = to

    def _is_intact(self) -> bool:
        """A file that was emptied and then written at the old place has the right size, but a hole before it."""
        record = self._job.ledger.jobs.read(self._job.id)
        return not record.drained or _tail(self._file, record.offset, self._layout) == record.tail


def _tail(file: IO[bytes], offset: int, layout: str) -> str:
    start = max(0, offset - _TAIL_BYTES)
    return hashlib.sha256(layout.encode() + os.pread(file.fileno(), offset - start, start)).hexdigest()


def _another_file(path: Path, job: str) -> InputError:
    return InputError(
        f"{path} does not hold what job {job} has streamed; give the same -o and --format as before"
    )


def _rewind(file: IO[bytes], path: Path, record: JobRecord, layout: str) -> None:
    file.flush()
    if record.drained and _tail(file, record.offset, layout) != record.tail:
        raise _another_file(path, record.id)
    file.truncate(record.offset)
    file.seek(record.offset)


def _frame(payload: bytes) -> Iterable[bytes]:
    return len(payload).to_bytes(_LENGTH_BYTES), payload


def _spooled_parts(job: JobLink, file: IO[bytes], count: int) -> Iterator[Part[Any]]:
    kind = job.kind
    before = kind.tally_type()
    file.seek(0)
    for entry in job.stored.entries(range(count)):
        yield Part(entry.index, entry.tally, file.read(int.from_bytes(file.read(_LENGTH_BYTES))), before)
        before = kind.merge(before, entry.tally)


def parts_in_passing(job: JobLink, on_progress: OnProgress) -> Iterator[Part[Any]]:
    """Yield a streamed job's chunks for a pipe, and drop each from Redis once it is taken. This cannot resume."""
    taken = 0

    def drop_taken(status: JobStatus[Any] | None = None) -> None:
        record = job.ledger.jobs.read(job.id)
        if (to := min(taken, record.folded)) > record.drained or to == record.total:
            job.ledger.chunks.drain(job.id, record.drained, to, 0, "pipe", whole=status is None)
        if status:
            on_progress(status)

    for part in job.parts(0, drop_taken):
        yield part
        taken += 1
    while not job.status().complete:  # at once, unless the server has lost its last writes
        drop_taken()
        next(job.follow(on_progress))
