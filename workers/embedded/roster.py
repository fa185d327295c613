"""Who needs the embedded cluster, and whether its keeper lives. It is all file locks, so none can go stale.

Each command holds the lock of its own file in `run/users/`, and lists there the workers it wants and the jobs
it has submitted. A file that is still there but unlocked is a killed command's: its jobs are finished for it.
`run/standing` keeps the cluster up with no command at all. `down` removes both, and so dismisses every command.
"""

import fcntl
import os
import termios
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum
from io import FileIO
from pathlib import Path

import msgspec
from msgspec import Struct

from ..dashboard import Setup
from ..home import Home, is_locked, owner_only, write_private
from ..ports import Endpoint
from .waiting import WAY_OUT, FrozenError

_GATE_SECONDS = 15
_POLL_SECONDS = 0.004


class Standing(Struct, frozen=True, kw_only=True):
    """What `up` or `--detach` asked to keep running while no command is attached."""

    workers: int
    listen: Endpoint | None = None
    flower_port: int | None = None
    flower_setup: Setup = Setup()


class KeeperReport(Struct, frozen=True):
    """The request that the keeper last acted on, and what went wrong with it, if anything."""

    standing: Standing | None
    trouble: str


class Dismissal(StrEnum):
    """How `down` wants the workers to stop."""

    DRAIN = "drain"
    NOW = "now"


class User(Struct, frozen=True):
    """A command that uses the cluster, with the workers that it wants and the jobs that it submitted."""

    path: Path
    alive: bool
    workers: int
    jobs: frozenset[str]

    @property
    def pid(self) -> int:
        """The command's process id."""
        return int(self.path.name.partition("-")[0])


class Roster:
    """The files in `run/` through which commands and the keeper talk to each other."""

    def __init__(self, home: Home) -> None:
        self.run = home.folder("run")
        self.users_folder = home.folder("run/users")
        self.keeper_lock = self.run / "keeper.lock"
        self.family_lock = self.run / "family.lock"  # shared by the keeper's workers and Flower
        self.up_lock = self.run / "up.lock"  # held by one `up` at a time
        self.failure = self.run / "failure"  # why the keeper gave up
        self._notices = self.run / "notices"
        self.doorbell = self.run / "doorbell"
        self._standing = self.run / "standing"
        self._report = self.run / "report"
        self._dismissal = self.run / "dismissal"

    @contextmanager
    def gate(self, seconds: float = _GATE_SECONDS) -> Iterator[None]:
        """Hold the lock for starting or stopping the keeper, so that nobody joins a cluster that is going."""
        deadline = time.monotonic() + seconds
        with open(self.run / "gate.lock", "ab", opener=owner_only) as file:
            while True:
                with suppress(BlockingIOError):
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                if time.monotonic() > deadline:
                    raise FrozenError(f"the embedded cluster is stuck in starting or stopping; {WAY_OUT}")
                time.sleep(_POLL_SECONDS)
            yield

    def keeper_lives(self) -> bool:
        """Say whether a keeper is running."""
        return is_locked(self.keeper_lock)

    def ring(self) -> None:
        """Have the keeper look at the roster now."""
        with suppress(OSError), self._open_doorbell() as doorbell:
            doorbell.write(b".")

    def is_heard(self) -> bool:
        """Say whether the keeper has woken for every `ring` so far."""
        with suppress(OSError), self._open_doorbell() as doorbell:
            return not any(fcntl.ioctl(doorbell, termios.FIONREAD, bytes(4)))
        return False

    def _open_doorbell(self) -> FileIO:
        return FileIO(os.open(self.doorbell, os.O_WRONLY | os.O_NONBLOCK), "w")

    def post_notice(self, notice: str) -> None:
        """Leave a line for the user, which the keeper cannot tell them itself."""
        with suppress(OSError), open(self._notices, "ab", opener=owner_only) as file:
            file.write(os.fsencode(f"{notice}\n"))

    def take_notices(self) -> list[str]:
        """Remove and return the lines that no command has shown yet."""
        with suppress(FileNotFoundError):
            notices = self._notices.read_text(errors="replace").splitlines()
            self._notices.unlink()
            return notices
        return []

    def standing(self) -> Standing | None:
        """Return what `up` or `--detach` asked for, if either is in force."""
        with suppress(FileNotFoundError, msgspec.DecodeError):
            return msgspec.json.decode(self._standing.read_bytes(), type=Standing)
        return None

    def set_standing(self, standing: Standing | None) -> None:
        """Store or withdraw that request, and wake the keeper."""
        if standing is None:
            self._standing.unlink(missing_ok=True)
        else:
            write_private(self._standing, msgspec.json.encode(standing))
        self.ring()

    def report(self) -> KeeperReport | None:
        """Return the keeper's latest report, if there is one."""
        with suppress(FileNotFoundError, msgspec.DecodeError):  # it may be half written
            return msgspec.json.decode(self._report.read_bytes(), type=KeeperReport)
        return None

    def set_report(self, report: KeeperReport) -> None:
        """Store the keeper's report, for `up` to read."""
        with suppress(OSError):  # a full disk must not stop the keeper
            self._report.write_bytes(msgspec.json.encode(report))

    def dismiss_everyone(self, how: Dismissal) -> None:
        """Remove every command and request from the roster, so that the keeper stops."""
        with suppress(OSError):
            self._dismissal.write_text(how)
        self._standing.unlink(missing_ok=True)
        for user in self.users():
            user.path.unlink(missing_ok=True)
        self.ring()

    def dismissal(self) -> Dismissal | None:
        """Return how a running `down` wants the workers to stop, if there is one."""
        with suppress(FileNotFoundError, ValueError):
            return Dismissal(self._dismissal.read_text())
        return None

    def end_dismissal(self) -> None:
        """Record that `down` has finished."""
        self._dismissal.unlink(missing_ok=True)

    def start_afresh(self) -> None:
        """Forget what a crash or a reboot left behind."""
        for path in (self._standing, self._report, self._dismissal):
            path.unlink(missing_ok=True)
        self.forget_killed()

    def users(self) -> list[User]:
        """Return the commands that use the cluster, including those that were killed."""
        users = []
        for path in self.users_folder.glob("*.user"):
            alive = is_locked(path)  # before reading: a command that leaves removes its file, then its lock
            with suppress(FileNotFoundError):
                lines = [line.partition(" ") for line in path.read_text(errors="replace").splitlines()]
                workers = [int(value) for name, _, value in lines if name == "workers" and value.isdecimal()]
                jobs = frozenset(value for name, _, value in lines if name == "job")
                users.append(User(path, alive, max(workers, default=0), jobs))
        return users

    def forget_killed(self, active_jobs: Callable[[], Collection[str]] = tuple) -> None:
        """Drop the killed commands that have no active job left."""
        for user in self.users():
            if not user.alive and (not user.jobs or user.jobs.isdisjoint(active_jobs())):
                user.path.unlink(missing_ok=True)

    def is_needed(self) -> bool:
        """Say whether any command, `up` or `--detach` still wants the cluster."""
        return self.standing() is not None or bool(self.users())
