"""Joins a command to the embedded cluster, which starts if need be and stops with its last user."""

import os
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Collection
from contextlib import suppress

from ...tasks.errors import ClusterError
from ..children import last_log_line, python_command, start_logged
from ..home import Home, local_address, lock, locked
from .roster import Roster, Standing
from .server import answers, is_ready, ping
from .waiting import WAY_OUT, FreezeTimer, FrozenError, warn

_POLL_SECONDS = 0.004
_LEAVE_SECONDS = 12
_INTERRUPTED_SECONDS = 1.2
_START_ATTEMPTS = 3


def _is_interrupted() -> bool:
    """Whether the caller is on its way out after Ctrl-C, or after a signal that is handled as one."""
    error = sys.exception()
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


class Embedded:
    """A command's membership of the embedded cluster. Making one starts the keeper if there is none."""

    def __init__(self, home: Home) -> None:
        self.home = home
        self.roster = Roster(home)
        self.address = local_address(home)
        self.path = self.roster.users_folder / f"{os.getpid()}-{secrets.token_hex(4)}.user"
        self._reaper: threading.Thread | None = None
        self._workers = 0
        self._frozen = False
        with home.explaining_errors(), self.roster.gate():
            draft = self.path.with_suffix(".new")
            self._file: int | None = lock(draft)
            draft.replace(self.path)  # already locked, or the keeper would take it for a killed command's
            if not self.roster.keeper_lives():
                self.roster.start_afresh()
                self._start_keeper()

    def _start_keeper(self) -> None:
        self.roster.failure.unlink(missing_ok=True)
        command = python_command("workers.embedded.keeper", self.home.path)
        with locked(self.roster.keeper_lock) as held:
            keeper = start_logged(
                self.home,
                "keeper",
                command,
                cwd="/",
                stdin=subprocess.DEVNULL,
                pass_fds=[held],
                start_new_session=True,
            )
        self._reaper = threading.Thread(target=keeper.wait, daemon=True)
        self._reaper.start()

    @property
    def dismissed(self) -> bool:
        """Whether `down` has stopped the cluster under this command."""
        return self._file is not None and not self.path.exists()

    def wait_until_ready(self, *, keeper_too: bool = False, quiet: bool = False) -> None:
        """Return when the server answers, starting the cluster again if it was killed.

        Raises if it is frozen or cannot start. With `quiet`, the caller has already said that it waits.
        """
        socket, starts = self.home.socket(), 0
        timer = FreezeTimer(self.home, quiet=quiet)
        if keeper_too:
            self.roster.ring()
        try:
            while self._file is not None:
                kept = self.roster.keeper_lives()
                reply = ping(socket) if kept else b""
                if is_ready(reply) and (not keeper_too or self.roster.is_heard()):
                    self._frozen = False
                    return
                if self.dismissed:
                    raise ClusterError(
                        "`primemill down` has stopped the embedded cluster; its jobs are kept for `primemill resume ID`"
                    )
                if kept:
                    timer.check(reply)
                else:
                    starts += 1
                    self._restart(starts)
                time.sleep(_POLL_SECONDS)
        except FrozenError:
            self._frozen = True
            raise
        finally:
            for notice in self.roster.take_notices():
                warn(notice)

    def _restart(self, attempt: int) -> None:
        with suppress(FileNotFoundError):
            if failure := self.roster.failure.read_text():  # it is empty on a full disk
                raise ClusterError(failure)
        if attempt > _START_ATTEMPTS:
            cause = self.home.full_disk() or last_log_line(self.home, "keeper")
            raise ClusterError(f"the embedded cluster did not start: {cause}")
        with self.home.explaining_errors(), self.roster.gate():
            if not self.roster.keeper_lives():
                self._start_keeper()

    def want_workers(self, count: int) -> None:
        """Ask for local worker processes. A cluster that is `up` keeps those that it has."""
        if count > self._workers:
            self._workers = count
            self._add_line(f"workers {count}")
            if self.roster.standing() is None:
                self.wait_until_ready(keeper_too=True)

    def own_job(self, job: str) -> None:
        """Have the job finished even if this process is killed."""
        self._add_line(f"job {job}")

    def _add_line(self, line: str) -> None:
        if self._file is not None:
            with self.home.explaining_errors():
                os.write(self._file, f"{line}\n".encode())

    def leave_running(self, workers: int) -> None:
        """Keep the cluster up, with no command, until `down`."""
        if self.roster.standing() is None:
            self.wait_until_ready(keeper_too=True)
            with self.home.explaining_errors():
                self.roster.set_standing(Standing(workers=workers))

    def close(self, active_jobs: Callable[[], Collection[str]]) -> None:
        """Leave. The last user waits a while for every process to go; the keeper needs no help to end them."""
        if self._file is None:
            return
        hurried = self._frozen or _is_interrupted()
        deadline = time.monotonic() + (_INTERRUPTED_SECONDS if hurried else _LEAVE_SECONDS)
        if not hurried:
            with suppress(ClusterError):
                if not all(user.alive for user in self.roster.users()) and answers(self.home.socket()):
                    self.roster.forget_killed(active_jobs)
        self.path.unlink(missing_ok=True)
        os.close(self._file)
        self._file = None
        self.roster.ring()
        while self.roster.keeper_lives():
            if self.roster.is_needed():
                return
            if time.monotonic() > deadline:
                if not hurried:
                    warn(f"the embedded cluster has not stopped yet; {WAY_OUT}")
                return
            time.sleep(_POLL_SECONDS)
        if self._reaper:
            self._reaper.join(1)
