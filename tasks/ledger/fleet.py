"""The workers, and the dispatcher's turn."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import compress

from msgspec import Struct

from ...engine.errors import DamagedDataError
from ..bigint import decode, encode
from .chunks import Lease
from .records import ChunkRef, WorkerRecord
from .store import BROKER_PREFIX, PREFIX, QUEUE_NAME, Store

DRAIN = "drain"


class Turn(Struct, frozen=True):
    """What the dispatching worker, or leader, must do now."""

    send: list[ChunkRef]
    fold: list[str]
    starved: list[str]  # jobs paused for lack of memory
    stocked: bool  # the queue is full, and only the leader's own processes take from it


class HeartbeatReply(Struct, frozen=True):
    """What a worker learns from its heartbeat."""

    queued: int
    unwanted: list[Lease]  # their jobs are over
    order: str  # empty, `DRAIN`, or why the worker is barred from work


class Fleet:
    """The ledger's operations on workers and the queue."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def heartbeat(self, worker: WorkerRecord, leases: Sequence[Lease] = ()) -> HeartbeatReply:
        """Record that the worker lives, and extend its leases."""
        slots = 0 if worker.draining or worker.barred else worker.cores
        words = [word for lease in leases for word in lease.words]
        queued, over, order = self._store.script("heartbeat", worker.name, encode(worker), slots, *words)
        return HeartbeatReply(queued, list(compress(leases, over)), order.decode(errors="replace"))

    def leave(self, worker: str) -> None:
        """Remove a worker from the list of those connected."""
        self._store.script("heartbeat", worker, "", 0)

    def drain(self, names: Collection[str]) -> list[str]:
        """Ask workers to finish their chunks and leave, and return those of them that are connected."""
        found = [worker.name for worker in self.workers() if worker.name in names]
        for name in found:
            if not self._store.command("HSETNX", f"{PREFIX}orders", name, DRAIN):
                bar = self._store.command("HGET", f"{PREFIX}orders", name) or b""
                if not bar.startswith(DRAIN.encode()):
                    self._store.command("HSET", f"{PREFIX}orders", name, f"{DRAIN}; ".encode() + bar)
        return found

    def log(self, lines: Sequence[str]) -> None:
        """Add a worker's log lines to those that `read_log` gives."""
        self._store.script("log", *lines)

    def read_log(self, seen: int = 0) -> tuple[int, list[str]]:
        """Return how many lines the workers have logged, and those after the first `seen` that are still kept."""
        logged, lines = self._store.script("read_log", seen)
        return logged, [line.decode(errors="replace") for line in lines]

    def workers(self) -> list[WorkerRecord]:
        """Return the connected workers, by name."""
        workers = []
        for data in self._store.script("read_workers"):
            with suppress(DamagedDataError):  # one worker's bad record must not hide the rest
                workers.append(decode(data or b"", WorkerRecord))
        return sorted(workers, key=lambda worker: worker.name)

    def queue_depth(self) -> int:
        """Return the number of messages in Celery's queue."""
        return int(self._store.command("LLEN", BROKER_PREFIX + QUEUE_NAME))

    def take_turn(self, worker: str) -> Turn | None:
        """Dispatch, if this worker is or can become the leader."""
        reply = self._store.script("dispatch", worker)
        if reply is None:
            return None
        chunks, foldable, starved, stocked = reply
        return Turn(
            [ChunkRef(job.decode(), index) for job, index in chunks],
            [job.decode() for job in foldable],
            [job.decode() for job in starved],
            bool(stocked),
        )
