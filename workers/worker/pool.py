"""The Celery worker and its pool of processes, as a child of the supervisor."""

import logging
import os
import signal
import threading
import time
import warnings
from contextlib import suppress
from multiprocessing import get_context
from typing import Any

from celery.apps.worker import Worker
from celery.exceptions import CeleryWarning, CPendingDeprecationWarning
from celery.worker.consumer import Consumer

from ...tasks.address import Address
from ...tasks.bigint import encode
from ...tasks.delivery.app import make_app
from ...tasks.delivery.runner import Activity, Runner
from ...tasks.errors import ClusterError
from ...tasks.ledger import Ledger
from ...tasks.ledger.records import ChunkRef

log = logging.getLogger(__name__)

_RECONNECT_SECONDS = 0.5
_QUIET_SECONDS = 5  # a shorter outage is left to the supervisor to report


class PromptConsumer(Consumer):  # type: ignore[misc]
    """A Celery consumer that reconnects twice a second for ever. Celery's own pauses grow to half a minute."""

    def ensure_connected(self, connection: Any) -> Any:
        """Connect to the broker, however long that takes."""
        from celery.worker.state import maybe_shutdown

        return connection.ensure_connection(
            interval_start=_RECONNECT_SECONDS, interval_step=0, timeout=None, callback=maybe_shutdown
        )

    def on_connection_error_after_connected(self, error: Exception) -> None:
        """Pause, or a server that accepts connections and refuses commands would be asked without rest."""
        super().on_connection_error_after_connected(error)
        time.sleep(_RECONNECT_SECONDS)


class Pool:
    """A Celery worker in its own process group, where a SIGTERM to the supervisor's group cannot abort chunks."""

    def __init__(self, address: Address, worker: str, concurrency: int, activity_pipe: int) -> None:
        lifeline, self._lifeline = os.pipe()
        arguments = (address, worker, concurrency, activity_pipe, lifeline, self._lifeline)
        self._process = get_context("fork").Process(target=_serve, args=arguments)
        self._process.start()
        os.close(lifeline)
        self.pid = self._process.pid or 0
        self.started = time.monotonic()

    def is_alive(self) -> bool:
        """Say whether Celery's main process is running."""
        return self._process.is_alive()

    def drain(self) -> None:
        """Finish the running chunks, take no more, and exit."""
        self._process.terminate()

    def kill(self) -> None:
        """End all of its processes, also those that outlived it, and free what it held."""
        self._process.kill()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)
        self._process.join()
        os.close(self._lifeline)


def _serve(
    address: Address, worker: str, concurrency: int, activity_pipe: int, lifeline: int, held: int
) -> None:
    os.setsid()
    os.close(held)
    signal.set_wakeup_fd(-1)
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    threading.Thread(target=_die_with_supervisor, args=(lifeline,), daemon=True).start()

    def announce(activity: Activity) -> None:
        os.write(activity_pipe, encode(activity) + b"\n")  # short enough to be written in one piece

    # A finished result is held through any outage, and stored when the server is back.
    runner = Runner(Ledger(address, on_outage=_report_outage), worker, announce)

    def deliver(version: int, chunk: ChunkRef) -> str:
        try:
            return runner.deliver(version, chunk)
        except ClusterError as error:
            log.warning("%s", error)
            raise

    # Celery warns of settings that are deliberate here, and of running as root, which is the operator's choice.
    warnings.simplefilter("ignore", CeleryWarning)
    warnings.simplefilter("ignore", CPendingDeprecationWarning)
    Worker(
        app=make_app(address, deliver),
        hostname=f"primemill@{worker}",
        concurrency=concurrency,
        pool_cls="prefork",
        consumer_cls=PromptConsumer,
        without_mingle=True,
        without_gossip=True,
        quiet=True,
    ).start()


def _report_outage(error: ClusterError, seconds: float) -> None:
    if seconds > _QUIET_SECONDS:
        log.warning("%s; a chunk waits for it", error)


def _die_with_supervisor(lifeline: int) -> None:
    os.read(lifeline, 1)  # returns once the supervisor's end is closed
    os.killpg(0, signal.SIGKILL)
