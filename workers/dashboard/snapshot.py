"""What the jobs page and the metrics show, read from the ledger at a bounded cost."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar, cast

from msgspec import Struct

from ...engine.errors import InputError, PrimemillError
from ...tasks.errors import UnknownJobError, UnreadableJobError
from ...tasks.ledger import Ledger
from ...tasks.ledger.records import ChunkBand, JobState, WorkerRecord
from ...tasks.ledger.status import JobStatus, list_statuses
from ...tasks.ledger.stored import StoredJob

T = TypeVar("T")

JOBS_A_PAGE = 40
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
    outage: str = ""  # why there is nothing to show

    @property
    def cores(self) -> int:
        """The number of worker processes in the cluster."""
        return sum(worker.cores for worker in self.workers)


def take_snapshot(ledger: Ledger, page: int = 1, job: str = "") -> Snapshot:
    """Read the cluster's state, with a page of jobs or the one named. If Redis fails, it holds only the reason."""
    try:
        active = sorted(ledger.jobs.active_ids())  # their own order changes with every chunk
        workers = ledger.fleet.workers()
        end = page * JOBS_A_PAGE
        ids = _named(ledger, job) if job else [*active, *reversed(ledger.jobs.ids(newest=end + 1))]
        ids = list(dict.fromkeys(ids))
        jobs = []
        for status in sorted(list_statuses(ledger, ids[end - JOBS_A_PAGE : end]), key=_rank):
            with suppress(UnknownJobError):  # deleted meanwhile
                jobs.append(_view(ledger, status, workers))
        return Snapshot(
            jobs=jobs,
            has_more=len(ids) > end,
            active_jobs=len(active),
            workers=workers,
            queue_depth=ledger.fleet.queue_depth(),
        )
    except PrimemillError as error:
        return Snapshot(outage=str(error))


def _named(ledger: Ledger, job: str) -> list[str]:
    with suppress(InputError, UnknownJobError):
        return [ledger.jobs.resolve(job)]
    return []


def cpu_seconds_left(ledger: Ledger) -> float | None:
    """Return the work left in all queued and running jobs, unless Redis fails."""
    with suppress(PrimemillError):
        statuses = list_statuses(ledger, ledger.jobs.active_ids())
        return sum(_cpu_seconds_left(ledger, status) for status in statuses)
    return None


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
    """Flower's way to the ledger. It reads in its own thread, so a silent server holds up no other page."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._thread = ThreadPoolExecutor(1)
        self._fresh: dict[tuple[object, ...], tuple[float, Any]] = {}

    async def run(self, use: Callable[[Ledger], T]) -> T:
        """Return what a function makes of the ledger."""
        return await asyncio.wrap_future(self._thread.submit(use, self._ledger))

    async def current(self, page: int = 1, job: str = "") -> Snapshot:
        """Return a snapshot that is at most half a second old."""
        return await self.run(lambda _: self._cached(take_snapshot, page, job))

    async def cpu_seconds_left(self) -> float | None:
        """Return the work left, which takes a look at every active job."""
        return await self.run(lambda _: self._cached(cpu_seconds_left))

    def expire(self) -> None:
        """Have the next snapshot read afresh, to show a change that was just made."""
        self._thread.submit(lambda: self._fresh.clear())

    def _cached(self, read: Callable[..., T], *arguments: object) -> T:
        now, key = time.monotonic(), (read, *arguments)
        self._fresh = {known: kept for known, kept in self._fresh.items() if now < kept[0]}
        if key not in self._fresh:
            value = read(self._ledger, *arguments)
            self._fresh[key] = time.monotonic() + _FRESH_SECONDS, value
        return cast(T, self._fresh[key][1])
