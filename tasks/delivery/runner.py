"""Takes one chunk from claim to commit. Pool processes and in-process jobs share this path."""

import logging
import os
import random
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from enum import StrEnum
from functools import lru_cache
from typing import Any

from msgspec import Raw, Struct

from ...engine.errors import PrimemillError
from ...engine.kernels import active_kernel
from ..bigint import encode
from ..errors import JobError, StorageFullError, UnknownJobError, UnreadableJobError, UserTestError
from ..kind import Chunk, Result
from ..ledger import Ledger
from ..ledger.chunks import Commit, Lease
from ..ledger.records import FORMAT, ChunkRecord, ChunkRef, checksum, require_readable
from ..ledger.stored import Entry, Examiner, StoredJob
from .verifying import check_entry, distrust, unchecked_entry

log = logging.getLogger(__name__)

# After leaving a chunk to others, a process stays away from the queue for long enough that they get it.
_STAND_BACK_SECONDS = 0.25
_LEFT, _NEEDLESS = "left to another worker", "not needed any more"
SLOW_TRANSFER_SECONDS = 8  # that a transfer lasts before it is reported, and between reports


class Phase(StrEnum):
    """The step that a process has reached with its chunk."""

    COMPUTING = "computing"
    FETCHING = "fetching"
    STORING = "storing"
    STORED = "stored"
    IDLE = "idle"


def slow_transfer_note(worker: str, phase: Phase) -> str:
    """Return what to tell the user of a process that has long been fetching or storing."""
    doing = "sending a result to" if phase is Phase.STORING else "fetching its input from"
    return f"worker {worker} is still {doing} Redis; the link is slow, or the server is busy"


class Activity(Struct, frozen=True):
    """What a process is doing. Whoever hears it keeps the lease alive."""

    pid: int
    phase: Phase
    lease: Lease | None = None
    cpu_limit: float = 0


class _AnnouncedJob(StoredJob):
    """Announces its downloads, which on a slow link would otherwise pass for a hung computation."""

    def __init__(
        self, ledger: Ledger, job: str, fetching: Callable[[], AbstractContextManager[None]]
    ) -> None:
        super().__init__(ledger, job)
        self._fetching = fetching
        self._has_inputs = True

    def chunk(self, index: int) -> Chunk:
        with self._fetching() if self._has_inputs else nullcontext():
            chunk = super().chunk(index)
        self._has_inputs = chunk != Chunk(index, b"")
        return chunk

    def result(self, entry: Entry, key: bytes | None = None) -> Result[Any]:
        with self._fetching():
            return super().result(entry, key)


