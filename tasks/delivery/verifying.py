"""Checks some of a job's chunks while it runs, and bars a worker whose result is wrong."""

import logging
from contextlib import suppress

from ...engine.errors import DamagedDataError
from ..kind import Chunk
from ..ledger.chunks import Commit
from ..ledger.records import ChunkRef
from ..ledger.stored import Entry, StoredJob

log = logging.getLogger(__name__)


def unchecked_entry(job: StoredJob, chunk: ChunkRef) -> Entry | None:
    """Return the chunk's result if that waits for a check, which is then the work to be done on the chunk."""
    data = job.ledger.chunks.unchecked(chunk) if job.definition.verify else None
    return job.entry(chunk.index, data) if data else None


def check_entry(job: StoredJob, entry: Entry, checker: str) -> Commit | None:
    """Accept a result that is right, or have its chunk redone. Return `None` if the checker itself is at fault."""
    record, author = job.ledger.jobs.read(job.id), entry.record.worker
    job.keep_up(record.total)
    kind = job.kind
    is_gone = entry.index < record.drained and (kind.secret or not kind.repeatable)
    if not (is_gone or job.definition.seal):  # those cannot be read here, and so are redone unseen
        if not (fault := job.fault(entry)):
            return job.ledger.chunks.commit(ChunkRef(job.id, entry.index), entry.record, b"", checked=True)
        chunk = job.chunk(entry.index)
        if own_fault := kind.check(chunk, kind.run(chunk)):  # one of this machine's two programs is wrong
            distrust(job, checker, chunk, own_fault)
            return None
        distrust(job, author, chunk, fault)
    job.ledger.chunks.reopen(job.id, kind.plan.chunks, [entry.index])
    return Commit.ASKED_TO_FOLD


def distrust(job: StoredJob, worker: str, chunk: Chunk, fault: str) -> None:
    """Bar a worker, and then send all its chunks of this job to be checked."""
    reason = f"it got chunk {chunk.index} of job {job.id} wrong: {fault[:200]}"
    log.warning("worker %s is barred: %s", worker, reason)
    chunks = job.ledger.chunks
    if job.ledger.jobs.is_swept(job.id, worker):
        return
    job.keep_up(job.ledger.jobs.read(job.id).total)
    chunks.distrust(job.id, job.kind.plan.chunks, worker, reason)  # first, so that it adds no more
    its = []
    for index, data in job.raw_records(range(job.ledger.jobs.read(job.id).next)):
        with suppress(DamagedDataError):
            its += [index] * (job.entry(index, data).record.worker == worker)
    chunks.distrust(job.id, job.kind.plan.chunks, worker, reason, its)
    job.ledger.jobs.mark_swept(job.id, worker)
