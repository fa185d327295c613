"""Keeps the queue filled. It holds no state: any worker can run it, and the one with the leader's lease does."""

import logging
import time
from contextlib import suppress
from functools import lru_cache
from typing import Any

from kombu.exceptions import BatchPublishError, KombuError
from redis.exceptions import RedisError

from ...engine.errors import DamagedDataError
from ..errors import ClusterError, UnknownJobError, UnreadableJobError
from ..ledger import Ledger
from ..ledger.records import FORMAT, ChunkRef
from ..ledger.refusals import MEMORY_FULL
from ..ledger.stored import StoredJob
from .app import TASK_NAME

log = logging.getLogger(__name__)

_BUSY_SECONDS = 0.02
_QUIET_SECONDS = 0.1
_STOCKED_SECONDS = 1.0  # a worker also takes a turn whenever one of its own processes takes a message
_FOLLOWER_SECONDS = 0.5
_FAILED_SENDS = 3  # in a row, before the leader lets its lease lapse; one is usual after the server restarts
_STAND_DOWN_SECONDS = 5
_TRIAL_SECONDS = 20  # between tries of a job that filled a server which does not tell its memory


class Dispatcher:
    """The sender of Celery messages: one for each chunk that the ledger says is due."""

    def __init__(self, ledger: Ledger, app: Any, worker: str) -> None:
        self._ledger = ledger
        self._app = app
        self._worker = worker
        self._open = lru_cache(maxsize=256)(self._open_if_readable)
        self.leads = False  # at its latest turn
        self._failed_sends = 0
        self._standing_down_until = 0.0
        self._next_trial = 0.0

    def turn(self) -> float:
        """Send, fold and wake what is due. Returns the seconds until the next turn."""
        if time.monotonic() < self._standing_down_until:
            return _FOLLOWER_SECONDS
        turn = self._ledger.fleet.take_turn(self._worker)
        self.leads = turn is not None
        if turn is None:
            return _FOLLOWER_SECONDS
        self._send(turn.send)
        more_to_fold = False
        for job_id in turn.fold:
            with suppress(UnknownJobError, UnreadableJobError, DamagedDataError):
                job = self._open(job_id)
                more_to_fold |= job is not None and job.fold_batch()
        if turn.starved:
            self._feed(turn.starved)
        if more_to_fold:
            return 0
        return _STOCKED_SECONDS if turn.stocked else _BUSY_SECONDS if turn.send else _QUIET_SECONDS

    def _open_if_readable(self, job: str) -> StoredJob | None:
        with suppress(UnknownJobError, UnreadableJobError):
            return StoredJob(self._ledger, job)
        return None

    def _send(self, chunks: list[ChunkRef]) -> None:
        if not chunks:
            return
        try:
            with self._app.producer_or_acquire() as producer, producer.batch():
                for chunk in chunks:
                    self._publish(producer, chunk)
            self._failed_sends = 0
        except (KombuError, RedisError, OSError) as error:
            # The ledger finds the unsent chunks missing from the queue, and offers them again.
            cause = error.__cause__ if isinstance(error, BatchPublishError) else error
            if "maxmemory" not in str(cause):
                self._failed_sends += 1
                if self._failed_sends >= _FAILED_SENDS:
                    self._standing_down_until = time.monotonic() + _STAND_DOWN_SECONDS
                raise ClusterError(self._ledger.store.address.redact(f"cannot send tasks: {cause}")) from None
            for job in self._ledger.jobs.active_ids():
                with suppress(UnknownJobError):
                    self._ledger.jobs.starve(job, 0)
                    log.warning("job %s is paused: %s", job, MEMORY_FULL)

    def _publish(self, producer: Any, chunk: ChunkRef) -> None:
        """A job that is too new for this worker is still sent, without a label, for those that can read it."""
        if job := self._open(chunk.job):
            with suppress(UnknownJobError, UnreadableJobError):
                job.keep_up(chunk.index + 1)
            job = job if chunk.index < job.kind.plan.chunks else None
        label = f", {job.kind.label(chunk.index)}" if job else ""
        self._app.send_task(
            TASK_NAME,
            args=(FORMAT, chunk.job, chunk.index),
            producer=producer,
            ignore_result=True,
            shadow=f"primemill.{job.kind.name}" if job else None,  # becomes a Prometheus label, so few values
            argsrepr=f"job {chunk.job}, chunk {chunk.index}{label}",
        )

    def _feed(self, starved: list[str]) -> None:
        if on_trial := time.monotonic() >= self._next_trial:
            self._next_trial = time.monotonic() + _TRIAL_SECONDS
        for job in starved:
            with suppress(UnknownJobError):
                self._ledger.jobs.feed(job, on_trial=on_trial)
