"""A command's hold on the embedded cluster: it is started if need be, and stops with its last user."""

import os
import secrets
import subprocess
import threading
import time
from collections.abc import Callable, Collection
from contextlib import suppress

from ..tasks.errors import ClusterError
from .children import last_words, open_log, python_command
from .home import Home
from .roster import Roster, Standing, lock
from .server import answers, local_address

_POLL_SECONDS = 0.004
_START_ATTEMPTS = 3


class Embedded:
    def __init__(self, home: Home) -> None:
        self.home = home
        self.roster = Roster(home)
        self.address = local_address(home)
        self._path = self.roster.users_folder / f"{os.getpid()}-{secrets.token_hex(4)}.user"
        self._reaper: threading.Thread | None = None
        self._workers = 0
        with home.explaining_errors(), self.roster.gate():
            draft = self._path.with_suffix(".new")
            self._file: int | None = lock(draft)
            draft.replace(self._path)  # already locked, or the keeper would take it for a killed command's
            if not self.roster.keeper_lives():
                self.roster.start_afresh()
                self._start_keeper()

    def _start_keeper(self) -> None:
        self.roster.failure.unlink(missing_ok=True)
        held = lock(self.roster.keeper_lock)
        try:
            with open_log(self.home, "keeper") as log:
                keeper = subprocess.Popen(
                    python_command("workers.keeper", self.home.path),
                    cwd="/",
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    pass_fds=[held],
                    start_new_session=True,
                )
        finally:
            os.close(held)
        self._reaper = threading.Thread(target=keeper.wait, daemon=True)
        self._reaper.start()

    @property
    def dismissed(self) -> bool:
        """Whether `down` has stopped the cluster under this command."""
        return self._file is not None and not self._path.exists()

    def wait_until_ready(self) -> None:
        """Return when the server answers, starting the cluster again if it was killed."""
        socket, starts = self.home.socket(), 0
        while self._file is not None and not (self.roster.keeper_lives() and answers(socket)):
            if self.dismissed:
                raise ClusterError(
                    "`primemill down` has stopped the embedded cluster; its jobs are kept for `primemill resume ID`"
                )
            if not self.roster.keeper_lives():
                with suppress(FileNotFoundError):
                    raise ClusterError(self.roster.failure.read_text())
                starts += 1
                if starts > _START_ATTEMPTS:
                    raise ClusterError(
                        f"the embedded cluster did not start: {last_words(self.home, 'keeper')}"
                    )
                with self.home.explaining_errors(), self.roster.gate():
                    if not self.roster.keeper_lives():
                        self._start_keeper()
            time.sleep(_POLL_SECONDS)

    def want_workers(self, count: int) -> None:
        """Ask for local worker processes. A cluster that is `up` keeps those that it has."""
        if count > self._workers:
            self._workers = count
            self._add_line(f"workers {count}")
            self.roster.ring()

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
            self.roster.set_standing(Standing(workers=workers))

    def close(self, active_jobs: Callable[[], Collection[str]]) -> None:
        """Leave. The last user waits here until every process has gone."""
        if self._file is None:
            return
        with suppress(ClusterError):
            self.roster.forget_killed(active_jobs)
        self._path.unlink(missing_ok=True)
        os.close(self._file)
        self._file = None
        self.roster.ring()
        while self.roster.keeper_lives():
            if self.roster.is_needed():
                return
            time.sleep(_POLL_SECONDS)
        if self._reaper:
            self._reaper.join(1)
