"""What the jobs page and the metrics show, read from the ledger at a bounded cost."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from msgspec import Struct

from ...engine.errors import PrimemillError
from ...tasks.errors import UnknownJobError, UnreadableJobError
from ...tasks.ledger import Ledger
from ...tasks.ledger.records import ChunkBand, JobState, WorkerRecord
from ...tasks.ledger.status import JobStatus, list_statuses
from ...tasks.ledger.stored import StoredJob

MOST_JOBS = 40
_BANDS = 400
_FRESH_SECONDS = 0.5  # however many browsers and scrapers ask
_ORDER = (JobState.RUNNING, JobState.QUEUED, JobState.PAUSED)


class JobView(Struct, frozen=True):
    """A job's status, with its chunk map and the number of chunks that are running."""

    status: JobStatus[Any]
    bands: list[ChunkBand]
    running: int


class Snapshot(Struct, frozen=True, kw_only=True):
    """The jobs, the workers and the queue at one instant."""

    jobs: list[JobView] = []  # the unfinished ones first, then the newest
    has_more: bool = False
    active_jobs: int = 0
    workers: list[WorkerRecord] = []
    queue_depth: int = 0
    cpu_seconds_left: float = 0  # of all queued and running jobs
    outage: str = ""  # why there is nothing to show

    @property
    def cores(self) -> int:
        """The number of worker processes in the cluster."""
        return sum(worker.cores for worker in self.workers)


def take_snapshot(ledger: Ledger) -> Snapshot:
    """Read the cluster's state. If Redis fails, the snapshot holds only the reason."""
    try:
        active = sorted(ledger.jobs.active_ids())  # their own order changes with every chunk
        workers = ledger.fleet.workers()
        ids = list(dict.fromkeys([*active, *reversed(ledger.jobs.ids(newest=MOST_JOBS + 1))]))
        statuses = list_statuses(ledger, ids[: max(MOST_JOBS, len(active))])
        jobs = []
        for status in sorted(statuses[:MOST_JOBS], key=_rank):
            with suppress(UnknownJobError):  # deleted meanwhile
                jobs.append(_view(ledger, status, workers))
        return Snapshot(
            jobs=jobs,
            has_more=len(ids) > MOST_JOBS,
            active_jobs=len(active),
            workers=workers,
            queue_depth=ledger.fleet.queue_depth(),
            cpu_seconds_left=sum(_cpu_seconds_left(ledger, status) for status in statuses),
        )
    except PrimemillError as error:
        return Snapshot(outage=str(error))


def _cpu_seconds_left(ledger: Ledger, status: JobStatus[Any]) -> float:
    """By the times of its finished chunks, or by its plan until there are any."""
    if not status.state.active:
        return 0
    if done := status.chunks.done:
        return max(status.cpu_seconds, 0.001) / done * (status.chunks.total - done)
    with suppress(UnknownJobError, UnreadableJobError):
        return float(StoredJob(ledger, status.job).kind.plan.seconds)
    return status.chunks.total  # a kind that only the workers have; a chunk takes a second or more


def _rank(status: JobStatus[Any]) -> tuple[int, float]:
    by_state = _ORDER.index(status.state) if status.state in _ORDER else len(_ORDER)
    return by_state, -status.submitted.timestamp()


def _view(ledger: Ledger, status: JobStatus[Any], workers: list[WorkerRecord]) -> JobView:
    total = status.chunks.total
    if status.complete:
        return JobView(status, [ChunkBand(0, total, total, 0, 0, 0)], 0)
    # A search's total is an estimate, and its workers may be past that.
    reached = [chunk.index + 1 for worker in workers for chunk in worker.chunks if chunk.job == status.job]
    bands = ledger.jobs.chunk_map(status.job, max([total, *reached]), _BANDS)
    return JobView(status, bands, sum(band.running for band in bands))


class Snapshots:
    """A cache of the latest snapshot. It reads in its own thread, so a silent server holds up no other page."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._thread = ThreadPoolExecutor(1)
        self._latest = Snapshot()
        self._stale_at = 0.0

    async def current(self) -> Snapshot:
        """Return a snapshot that is at most half a second old."""
        return await asyncio.wrap_future(self._thread.submit(self._read))

    def _read(self) -> Snapshot:
        if time.monotonic() >= self._stale_at:
            self._latest = take_snapshot(self._ledger)
            self._stale_at = time.monotonic() + _FRESH_SECONDS
        return self._latest
