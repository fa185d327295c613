"""Who needs the embedded cluster, and whether its keeper lives. It is all file locks, so none can go stale.

Each command holds the lock of its own file in `run/users/`, and lists there the workers it wants and the jobs
it has submitted. A file that is still there but unlocked is a killed command's: its jobs are finished for it.
`run/standing` keeps the cluster up with no command at all.
"""

import fcntl
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec
from msgspec import Struct

from .home import Home, write_private


class Standing(Struct, frozen=True, kw_only=True):
    """What `up` or `--detach` asked for."""

    workers: int


class User(Struct, frozen=True):
    path: Path
    alive: bool
    workers: int
    jobs: frozenset[str]


def lock(path: Path) -> int:
    """Wait for a file's lock. It is held until every copy of the returned descriptor is closed."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o600)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    except BaseException:
        os.close(descriptor)
        raise
    return descriptor


def is_locked(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False


class Roster:
    def __init__(self, home: Home) -> None:
        self.run = home.folder("run")
        self.users_folder = home.folder("run/users")
        self.keeper_lock = self.run / "keeper.lock"
        self.failure = self.run / "failure"  # why the keeper gave up
        self.doorbell = self.run / "doorbell"
        self._standing = self.run / "standing"

    @contextmanager
    def gate(self) -> Iterator[None]:
        """Held while the keeper is started or stops, so that nobody joins a cluster that is going."""
        descriptor = lock(self.run / "gate.lock")
        try:
            yield
        finally:
            os.close(descriptor)

    def keeper_lives(self) -> bool:
        return is_locked(self.keeper_lock)

    def ring(self) -> None:
        """Have the keeper look at the roster now."""
        with suppress(OSError):
            descriptor = os.open(self.doorbell, os.O_WRONLY | os.O_NONBLOCK)
            try:
                os.write(descriptor, b".")
            finally:
                os.close(descriptor)

    def standing(self) -> Standing | None:
        with suppress(FileNotFoundError, msgspec.DecodeError):
            return msgspec.json.decode(self._standing.read_bytes(), type=Standing)
        return None

    def set_standing(self, standing: Standing | None) -> None:
        if standing is None:
            self._standing.unlink(missing_ok=True)
        else:
            write_private(self._standing, msgspec.json.encode(standing))
        self.ring()

    def users(self) -> list[User]:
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
        return self.standing() is not None or bool(self.users())
