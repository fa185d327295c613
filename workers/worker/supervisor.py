"""One worker: a loop that keeps a Celery pool alive, renews its leases and takes turns as the dispatcher.

It has a single thread, so that it can safely fork a new pool at any time.
"""

import logging
import os
import select
import signal
import time
from contextlib import suppress
from importlib.metadata import version

from ...engine.kernels import active_kernel
from ...tasks.address import Address
from ...tasks.delivery.app import make_app
from ...tasks.delivery.dispatcher import Dispatcher
from ...tasks.delivery.runner import slow_transfer_note
from ...tasks.errors import ClusterError, UnknownJobError
from ...tasks.ledger import Ledger
from ...tasks.ledger.records import WorkerRecord
from ..logs import log_to_stderr
from .identity import host_name, new_worker_name, require_sound_kernels
from .pool import Pool
from .watchdog import Watchdog

log = logging.getLogger("primemill.worker")

_ROUND_SECONDS = 1.0
_RETRY_SECONDS = 0.5
_DEAF_ROUNDS = 6  # with a free process and a waiting message, before the pool is replaced
_START_SECONDS = 20  # a new pool's grace on a loaded machine


class Supervisor:
    """SIGTERM or Ctrl-C drains the worker. A second one, or SIGQUIT, stops it at once and returns its chunks."""

    def __init__(self, address: Address, concurrency: int, parent: int | None = None) -> None:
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

    def run(self) -> None:
        log_to_stderr(self._address)
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):
            if (
                number is not signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN
            ):  # as under nohup
                signal.signal(number, self._on_signal)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGQUIT])
        log.info(
            "worker %s: %d processes, %s kernel, %s",
            self._name,
            self._concurrency,
            active_kernel(),
            self._address,
        )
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
            if self._draining and self._pool:
                log.info("draining: finishing %d chunks; SIGQUIT stops at once", len(self._watchdog.holdings))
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
                if heard or now >= next_turn:
                    next_turn = now + self._dispatcher.turn()
                self._report_outage("")
            except ClusterError as error:
                self._report_outage(str(error))
                next_turn = time.monotonic() + _RETRY_SECONDS
            except Exception:  # one bad job must not end the worker, and with it every other job's leases
                log.exception("the supervisor met an unexpected error, and goes on")
                next_turn = time.monotonic() + _ROUND_SECONDS
            pause = max(0, min(next_round, next_turn) - time.monotonic())
            if signals in select.select([self._watchdog.fileno(), signals], [], [], pause)[0]:
                os.read(signals, 4096)

    def _round(self) -> None:
        if self._pool and not self._pool.is_alive():
            log.warning("the Celery worker exited; starting another")
            self._pool.kill()
            self._pool = None
        if self._pool is None and not self._draining:
            self._pool = Pool(self._address, self._name, self._concurrency, self._watchdog.pipe)
        for loss in self._watchdog.inspect():
            log.warning("chunk %d of job %s: %s", loss.lease.chunk.index, loss.lease.chunk.job, loss.cause)
            self._ledger.chunks.release(loss.lease, loss.cause)
        news = self._ledger.fleet.heartbeat(self._record(), self._watchdog.live_leases())
        self._watchdog.end_unwanted(news.unwanted)
        self._check_hearing(news.queued)
        self._report_slow_transfers()

    def _report_slow_transfers(self) -> None:
        for holding in self._watchdog.slow_transfers():
            note = slow_transfer_note(self._name, holding.phase)
            log.warning("job %s: %s", holding.lease.chunk.job, note)
            with suppress(UnknownJobError):
                self._ledger.jobs.note(holding.lease.chunk.job, note)

    def _check_hearing(self, queued: int) -> None:
        """A pool can be left listening on a dead connection, or counting a dead process as busy."""
        silent = self._watchdog.messages == self._messages_seen
        self._messages_seen = self._watchdog.messages
        deaf = queued and silent and len(self._watchdog.holdings) < self._concurrency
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
        """Celery takes a second or more to exit, and for ever if it is stuck; it is done once it holds nothing."""
        if not self._draining_pools:
            return
        busy = set()
        for pid in self._watchdog.holdings:
            with suppress(ProcessLookupError):
                busy.add(os.getpgid(pid))
        for pool in [pool for pool in self._draining_pools if pool.pid not in busy]:
            pool.kill()
            self._draining_pools.remove(pool)

    def _record(self) -> WorkerRecord:
        return WorkerRecord(
            name=self._name,
            host=host_name(),
            pid=os.getpid(),
            cores=self._concurrency,
            kernel=active_kernel().value,
            version=self._version,
            draining=self._draining,
            chunks=tuple(holding.lease.chunk for holding in self._watchdog.holdings.values()),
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
            for holding in self._watchdog.holdings.values():
                self._ledger.chunks.release(holding.lease)
            self._ledger.fleet.leave(self._name)
        log.info("worker %s has left after %d chunks", self._name, self._watchdog.chunks_done)
