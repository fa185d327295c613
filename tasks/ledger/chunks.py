"""Single chunks: their leases and their results."""

from collections.abc import Sequence
from enum import IntEnum

from msgspec import Struct

from ..bigint import encode
from .records import ChunkRecord, ChunkRef, JobRecord
from .store import Store, job_key

_REOPEN_BATCH = 1000


class Lease(Struct, frozen=True):
    chunk: ChunkRef
    holder: str  # one process of one worker

    @property
    def words(self) -> tuple[str, int, str]:
        """As the scripts take it."""
        return self.chunk.job, self.chunk.index, self.holder


class Claim(Struct, frozen=True):
    attempt: int = 0  # 0 if the chunk is not to be run here
    passed_on: bool = False  # it was put back for another worker


class Commit(IntEnum):
    UNWANTED = 0
    STORED = 1
    ASKED_TO_FOLD = 2


class Chunks:
    def __init__(self, store: Store) -> None:
        self._store = store

    def claim(self, lease: Lease, worker: str, *, prefer_other: bool = False) -> Claim:
        attempt = self._store.script("claim", *lease.words, worker, int(prefer_other))
        return Claim(max(attempt, 0), passed_on=attempt < 0)

    def renew(self, lease: Lease) -> None:
        """For a holder that is no worker, and so sends no heartbeat."""
        self._store.script("renew", *lease.words)

    def release(self, lease: Lease, cause: str = "") -> None:
        """Give a chunk back. A `cause` counts against it."""
        self._store.script("release", *lease.words, cause)

    def commit(self, chunk: ChunkRef, record: ChunkRecord, payload: bytes) -> Commit:
        origin = (record.worker, record.kernel, record.seconds * 1000, record.cpu_seconds * 1000)
        return Commit(self._store.script("commit", chunk.job, chunk.index, encode(record), payload, *origin))

    def fold(self, job: JobRecord, to: int, tally: bytes, *, enough: bool) -> bool:
        """Advance the job's tally from where `job` saw it; true if more can be folded."""
        return bool(self._store.script("fold", job.id, job.epoch, job.folded, to, tally, int(enough)))

    def reopen(self, job: str, total: int, indexes: Sequence[int], cause: str = "") -> None:
        for first in range(0, max(len(indexes), 1), _REOPEN_BATCH):
            self._store.script("reopen", job, total, cause, *indexes[first : first + _REOPEN_BATCH])

    def drain(self, job: str, start: int, to: int, offset: int, tail: str, *, whole: bool = False) -> bool:
        """Move a stream's mark; false if it is not at `start`."""
        return bool(self._store.script("drain", job, start, to, offset, tail, int(whole)))

    def records(self, job: str, indexes: range) -> list[bytes | None]:
        """Stored `ChunkRecord`s, undecoded; `None` for a chunk that has none."""
        return list(self._store.command("HMGET", job_key(job, "records"), *indexes)) if indexes else []

    def payload(self, chunk: ChunkRef) -> bytes:
        return self._store.command("HGET", job_key(chunk.job, "payloads"), chunk.index) or b""

    def input(self, chunk: ChunkRef) -> bytes:
        return self._store.command("HGET", job_key(chunk.job, "inputs"), chunk.index) or b""
