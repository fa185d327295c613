"""Runs the only chunk of a small job in the calling process, which spares it the workers' start-up."""

import threading
from contextlib import suppress

from ..engine.errors import PrimemillError
from ..tasks.ledger import Ledger
from ..tasks.records import FORMAT, ChunkRef
from ..tasks.runner import Runner
from .identity import new_worker_name

_RENEW_SECONDS = 1.0


class InlineRun:
    """The work is on a thread of its own, so Ctrl-C is heard during native code. If it fails, workers retry."""

    def __init__(self, ledger: Ledger, job: str) -> None:
        self._ledger = ledger
        self._runner = Runner(ledger, new_worker_name(), announce=lambda activity: None)
        self.lease = self._runner.lease(ChunkRef(job, 0))
        self.finished = threading.Event()

    def start(self) -> None:
        for target in (self._compute, self._renew):
            threading.Thread(target=target, daemon=True).start()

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
