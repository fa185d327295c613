"""Single chunks: their leases and their results."""

from collections.abc import Sequence
from enum import IntEnum

from msgspec import Struct

from ..bigint import encode
from .records import ChunkRecord, ChunkRef, JobRecord
from .store import Store, job_key

_REOPEN_BATCH = 1000


class Lease(Struct, frozen=True):
    """One process's right to compute a chunk. It lapses unless it is renewed."""

    chunk: ChunkRef
    holder: str  # one process of one worker

    @property
    def words(self) -> tuple[str, int, str]:
        """The lease as arguments for a Lua script."""
        return self.chunk.job, self.chunk.index, self.holder


class Claim(Struct, frozen=True):
    """The answer to a request for a chunk's lease."""

    attempt: int = 0  # 0 if the chunk is not to be run here
    passed_on: bool = False  # it was put back for another worker


class Commit(IntEnum):
    """What became of a result that was sent to the ledger."""

    UNWANTED = 0
    STORED = 1
    ASKED_TO_FOLD = 2


class Chunks:
    """The ledger's operations on single chunks."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def claim(self, lease: Lease, worker: str, *, prefer_other: bool = False) -> Claim:
        """Ask for a chunk's lease. With `prefer_other`, leave it to another worker if there is one."""
        attempt = self._store.script("claim", *lease.words, worker, int(prefer_other))
        return Claim(max(attempt, 0), passed_on=attempt < 0)

    def renew(self, lease: Lease) -> None:
        """Extend the lease of a holder that is no worker, and so sends no heartbeat."""
        self._store.script("renew", *lease.words)

    def release(self, lease: Lease, cause: str = "", *, final: bool = False) -> None:
        """Give a chunk back. A `cause` counts against it, and a `final` one gives it up at once."""
        self._store.script("release", *lease.words, cause, int(final))

    def commit(
        self, chunk: ChunkRef, record: ChunkRecord, payload: bytes, *, checked: bool = False
    ) -> Commit:
        """Store a chunk's result, unless it has one or its job is over; or accept one that has been `checked`."""
        origin = (
            record.worker,
            record.kernel,
            record.seconds * 1000,
            record.cpu_seconds * 1000,
            int(checked),
        )
        return Commit(self._store.script("commit", chunk.job, chunk.index, encode(record), payload, *origin))

    def unchecked(self, chunk: ChunkRef) -> bytes | None:
        """Return the undecoded record of a result that waits for its check, if the chunk has one."""
        data: bytes | None = self._store.command("HGET", job_key(chunk.job, "unchecked"), chunk.index)
        return data

    def distrust(self, job: str, total: int, worker: str, reason: str, indexes: Sequence[int] = ()) -> None:
        """Bar a worker from all work, and have these chunks of its checked."""
        for first in range(0, max(len(indexes), 1), _REOPEN_BATCH):
            self._store.script(
                "distrust", job, total, worker, reason, *indexes[first : first + _REOPEN_BATCH]
            )

    def fold(self, job: JobRecord, to: int, tally: bytes, *, enough: bool, last: str = "") -> bool:
        """Advance the job's tally from where `job` saw it; true if more can be folded."""
        return bool(self._store.script("fold", job.id, job.epoch, job.folded, to, tally, int(enough), last))

    def reopen(self, job: str, total: int, indexes: Sequence[int], cause: str = "") -> None:
        """Discard the results of these chunks, so that they are computed again."""
        for first in range(0, max(len(indexes), 1), _REOPEN_BATCH):
            self._store.script("reopen", job, total, cause, *indexes[first : first + _REOPEN_BATCH])

    def drain(self, job: str, start: int, to: int, offset: int, tail: str, *, whole: bool = False) -> bool:
        """Record that a streamed job's chunks from `start` to `to` are on disk; false if it is not at `start`."""
        return bool(self._store.script("drain", job, start, to, offset, tail, int(whole)))

    def records(self, job: str, indexes: range) -> list[bytes | None]:
        """Return stored `ChunkRecord`s, undecoded; `None` for a chunk that has none."""
        return list(self._store.command("HMGET", job_key(job, "records"), *indexes)) if indexes else []

    def payload(self, chunk: ChunkRef) -> bytes:
        """Return a chunk's stored items, unchecked; empty if there are none."""
        return self._store.command("HGET", job_key(chunk.job, "payloads"), chunk.index) or b""

    def input(self, chunk: ChunkRef) -> bytes:
        """Return a chunk's uploaded input; empty if there is none."""
        return self._store.command("HGET", job_key(chunk.job, "inputs"), chunk.index) or b""