class Runner:
    """The body of the Celery task: it claims a chunk, computes it and commits the result."""

    def __init__(self, ledger: Ledger, worker: str, announce: Callable[[Activity], None]) -> None:
        self._ledger = ledger
        self._worker = worker
        self._announce = announce
        self._open = lru_cache(maxsize=32)(lambda job: _AnnouncedJob(ledger, job, self._fetching))
        self._declined = lru_cache(maxsize=256)(log.warning)  # says each thing once

    def lease(self, chunk: ChunkRef) -> Lease:
        """Return the lease under which this process would hold the chunk."""
        return Lease(chunk, f"{self._worker}/{os.getpid()}")

    def deliver(self, version: int, chunk: ChunkRef) -> str:
        """Handle one message, and return what became of it, for Flower. A failed chunk raises `JobError`.

        A chunk that is not claimed here is sent again by the dispatcher.
        """
        try:
            try:
                require_readable(version)
                return self._claim_and_run(self._open(chunk.job), chunk)
            except UnreadableJobError as error:
                note = f"worker {self._worker} leaves job {chunk.job} to others: {error}"
                self._declined(note)
                self._ledger.jobs.note(chunk.job, note)
                # By chance, or its polling could fall in step with the resending, and it would get every copy.
                time.sleep(_STAND_BACK_SECONDS + random.random())
                return _LEFT
        except UnknownJobError:  # deleted meanwhile
            return _NEEDLESS
        finally:
            self._announce(Activity(os.getpid(), Phase.IDLE))

    def _claim_and_run(self, job: StoredJob, chunk: ChunkRef) -> str:
        job.keep_up(chunk.index + 1)
        if not 0 <= chunk.index < job.kind.plan.chunks:
            return _NEEDLESS
        job.kind.prepare()
        author = entry.record.worker if (entry := unchecked_entry(job, chunk)) else None
        if isinstance(job.kind, Examiner) and (subject := self._subject(job.kind)):
            subject.kind.prepare()
            author = job.kind.author(subject, chunk.index)
        lease = self.lease(chunk)
        claim = self._ledger.chunks.claim(lease, self._worker, prefer_other=author == self._worker)
        if claim.passed_on:
            self._announce(Activity(os.getpid(), Phase.IDLE))
            time.sleep(_STAND_BACK_SECONDS)
            return _LEFT
        return self._run(job, lease, claim.attempt) if claim.attempt else _NEEDLESS

    def _subject(self, audit: Examiner) -> StoredJob | None:
        with suppress(UnknownJobError):
            return self._open(audit.subject_id())
        return None

    @contextmanager
    def _fetching(self) -> Iterator[None]:
        self._announce(Activity(os.getpid(), Phase.FETCHING))
        try:
            yield
        finally:
            self._announce(Activity(os.getpid(), Phase.COMPUTING))

    def _run(self, job: StoredJob, lease: Lease, attempt: int) -> str:
        chunk, pid = lease.chunk, os.getpid()
        self._announce(Activity(pid, Phase.COMPUTING, lease, job.kind.cpu_limit(chunk.index)))
        with self._giving_back(job, lease):
            if entry := unchecked_entry(job, chunk):
                outcome = check_entry(job, entry, self._worker)
            else:
                record, payload = self._compute(job, chunk, attempt)
        if not entry:
            outcome = self._commit(lease, record, payload)
        elif outcome is None:
            self._ledger.chunks.release(lease)
            raise JobError("this worker has failed its own check, and is barred")
        self._announce(Activity(pid, Phase.STORED))
        if outcome is Commit.ASKED_TO_FOLD:
            job.fold()
        return "checked" if entry else _NEEDLESS if outcome is Commit.UNWANTED else "stored"

    @contextmanager
    def _giving_back(self, job: StoredJob, lease: Lease) -> Iterator[None]:
        """An error counts against the chunk, which is then tried again."""
        try:
            yield
        except Exception as error:
            self._announce(Activity(os.getpid(), Phase.IDLE))
            cause = _cause(error, secret=job.kind.secret)
            log.warning("chunk %d of job %s failed: %s", lease.chunk.index, job.id, cause)
            is_blameless = isinstance(error, StorageFullError)
            self._ledger.chunks.release(
                lease, "" if is_blameless else cause, final=isinstance(error, UserTestError)
            )
            raise JobError(cause) from None

    def _commit(self, lease: Lease, record: ChunkRecord, payload: bytes) -> Commit:
        self._announce(Activity(os.getpid(), Phase.STORING, lease))
        try:
            return self._ledger.chunks.commit(lease.chunk, record, payload)
        except StorageFullError as error:
            self._announce(Activity(os.getpid(), Phase.IDLE))
            self._ledger.jobs.starve(lease.chunk.job, len(payload))
            self._ledger.chunks.release(lease)
            log.warning("job %s is paused: %s", lease.chunk.job, error)
            raise JobError(str(error)) from None

    def _compute(self, job: StoredJob, chunk: ChunkRef, attempt: int) -> tuple[ChunkRecord, bytes]:
        began, began_cpu = time.monotonic(), time.thread_time()
        result: Result[Any]
        if isinstance(job.kind, Examiner):
            result = job.kind.examine(self._open(job.kind.subject_id()), chunk.index)
        else:
            result = job.kind.run(work := job.chunk(chunk.index))
            # No other worker can read a sealed result, so its check is made here, before it is sealed.
            is_drawn = job.definition.seal and random.random() < job.definition.verify
            if is_drawn and (fault := job.kind.check(work, result)):
                distrust(job, self._worker, work, fault)  # after which its commit is refused
        tally, payload = encode(result.tally), result.payload
        if job.definition.seal and payload:
            from ..ledger.sealing import seal

            payload = seal(payload, job.definition.seal, chunk)
        record = ChunkRecord(
            format=FORMAT,
            worker=self._worker,
            kernel=active_kernel().value,
            attempt=attempt,
            seconds=round(time.monotonic() - began, 6),
            cpu_seconds=round(time.thread_time() - began_cpu, 6),
            size=len(payload),
            checksum=checksum(chunk.index, tally, payload),
            tally=Raw(tally),
        )
        return record, payload


def _cause(error: Exception, *, secret: bool) -> str:
    """Describe an error. Its text may quote a value, so for a secret job only its type is given."""
    text = " ".join(str(error).split())[:300]
    if secret or not text:
        return type(error).__name__
    return text if isinstance(error, PrimemillError) else f"{type(error).__name__}: {text}"
