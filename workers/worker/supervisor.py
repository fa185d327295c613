"""One worker: a loop that keeps a Celery pool alive, renews its leases and takes turns as the dispatcher.

It has a single thread, so that it can safely fork a new pool at any time.
"""

import logging
import os
import select
import signal
import socket
import time
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from ...engine.kernels import active_kernel
from ...engine.wording import counted
from ...tasks.address import Address
from ...tasks.delivery.app import make_app
from ...tasks.delivery.dispatcher import Dispatcher
from ...tasks.delivery.runner import slow_transfer_note
from ...tasks.errors import ClusterError, UnknownJobError
from ...tasks.ledger import Ledger
from ...tasks.ledger.fleet import DRAIN
from ...tasks.ledger.records import READABLE_FORMATS, WorkerRecord
from ..logs import LogCopy, log_to_stderr
from .identity import new_worker_name, require_sound_kernels
from .pool import Pool
from .shift import Shift
from .watchdog import Watchdog

log = logging.getLogger("primemill.worker")

_ROUND_SECONDS = 1.0
_RETRY_SECONDS = 0.5
_DEAF_ROUNDS = 6  # with a free process and a waiting message, before the pool is replaced
_START_SECONDS = 20  # a new pool's grace on a loaded machine


class Supervisor:
    """The main process of a worker.

    SIGTERM or Ctrl-C drains it. A second one, or SIGQUIT, stops it at once and returns its chunks.
    """

    def __init__(
        self,
        address: Address,
        concurrency: int,
        parent: int | None = None,
        *,
        idle_exit: float | None = None,
        max_time: float | None = None,
        alive_file: Path | None = None,
    ) -> None:
        require_sound_kernels()
        self._address = address
        self._concurrency = concurrency
        self._parent = parent
        self._name = new_worker_name()
        self._version = version("primemill")
        self._ledger = Ledger(address, timeout=5)
        self._dispatcher = Dispatcher(self._ledger, make_app(address), self._name)
        self._watchdog = Watchdog()
        self._pool: Pool | None = None
        self._draining_pools: list[Pool] = []
        self._draining = False
        self._stopping = False
        self._deaf_rounds = 0
        self._messages_seen = 0
        self._outage = ""
        self._barred = ""
        self._alive_file = alive_file
        self._shift = Shift(idle_exit, max_time)
        self._log_copy = LogCopy(self._name) if parent is None else None  # the keeper's workers have a file

    def run(self) -> None:
        """Work until a signal or the parent's death, and then hand back any unfinished chunks."""
        log_to_stderr(self._address, self._log_copy)
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):
            # Under nohup, SIGHUP stays ignored.
            if number is not signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN:
                signal.signal(number, self._on_signal)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGQUIT])
        processes = counted(self._concurrency, "processes")
        log.info("worker %s: %s, %s kernel, %s", self._name, processes, active_kernel(), self._address)
        try:
            self._loop()
        finally:
            self._leave()

    def _on_signal(self, number: int, frame: object) -> None:
        self._stopping |= number == signal.SIGQUIT or (self._draining and number == signal.SIGINT)
        self._draining = True

    def _loop(self) -> None:
        signals, wakeup = os.pipe()  # so that a signal ends the wait below
        os.set_blocking(wakeup, False)
        signal.set_wakeup_fd(wakeup, warn_on_full_buffer=False)
        next_round = next_turn = 0.0
        while not self._stopping and self._parent in (None, os.getppid()):
            heard = self._watchdog.listen()
            if not self._draining and (cause := self._shift.cause_to_leave(self._watchdog)):
                log.info("leaving: %s", cause)
                self._draining = True
            if self._shift.is_over():
                return
            if self._draining and self._pool:
                chunks = counted(len(self._watchdog.held_chunks), "chunks")
                log.info("draining: finishing %s; SIGQUIT stops at once", chunks)
                self._retire_pool()
                next_round = 0.0
            self._reap_drained_pools()
            if self._draining and not self._draining_pools:
                return
            now = time.monotonic()
            try:
                if now >= next_round:
                    next_round = now + _ROUND_SECONDS
                    self._round()
                if (heard and self._dispatcher.leads) or now >= next_turn:
                    next_turn = now + (_ROUND_SECONDS if self._barred else self._dispatcher.turn())
                self._report_outage("")
            except ClusterError as error:
                self._report_outage(str(error))
                next_turn = time.monotonic() + _RETRY_SECONDS
            except Exception:  # one bad job must not end the worker, and with it every other job's leases
                log.exception("the supervisor met an unexpected error, and goes on")
                next_turn = time.monotonic() + _ROUND_SECONDS
            pause = max(0, min(next_round, next_turn) - time.monotonic())
            if signals in select.select([self._watchdog.reader, signals], [], [], pause)[0]:
                os.read(signals, 4096)

    def _round(self) -> None:
        if self._alive_file:
            with suppress(OSError):  # the probe then fails, as it should
                self._alive_file.touch()
        if self._pool and not self._pool.is_alive():
            log.warning("the Celery worker exited; starting another")
            self._pool.kill()
            self._pool = None
        if self._pool is None and not (self._draining or self._barred):
            self._pool = Pool(self._address, self._name, self._concurrency, self._watchdog.pipe)
        for loss in self._watchdog.inspect():
            log.warning("chunk %d of job %s: %s", loss.lease.chunk.index, loss.lease.chunk.job, loss.cause)
            self._ledger.chunks.release(loss.lease, loss.cause)
        reply = self._ledger.fleet.heartbeat(self._record(), self._watchdog.live_leases())
        self._watchdog.end_unwanted(reply.unwanted)
        self._replace_pool_if_deaf(reply.queued)
        self._report_slow_transfers()
        self._obey(reply.order)
        self._send_log()

    def _obey(self, order: str) -> None:
        if order.startswith(DRAIN) and not self._draining:
            log.info("leaving: `primemill drain` has asked for that")
            self._draining = True
        elif order not in ("", DRAIN) and not self._barred:
            log.error("this worker gets no more work until it is restarted: %s", order)
            self._barred = order
            self._retire_pool()

    def _send_log(self) -> None:
        if self._log_copy and (lines := self._log_copy.take()):
            with suppress(ClusterError):  # they are on standard error too
                self._ledger.fleet.log(lines)

    def _report_slow_transfers(self) -> None:
        for held in self._watchdog.slow_transfers():
            note = slow_transfer_note(self._name, held.phase)
            log.warning("job %s: %s", held.lease.chunk.job, note)
            with suppress(UnknownJobError):
                self._ledger.jobs.note(held.lease.chunk.job, note)

    def _replace_pool_if_deaf(self, queued: int) -> None:
        """Replace a pool that takes no messages: it may have a dead connection, or count a dead process as busy."""
        silent = self._watchdog.messages == self._messages_seen
        self._messages_seen = self._watchdog.messages
        deaf = queued and silent and len(self._watchdog.held_chunks) < self._concurrency
        self._deaf_rounds = self._deaf_rounds + 1 if deaf else 0
        if (
            self._pool
            and self._deaf_rounds >= _DEAF_ROUNDS
            and time.monotonic() > self._pool.started + _START_SECONDS
        ):
            log.warning("the Celery worker takes no messages; replacing it")
            self._deaf_rounds = 0
            self._retire_pool()

    def _retire_pool(self) -> None:
        if self._pool:
            self._pool.drain()
            self._draining_pools.append(self._pool)
            self._pool = None

    def _reap_drained_pools(self) -> None:
        """Kill retired pools that hold no chunk. Celery takes a second or more to exit, and for ever if stuck."""
        if not self._draining_pools:
            return
        busy = set()
        for pid in self._watchdog.held_chunks:
            with suppress(ProcessLookupError):
                busy.add(os.getpgid(pid))
        for pool in [pool for pool in self._draining_pools if pool.pid not in busy]:
            pool.kill()
            self._draining_pools.remove(pool)

    def _record(self) -> WorkerRecord:
        return WorkerRecord(
            name=self._name,
            host=socket.gethostname(),
            pid=os.getpid(),
            cores=self._concurrency,
            kernel=active_kernel().value,
            version=self._version,
            formats=READABLE_FORMATS,
            draining=self._draining,
            barred=self._barred,
            chunks=tuple(held.lease.chunk for held in self._watchdog.held_chunks.values()),
            chunks_done=self._watchdog.chunks_done,
            rate=self._watchdog.rate(),
        )

    def _report_outage(self, outage: str) -> None:
        if outage and outage != self._outage:
            log.warning("%s; trying again until it answers", outage)
        elif self._outage and not outage:
            log.info("Redis answers again")
        self._outage = outage

    def _leave(self) -> None:
        for pool in [*self._draining_pools, *([self._pool] if self._pool else [])]:
            pool.kill()
        self._watchdog.listen()
        with suppress(ClusterError):
            for held in self._watchdog.held_chunks.values():
                self._ledger.chunks.release(held.lease)
            self._ledger.fleet.leave(self._name)
        log.info("worker %s has left after %s", self._name, counted(self._watchdog.chunks_done, "chunks"))
        if not self._outage:
            self._send_log()
