"""Runs the only chunk of a small job in the calling process, which spares it the workers' start-up."""

import threading
import time
from contextlib import suppress

from ...engine.errors import PrimemillError
from ...tasks.delivery.runner import SLOW_TRANSFER_SECONDS, Activity, Phase, Runner, slow_transfer_note
from ...tasks.ledger import Ledger
from ...tasks.ledger.records import FORMAT, ChunkRef
from .identity import new_worker_name

_RENEW_SECONDS = 1.0


class InlineRun:
    """One chunk, computed on a thread so that Ctrl-C is heard during native code. If it fails, workers retry."""

    def __init__(self, ledger: Ledger, job: str) -> None:
        self._ledger = ledger
        self._name = new_worker_name()
        self._phase = (Phase.IDLE, time.monotonic())
        self._runner = Runner(ledger, self._name, self._hear)
        self.lease = self._runner.lease(ChunkRef(job, 0))
        self.finished = threading.Event()

    def start(self) -> None:
        """Begin to compute, and renew the lease until `finished` is set."""
        for target in (self._compute, self._renew):
            threading.Thread(target=target, daemon=True).start()

    def _hear(self, activity: Activity) -> None:
        self._phase = (activity.phase, time.monotonic())

    def _compute(self) -> None:
        try:
            with suppress(PrimemillError):
                self._runner.deliver(FORMAT, self.lease.chunk)
        finally:
            self.finished.set()

    def _renew(self) -> None:
        while not self.finished.wait(_RENEW_SECONDS):
            with suppress(PrimemillError):
                self._ledger.chunks.renew(self.lease)
                phase, since = self._phase
                if (
                    phase in (Phase.FETCHING, Phase.STORING)
                    and time.monotonic() > since + SLOW_TRANSFER_SECONDS
                ):
                    self._ledger.jobs.note(self.lease.chunk.job, slow_transfer_note(self._name, phase))
