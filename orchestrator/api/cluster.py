"""A client's link to its cluster: the embedded one, or the server that a URL names."""

import atexit
import logging
import os
import shutil
import time

from ...engine.errors import InputError
from ...tasks.address import parse_address
from ...tasks.errors import ClusterError, StorageFullError
from ...tasks.ledger import Ledger
from ...tasks.where import offers
from ...workers.embedded.hold import Embedded
from ...workers.home import Home, write_private
from ...workers.machine import usable_cores
from .planning import MAX_WORKERS

_OUTAGE_SECONDS = 120  # how long a server that has answered before is waited for
_SAME_OUTAGE_SECONDS = 30  # failures this close together are reported once
_EMBEDDED_REPLY_SECONDS = 6  # with the wait that follows, a frozen server is given up within 20 s


def configured_url(url: str | None) -> str | None:
    """Return the given URL, or else that of `PRIMEMILL_REDIS_URL`; `None` means the embedded cluster."""
    return url or os.environ.get("PRIMEMILL_REDIS_URL") or None


class Cluster:
    """A connection to the server at `url`, or a hold on the embedded cluster in `home`."""

    def __init__(self, url: str | None, home: Home) -> None:
        self.home = home
        self.embedded = None if url else Embedded(home)
        self.ledger = (
            Ledger(self.embedded.address, timeout=_EMBEDDED_REPLY_SECONDS)
            if self.embedded
            else Ledger(parse_address(url or ""))
        )
        self._quiet_until = 0.0
        self._closed = False
        self._pid = os.getpid()
        atexit.register(self.close)
        try:
            if self.embedded:
                self.embedded.wait_until_ready()
            else:
                self.ledger.fleet.queue_depth()
        except BaseException:
            self.close()
            raise
        self.ledger.store.on_outage = self._on_outage

    def _on_outage(self, error: ClusterError, seconds: float) -> None:
        if self._closed:
            raise ClusterError("the job's client is closed; take the job up again with `Client().job(id)`")
        if isinstance(error, StorageFullError) and self.embedded and (full := self.home.full_disk()):
            raise StorageFullError(full)
        if seconds > _OUTAGE_SECONDS or isinstance(error, StorageFullError):
            raise error
        if time.monotonic() > self._quiet_until:
            logging.getLogger("primemill").warning("%s; waiting for it", str(error).removesuffix("."))
        self._quiet_until = time.monotonic() + _SAME_OUTAGE_SECONDS
        if self.embedded:
            self.embedded.wait_until_ready(quiet=True)

    def cores(self, workers: int | None) -> int:
        """Return the number of cores that a job can expect."""
        present = sum(worker.cores for worker in self.ledger.fleet.workers())
        if self.embedded:
            standing = self.embedded.roster.standing()
            present = max(present, standing.workers if standing else workers or usable_cores())
        return max(1, min(present, workers) if present and workers else present or workers or 1)

    def want_workers(self, workers: int | None, *, detach: bool = False) -> None:
        """On the embedded cluster, start local workers; any other has those that its operator gave it."""
        workers = workers and min(workers, MAX_WORKERS)
        if self.embedded and detach:
            self.embedded.leave_running(workers or usable_cores())
        elif self.embedded:
            self.embedded.want_workers(workers or usable_cores())

    def offer_includes(self) -> None:
        """Let the embedded cluster's workers use the modules that this process has included."""
        for name, content in offers().items() if self.embedded else ():
            with self.home.explaining_errors():
                write_private(self.home.folder("includes") / name, content)

    def expects_work_on(self, job: str) -> bool:
        """Say whether a worker is there or on its way, or the job's submitter is computing it."""
        if self.embedded:
            standing = self.embedded.roster.standing()
            if standing is None or standing.workers:
                return True
        record = self.ledger.jobs.read(job)
        return record.slots > 0 or record.first_is_leased

    def room(self) -> int | None:
        """Return the bytes of results that the server can still take, if it says. A full disk is an error."""
        if self.embedded and (full := self.home.full_disk()):
            raise InputError(full)
        memory = self.ledger.store.memory()
        limits = [max(0, memory.limit - memory.used)] if memory else []
        if self.embedded:  # while the append-only file is rewritten, there are two
            limits.append(shutil.disk_usage(self.home.path).free // 2)
        return min(limits, default=None)

    def compact(self) -> None:
        """Rewrite the embedded server's file, so that deleted results leave the disk."""
        if self.embedded:
            self.ledger.store.rewrite_log()

    def close(self) -> None:
        """Disconnect. The embedded cluster stops if this was its last user."""
        if self._closed or os.getpid() != self._pid:  # a forked child leaves its parent's hold alone
            return
        self._closed = True
        atexit.unregister(self.close)
        if self.embedded:
            self.embedded.close(self.ledger.jobs.active_ids)
        self.ledger.close()
