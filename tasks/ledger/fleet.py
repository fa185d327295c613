"""The workers, and the dispatcher's turn."""

from contextlib import suppress

from msgspec import Struct

from ...engine.errors import DamagedDataError
from ..bigint import decode, encode
from ..records import ChunkRef, WorkerRecord
from .store import BROKER_PREFIX, QUEUE_NAME, Store, pairs


class Turn(Struct, frozen=True):
    """What the leader must do now."""

    send: list[ChunkRef]
    fold: list[str]
    starved: dict[str, int]  # jobs paused for lack of memory, and the bytes that each needs


class Fleet:
    def __init__(self, store: Store) -> None:
        self._store = store

    def heartbeat(self, worker: WorkerRecord) -> int:
        """Record that the worker lives, and return the length of the queue."""
        slots = 0 if worker.draining else worker.cores
        return int(self._store.script("heartbeat", worker.name, encode(worker), slots))

    def leave(self, worker: str) -> None:
        self._store.script("heartbeat", worker, "", 0)

    def workers(self) -> list[WorkerRecord]:
        workers = []
        for data in self._store.script("read_workers"):
            with suppress(DamagedDataError):  # one worker's bad record must not hide the rest
                workers.append(decode(data or b"", WorkerRecord))
        return sorted(workers, key=lambda worker: worker.name)

    def queue_depth(self) -> int:
        return int(self._store.command("LLEN", BROKER_PREFIX + QUEUE_NAME))

    def take_turn(self, worker: str) -> Turn | None:
        """Dispatch, if this worker is or can become the leader."""
        reply = self._store.script("dispatch", worker)
        if reply is None:
            return None
        chunks, foldable, starved = reply
        return Turn(
            [ChunkRef(job.decode(), index) for job, index in chunks],
            [job.decode() for job in foldable],
            {job: int(needed) for job, needed in pairs(starved)},
        )
