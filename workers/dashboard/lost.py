"""Settles the tasks whose end no event tells of, by asking the ledger what became of their chunks."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

from celery.states import FAILURE, RECEIVED, REVOKED, STARTED, SUCCESS

from ...engine.errors import PrimemillError
from ...tasks.bigint import decode
from ...tasks.errors import ClusterError, UnknownJobError
from ...tasks.ledger import Ledger
from ...tasks.ledger.records import ChunkRecord, ChunkRef, JobState
from .events import FleetState
from .snapshot import Snapshots

LOST = "LOST"
LOOK_SECONDS = 1
_GRACE_LOOKS = 3  # a heartbeat names a new chunk, and an event tells of its end, within these
_MOST_A_LOOK = 500
_CHUNK = re.compile(r"job ([a-z0-9]+), chunk (\d+)")


class _Attempt(NamedTuple):
    """A task, in the ledger's terms."""

    worker: str
    chunk: ChunkRef | None  # unknown if Flower missed the task's first event

    @classmethod
    def of(cls, task: Any) -> "_Attempt":
        named = _CHUNK.match(task.args or "")
        return cls(
            task.worker.hostname.partition("@")[2], ChunkRef(named[1], int(named[2])) if named else None
        )


def _fate(ledger: Ledger, attempt: _Attempt, *, connected: bool, repeated: bool) -> tuple[str, str]:
    """The state of a task whose worker does not hold its chunk, and the words for that."""
    how = "its worker no longer holds the chunk" if connected else "its worker went silent or left"
    if (chunk := attempt.chunk) is None:
        return LOST, how
    try:
        job = ledger.jobs.read(chunk.job)
        if stored := ledger.chunks.records(chunk.job, range(chunk.index, chunk.index + 1))[0]:
            author = decode(stored, ChunkRecord).worker
            if author == attempt.worker and not repeated:
                return SUCCESS, "stored"
            return LOST, f"{how}; the chunk was done by {author}"
    except UnknownJobError:
        return REVOKED, "its job was deleted"
    except ClusterError:
        raise
    except PrimemillError:  # a damaged job must not hold up the verdicts on others
        return LOST, how
    if job.state in (JobState.DONE, JobState.CANCELLED):
        return REVOKED, f"its job is {job.state}, and has no need of it"
    causes = [failure.cause for failure in job.failures if failure.chunk == chunk.index]
    return (
        LOST,
        f"{how}; the chunk was given up: {causes[0]}" if causes else f"{how}; the chunk goes out again",
    )


def _was_killed(task: Any) -> bool:
    """A worker kills the process of a chunk whose job is over, and Celery takes that for a crash."""
    return task.state == FAILURE and "WorkerLostError" in (task.exception or "")


class LostTasks:
    """Compares Flower's unfinished tasks with the chunks that the ledger shows under each worker."""

    def __init__(self, state: FleetState, snapshots: Snapshots) -> None:
        self._state = state
        self._snapshots = snapshots
        # By task and state: the looks in a row that have found its chunk not held.
        self._misses: dict[tuple[str, str], int] = {}

    async def look(self) -> None:
        """Amend the tasks that the ledger contradicts. While Redis is away, nothing is known and none changes."""
        with suppress(ClusterError):
            await self._look()

    async def _look(self) -> None:
        tasks = list(self._state.tasks.data.values())
        doubtful = [task for task in tasks if task.state in (RECEIVED, STARTED, LOST) or _was_killed(task)]
        if not doubtful:
            return
        workers = await self._snapshots.run(lambda ledger: ledger.fleet.workers())
        names = {worker.name for worker in workers}
        held = {_Attempt(worker.name, chunk) for worker in workers for chunk in worker.chunks}
        latest = {(task.worker.hostname, task.args): task for task in tasks}
        misses: dict[tuple[str, str], int] = {}
        due: list[tuple[Any, str, _Attempt, bool]] = []
        for task in doubtful:
            attempt, repeated = _Attempt.of(task), latest[task.worker.hostname, task.args] is not task
            if (attempt in held and not repeated) or (attempt.chunk is None and attempt.worker in names):
                if task.state == LOST:  # its worker is back
                    self._state.amend(task, STARTED, None)
                continue
            key, grace = (task.uuid, task.state), 1 if task.state == FAILURE else _GRACE_LOOKS
            misses[key] = self._misses.get(key, 0) + 1
            if misses[key] == grace and len(due) == _MOST_A_LOOK:
                misses[key] -= 1
            elif misses[key] == grace:
                due.append((task, task.state, attempt, repeated))
        fates = await self._snapshots.run(
            lambda ledger: [
                _fate(ledger, attempt, connected=attempt.worker in names, repeated=repeated)
                for _, _, attempt, repeated in due
            ]
        )
        self._misses = misses
        for (task, before, _, _), (state, words) in zip(due, fates, strict=True):
            if task.state == before and (before != FAILURE or state == REVOKED):
                self._state.amend(task, state, words)
