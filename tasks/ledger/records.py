"""The records that the ledger stores and returns."""

import hashlib
from enum import StrEnum

from msgspec import Raw, Struct

from ..errors import UnreadableJobError

FORMAT = 1  # of jobs, messages and results
VERIFIED_FORMAT = 2  # of a job with `verify`, which a worker that cannot check chunks must leave alone
READABLE_FORMATS = (1, 2)


class JobState(StrEnum):
    """Where a job is in its life, from queued to done, failed or cancelled."""

    QUEUED = "queued"
    RUNNING = "running"
    PAUSED = "paused"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def active(self) -> bool:
        """Whether workers take the job's chunks."""
        return self in (JobState.QUEUED, JobState.RUNNING)

    @property
    def ended(self) -> bool:
        """Whether the job is done, failed or cancelled."""
        return self in (JobState.DONE, JobState.FAILED, JobState.CANCELLED)


class ChunkRef(Struct, frozen=True):
    """The name of one chunk: its job's id, and its index from 0."""

    job: str
    index: int


class Definition(Struct, frozen=True, kw_only=True):
    """What a job is. Only `extend` changes it."""

    format: int
    kind: str
    spec: Raw
    plan: Raw
    seal: str = ""  # the public key, in hexadecimal, that payloads are encrypted to
    verify: float = 0  # the share of chunks that are checked as the job runs
    nonce: str = ""  # tells a repeated submission from another job that drew the same id


class Failure(Struct, frozen=True):
    """A chunk that was given up after repeated failures, with the cause."""

    chunk: int
    cause: str


class JobRecord(Struct, frozen=True, kw_only=True):
    """The part of a job that changes. Times are milliseconds on the server's clock."""

    id: str
    state: JobState
    kind: str
    total: int
    done: int
    folded: int  # chunks before this one are merged into `tally`
    next: int = 0  # chunks before this one have been dispatched
    tally: str = ""
    last: str = ""  # of a search that has ended at its count: the number of its final answer
    epoch: int = 0  # grows when chunks are reopened, so that a fold of the old results is refused
    priority: int = 0
    created: int = 0
    touched: int = 0  # when a chunk was last stored
    elapsed: float = 0  # time during which some chunk was running
    cpu: float = 0
    recent_chunks: float = 0  # with `recent_time`, decaying sums that give the current rate
    recent_time: float = 0
    retries: int = 0
    reason: str = ""  # why it is paused or failed
    note: str = ""  # why a worker left it alone, or is slow with it
    audit: str = ""  # the latest audit, as JSON
    verified: int = 0  # chunks that have passed a check as the job ran
    barred: tuple[str, ...] = ()  # the workers that failed one
    stream: bool = False
    drained: int = 0  # of a streamed job: chunks that are on disk,
    offset: int = 0  # the bytes that they fill,
    tail: str = ""  # and a digest of the last of those bytes
    kernels: tuple[str, ...] = ()
    failures: tuple[Failure, ...] = ()
    foldable: bool = False
    slots: int = 0  # worker processes in the cluster
    first_is_leased: bool = False
    waits_for: str = ""  # "worker" or "reader", once nobody has worked on it for a while


class ChunkRecord(Struct, frozen=True, kw_only=True):
    """Who computed a chunk, and what came out. The payload is stored beside it."""

    format: int
    worker: str
    kernel: str
    attempt: int
    seconds: float
    cpu_seconds: float
    size: int
    checksum: str
    tally: Raw


def checksum(index: int, tally: bytes, payload: bytes) -> str:
    """Return the SHA-256 of a chunk's index, tally and stored payload."""
    digest = hashlib.sha256(b"%d\n%b\n" % (index, tally))
    digest.update(payload)
    return digest.hexdigest()


class WorkerRecord(Struct, frozen=True, kw_only=True):
    """A worker, as its latest heartbeat describes it."""

    name: str
    host: str
    pid: int
    cores: int
    kernel: str
    version: str
    formats: tuple[int, ...] = (FORMAT,)
    draining: bool = False
    barred: str = ""  # why it gets no work until it is restarted
    chunks: tuple[ChunkRef, ...] = ()
    chunks_done: int = 0
    rate: float = 0.0  # chunks a second, over the last minute


class ChunkBand(Struct, frozen=True):
    """The states of a run of neighbouring chunks, for a map of a job. The others are waiting."""

    first: int
    size: int
    done: int
    running: int
    queued: int
    failed: int


def require_readable(version: int) -> None:
    """Raise `UnreadableJobError` unless this release reads the given stored format."""
    if version not in READABLE_FORMATS:
        raise UnreadableJobError(f"stored format {version} is unknown to this release; upgrade primemill")
