"""The process that owns the embedded cluster: it runs what the roster asks for, and stops when nobody does."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field

from ...engine.errors import PrimemillError
from ..children import last_log_line, python_command, start_logged
from ..home import NO_SPACE, Home, local_address, lock
from ..machine import usable_cores
from .flower import FlowerChild
from .roster import Dismissal, KeeperReport, Roster, Standing
from .server import Server, answers

_POLL_SECONDS = 0.5
_REFUSED = 1  # the exit status of a worker that will not work here
_START_SECONDS = 15  # after this long, that status is a crash like any other
_STUCK_SECONDS = 8  # before a worker that is frozen, or does not quit when told, is killed
_LOOK_SECONDS = 2  # a worker is not watched before this age, which spares short jobs an import
_EARLY_DEATHS = 4  # of the server, in a row, before it is given up
_EARLY_SECONDS = 60
_EARLY_KILL_SECONDS = 1  # a server that is ended from outside is not at fault, unless that happens at once
_FROM_OUTSIDE = (0, -signal.SIGKILL)


@dataclass
class LocalWorker:
    """A worker process that the keeper has started."""

    process: subprocess.Popen[bytes]
    concurrency: int
    standing: bool  # it serves `up` or `--detach`, so it is drained and not cut short
    started: float = field(default_factory=time.monotonic)
    stuck_since: float | None = None
    quitting: bool = False

    def refused(self) -> bool:
        """Say whether it exited at start-up because it will not work on this machine."""
        return self.process.poll() == _REFUSED and time.monotonic() < self.started + _START_SECONDS

    def quit(self) -> None:
        """Have it give up its chunks and leave."""
        self.quitting = True
        self.process.send_signal(signal.SIGQUIT)
        self.process.send_signal(signal.SIGCONT)

    def lives(self) -> bool:
        """Say whether it still runs. One that has been stuck for long is killed here, with its pool."""
        now = time.monotonic()
        if self.process.poll() is None and now > self.started + _LOOK_SECONDS:
            from .processes import family, is_stopped, send

            stuck = self.quitting or is_stopped(self.process.pid)
            self.stuck_since = (self.stuck_since or now) if stuck else None
            if self.stuck_since and now > self.stuck_since + _STUCK_SECONDS:
                send(family(self.process.pid), signal.SIGKILL)
        return self.process.poll() is None


class Keeper:
    """The parent of the embedded server, the local workers and Flower. It restarts any that die."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._roster = Roster(home)
        self._socket = home.socket()
        self._address = local_address(home)
        self._family_lock = lock(self._roster.family_lock, shared=True)
        self._flower = FlowerChild(home, self._family_lock)
        self._report: KeeperReport | None = None
        self._server: Server | None = None
        self._workers: list[LocalWorker] = []
        self._leaving: list[LocalWorker] = []
        self._signalled = False
        self._early_deaths = 0

    def run(self) -> None:
        """Keep the processes running until nobody needs them, and then stop them."""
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
            full = isinstance(error, OSError) and error.errno in NO_SPACE
            with suppress(OSError):
                self._roster.failure.write_text(self._home.disk_full_advice if full else str(error))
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
        if self._leaving and self._server:  # they need it to hand their chunks back
            self._server.process.send_signal(signal.SIGCONT)
        if self._leaving or (self._roster.is_needed() and not self._signalled):
            return True
        with self._roster.gate():
            if self._roster.is_needed() and not self._signalled:
                return True
            self._stop()
        return False

    def _tend_server(self) -> None:
        """Return when the server has loaded its data, or nobody waits for that any more."""
        while True:
            if self._server is None:
                self._server = Server(self._home)
            elif self._server.process.poll() is not None:
                self._count_death(self._server)
                self._server = Server(self._home, check=self._server.ready_since is None)
            if self._server.ready_since is None and answers(self._socket):
                self._server.ready_since = time.monotonic()
            if self._server.ready_since or self._signalled or not self._roster.is_needed():
                return
            time.sleep(0.005)

    def _count_death(self, server: Server) -> None:
        """Raises if another start would be of no use."""
        outside = server.process.returncode in _FROM_OUTSIDE
        if server.ready_since is None and server.checked and not outside:
            raise PrimemillError(f"the embedded server did not start: {server.cause_of_death()}")
        life = time.monotonic() - server.ready_since if server.ready_since else 0
        early = life < (_EARLY_KILL_SECONDS if outside else _EARLY_SECONDS)
        self._early_deaths = self._early_deaths + 1 if early else 0
        if self._early_deaths >= _EARLY_DEATHS:
            raise PrimemillError(
                f"the embedded server died {_EARLY_DEATHS} times in a row, and is not started again: "
                f"{server.cause_of_death()}"
            )

    def _tend_ports(self, standing: Standing | None) -> None:
        assert self._server
        wanted = standing or Standing(workers=0)
        server_trouble = self._server.listen(wanted.listen)
        flower_trouble = self._flower.tend(wanted.flower_port, wanted.flower_setup)
        report = KeeperReport(standing, server_trouble or flower_trouble)
        if report != self._report:
            self._report = report
            self._roster.set_report(report)

    def _active_jobs(self) -> list[str]:
        from ...tasks.ledger import Ledger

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
            raise PrimemillError(f"the local worker did not start: {last_log_line(self._home, 'worker')}")
        self._workers = [worker for worker in self._workers if worker.lives()]
        self._leaving = [worker for worker in self._leaving if worker.lives()]
        dismissal = self._roster.dismissal()
        while sum(worker.concurrency for worker in self._workers) > wanted:
            worker = self._workers.pop()
            if worker.standing or wanted or dismissal:
                worker.process.terminate()  # which drains it
            else:
                worker.quit()
            self._leaving.append(worker)
        if dismissal is Dismissal.NOW:
            for worker in self._leaving:
                worker.quit()
        if missing := wanted - sum(worker.concurrency for worker in self._workers):
            self._workers.append(LocalWorker(self._start_worker(missing), missing, standing))

    def _start_worker(self, concurrency: int) -> subprocess.Popen[bytes]:
        return start_logged(
            self._home,
            "worker",
            python_command("workers.worker", concurrency, os.getpid()),
            env={
                **os.environ,
                "PRIMEMILL_REDIS_URL": self._address.url,
                "PRIMEMILL_INCLUDES": str(self._home.path / "includes"),
            },
            pass_fds=[self._family_lock],
            # Held back until the worker can act on it; before that it would be lost, or dump core.
            preexec_fn=lambda: signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGQUIT]),
        )

    def _stop(self) -> None:
        self._flower.stop()
        for worker in [*self._workers, *self._leaving]:
            worker.quit()
            while worker.lives():
                time.sleep(0.005)
        if self._server:
            self._server.stop()
        if self._socket.parent != self._roster.run:
            with suppress(OSError):
                self._socket.parent.rmdir()


if __name__ == "__main__":  # it inherits the keeper's lock from the command that starts it
    Keeper(Home(sys.argv[1])).run()
    os._exit(0)  # a command is waiting for that lock to be free
