"""The process that owns the embedded cluster: it runs what the roster asks for, and stops when nobody does."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass

from ..engine.errors import PrimemillError
from .children import last_words, open_log, python_command
from .home import Home
from .machine import usable_cores
from .roster import Roster
from .server import Server, answers

_POLL_SECONDS = 0.5
_REFUSED = 1  # the exit status of a worker that will not work here


@dataclass
class LocalWorker:
    process: subprocess.Popen[bytes]
    concurrency: int
    standing: bool  # it serves `up` or `--detach`, so it is drained and not cut short


class Keeper:
    def __init__(self, home: Home) -> None:
        self._home = home
        self._roster = Roster(home)
        self._socket = home.socket()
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
        self._tend_workers(0 if self._signalled else self._workers_wanted())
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

    def _active_jobs(self) -> list[str]:
        from ..tasks.address import Address
        from ..tasks.ledger import Ledger

        ledger = Ledger(Address(socket=str(self._socket)))
        try:
            return ledger.jobs.active_ids()
        except PrimemillError:  # unknown for now, so none is forgotten
            return [job for user in self._roster.users() for job in user.jobs]
        finally:
            ledger.close()

    def _workers_wanted(self) -> int:
        if standing := self._roster.standing():
            for worker in self._workers:
                worker.standing = True
            return standing.workers
        wishes = [user.workers or (0 if user.alive else usable_cores()) for user in self._roster.users()]
        return max(wishes, default=0)

    def _tend_workers(self, wanted: int) -> None:
        if any(worker.process.poll() == _REFUSED for worker in self._workers):
            raise PrimemillError(f"the local worker did not start: {last_words(self._home, 'worker')}")
        self._workers = [worker for worker in self._workers if worker.process.poll() is None]
        self._leaving = [worker for worker in self._leaving if worker.process.poll() is None]
        while sum(worker.concurrency for worker in self._workers) > wanted:
            worker = self._workers.pop()
            worker.process.send_signal(signal.SIGTERM if worker.standing or wanted else signal.SIGQUIT)
            self._leaving.append(worker)
        if missing := wanted - sum(worker.concurrency for worker in self._workers):
            self._workers.append(self._start_worker(missing))

    def _start_worker(self, concurrency: int) -> LocalWorker:
        with open_log(self._home, "worker") as log:
            process = subprocess.Popen(
                python_command("workers.supervisor", concurrency, os.getpid()),
                env={**os.environ, "PRIMEMILL_REDIS_URL": f"unix://{self._socket}"},
                stdout=log,
                stderr=log,
            )
        return LocalWorker(process, concurrency, standing=self._roster.standing() is not None)

    def _stop(self) -> None:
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
