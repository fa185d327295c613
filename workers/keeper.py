"""The process that owns the embedded cluster: it runs what the roster asks for, and stops when nobody does."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field

from ..engine.errors import PrimemillError
from .children import last_words, open_log, python_command
from .dashboard.child import FlowerChild
from .home import Home
from .machine import usable_cores
from .roster import Dismissal, Report, Roster, Standing, lock
from .server import Server, answers, local_address

_POLL_SECONDS = 0.5
_REFUSED = 1  # the exit status of a worker that will not work here
_START_SECONDS = 15  # after this long, that status is a crash like any other


@dataclass
class LocalWorker:
    process: subprocess.Popen[bytes]
    concurrency: int
    standing: bool  # it serves `up` or `--detach`, so it is drained and not cut short
    started: float = field(default_factory=time.monotonic)

    def refused(self) -> bool:
        return self.process.poll() == _REFUSED and time.monotonic() < self.started + _START_SECONDS


class Keeper:
    def __init__(self, home: Home) -> None:
        self._home = home
        self._roster = Roster(home)
        self._socket = home.socket()
        self._address = local_address(home)
        self._family_lock = lock(self._roster.family_lock, shared=True)
        self._flower = FlowerChild(home, self._family_lock)
        self._report: Report | None = None
        self._server: Server | None = None
        self._workers: list[LocalWorker] = []
        self._leaving: list[LocalWorker] = []
        self._signalled = False

    def run(self) -> None:
        self._roster.doorbell.unlink(missing_ok=True)
        os.mkfifo(self._roster.doorbell, 0o600)
        doorbell = os.open(self._roster.doorbell, os.O_RDWR | os.O_NONBLOCK)
        signal.set_wakeup_fd(doorbell, warn_on_full_buffer=False)
        signal.signal(signal.SIGCHLD, lambda number, frame: None)
        signal.signal(signal.SIGQUIT, signal.SIG_DFL)  # a shell's background command inherits it ignored
        signal.signal(signal.SIGTERM, self._on_signal)
        try:
            while self._tend():
                if select.select([doorbell], [], [], _POLL_SECONDS)[0]:
                    os.read(doorbell, 4096)
        except (PrimemillError, OSError) as error:
            with suppress(OSError):
                self._roster.failure.write_text(str(error))
            self._stop()

    def _on_signal(self, number: int, frame: object) -> None:
        self._signalled = True

    def _tend(self) -> bool:
        """Bring the processes in line with the roster. False once everything has stopped."""
        self._tend_server()
        self._roster.forget_killed(self._active_jobs)
        standing = self._roster.standing()
        self._tend_workers(0 if self._signalled else self._workers_wanted(standing), standing is not None)
        if standing or not self._leaving:  # draining workers can still be watched
            self._tend_ports(standing)
        if self._leaving or (self._roster.is_needed() and not self._signalled):
            return True
        with self._roster.gate():
            if self._roster.is_needed() and not self._signalled:
                return True
            self._stop()
        return False

    def _tend_server(self) -> None:
        if self._server and self._server.process.poll() is None:
            return
        self._server = Server(self._home)
        while not answers(self._socket):
            if (status := self._server.process.poll()) is not None:
                if status == -signal.SIGKILL:
                    return
                raise PrimemillError(f"the embedded server did not start: {last_words(self._home, 'server')}")
            time.sleep(0.005)

    def _tend_ports(self, standing: Standing | None) -> None:
        assert self._server
        server_trouble = self._server.listen(standing.listen if standing else None)
        flower_trouble = self._flower.tend(standing.flower_port if standing else None)
        report = Report(standing, server_trouble or flower_trouble)
        if report != self._report:
            self._report = report
            self._roster.set_report(report)

    def _active_jobs(self) -> list[str]:
        from ..tasks.ledger import Ledger

        ledger = Ledger(self._address)
        try:
            return ledger.jobs.active_ids()
        except PrimemillError:  # unknown for now, so none is forgotten
            return [job for user in self._roster.users() for job in user.jobs]
        finally:
            ledger.close()

    def _workers_wanted(self, standing: Standing | None) -> int:
        if standing:
            for worker in self._workers:
                worker.standing = True
            return standing.workers
        wishes = [user.workers or (0 if user.alive else usable_cores()) for user in self._roster.users()]
        return max(wishes, default=0)

    def _tend_workers(self, wanted: int, standing: bool) -> None:
        if any(worker.refused() for worker in self._workers):
            raise PrimemillError(f"the local worker did not start: {last_words(self._home, 'worker')}")
        self._workers = [worker for worker in self._workers if worker.process.poll() is None]
        self._leaving = [worker for worker in self._leaving if worker.process.poll() is None]
        dismissal = self._roster.dismissal()
        while sum(worker.concurrency for worker in self._workers) > wanted:
            worker = self._workers.pop()
            drain = worker.standing or wanted or dismissal
            worker.process.send_signal(signal.SIGTERM if drain else signal.SIGQUIT)
            self._leaving.append(worker)
        if dismissal is Dismissal.NOW:
            for worker in self._leaving:
                worker.process.send_signal(signal.SIGQUIT)
        if missing := wanted - sum(worker.concurrency for worker in self._workers):
            self._workers.append(LocalWorker(self._start_worker(missing), missing, standing))

    def _start_worker(self, concurrency: int) -> subprocess.Popen[bytes]:
        with open_log(self._home, "worker") as log:
            return subprocess.Popen(
                python_command("workers.supervisor_main", concurrency, os.getpid()),
                env={**os.environ, "PRIMEMILL_REDIS_URL": self._address.url},
                stdout=log,
                stderr=log,
                pass_fds=[self._family_lock],
                # Held back until the worker can act on it; before that it would be lost, or dump core.
                preexec_fn=lambda: signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGQUIT]),
            )

    def _stop(self) -> None:
        self._flower.stop()
        for worker in [*self._workers, *self._leaving]:
            worker.process.send_signal(signal.SIGQUIT)
            worker.process.wait()
        if self._server:
            self._server.stop()
        if self._socket.parent != self._roster.run:
            with suppress(OSError):
                self._socket.parent.rmdir()


if __name__ == "__main__":  # it inherits the keeper's lock from the command that starts it
    Keeper(Home(sys.argv[1])).run()
    os._exit(0)  # a command is waiting for that lock to be free
