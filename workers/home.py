"""The folder that holds the embedded cluster, and what this user keeps about jobs on any cluster.

data/      the server's append-only file, and copies of what has been cut off it
keys/      the private keys of sealed jobs
secrets/   the generated passwords of the server and of Flower
outputs/   where each unfinished job's items are to go
logs/      the server's and the workers' logs
run/       locks, the socket, and who is using the cluster; never needed after a stop
"""

import errno
import fcntl
import hashlib
import os
import re
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..engine.errors import InputError
from ..tasks.address import Address

NO_SPACE = (errno.ENOSPC, errno.EDQUOT)
_PASSWORD_BYTES = 20
_FULL_BYTES = 64 * 1024  # with less than this free, a failure is put down to the disk
_SOCKET_PATH = re.compile(r"[A-Za-z0-9_./-]{1,100}")  # fits sockaddr_un everywhere, and any URL unescaped


class Home:
    """The user's primemill folder: the given path, `PRIMEMILL_HOME`, or the platform's data folder."""

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        path = path or os.environ.get("PRIMEMILL_HOME")
        if not path:
            from platformdirs import user_data_dir

            path = user_data_dir("primemill", appauthor=False)
        self.path = Path(path).expanduser().resolve()
        self.disk_full_advice = (
            f"the disk that holds {self.path} is full; free some space there, or set PRIMEMILL_HOME elsewhere"
        )

    def folder(self, name: str) -> Path:
        """Return a subfolder, created for its owner alone."""
        folder = self.path / name
        with self.explaining_errors():
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            folder.mkdir(mode=0o700, exist_ok=True)
        return folder

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        """Turn an `OSError` in the block into an `InputError` that says what to do."""
        try:
            yield
        except OSError as error:
            if error.errno in NO_SPACE:
                raise InputError(self.disk_full_advice) from None
            raise InputError(
                f"cannot use {self.path}: {error.strerror}; set PRIMEMILL_HOME elsewhere"
            ) from None

    def full_disk(self) -> str:
        """Return advice if the disk is full, and otherwise nothing. No log can record that cause."""
        space = os.statvfs(self.path)
        is_full = space.f_blocks and space.f_bavail * space.f_frsize < _FULL_BYTES
        return self.disk_full_advice if is_full else ""

    def password_file(self, name: str) -> Path:
        """Return the path of the named password's file."""
        return self.folder("secrets") / name

    def password(self, name: str) -> str:
        """Return a password that is generated once and kept, so that remote workers outlast a restart."""
        path = self.password_file(name)
        with self.explaining_errors():
            if not path.exists():
                with locked(self.folder("run") / "secrets.lock"):
                    if not path.exists():
                        write_private(path, f"{secrets.token_hex(_PASSWORD_BYTES)}\n".encode())
            password = path.read_text(errors="replace").strip()
        if not password or not password.isprintable():
            raise InputError(f"{path} holds no password; delete it, and a new one is generated")
        return password

    def socket(self) -> Path:
        """Return the server's socket path: in this folder, or in a private one if the path is unfit."""
        inside = self.folder("run") / "valkey.sock"
        if _SOCKET_PATH.fullmatch(str(inside)):
            return inside
        digest = hashlib.sha256(os.fsencode(self.path)).hexdigest()[:20]
        outside = Path(f"/tmp/primemill-{os.getuid()}-{digest}")  # not TMPDIR, on which commands may differ
        outside.mkdir(mode=0o700, exist_ok=True)
        found = outside.lstat()
        if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o077:
            raise InputError(f"{outside} is not a private folder of yours; use a shorter PRIMEMILL_HOME")
        return outside / inside.name


def owner_only(path: str, flags: int) -> int:
    """Open a file so that, if new, only its owner can read it. Pass it as the `opener` of `open`."""
    return os.open(path, flags, 0o600)


def write_private(path: Path, data: bytes) -> None:
    """Replace a small file, whole and durably, with one that only its owner can read."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    with open(draft, "wb", opener=owner_only) as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Flush a folder's entries to disk, so that a new or renamed file survives a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def lock(path: Path, *, shared: bool = False) -> int:
    """Wait for a file's lock. It is held until every copy of the returned descriptor is closed."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o600)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH if shared else fcntl.LOCK_EX)
    except BaseException:
        os.close(descriptor)
        raise
    return descriptor


@contextmanager
def locked(path: Path) -> Iterator[int]:
    """Hold a file's lock for a block. A child that inherits the yielded descriptor holds it for longer."""
    descriptor = lock(path)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def is_locked(path: Path, *, shared: bool = False) -> bool:
    """Say whether the file has an exclusive lock or, with `shared`, a lock of either kind."""
    try:
        with path.open("rb") as file:
            fcntl.flock(file, (fcntl.LOCK_EX if shared else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False


def local_address(home: Home) -> Address:
    """Return the embedded server's address. Its password is checked only while it has a TCP port."""
    return Address(socket=str(home.socket()), username="default", password=home.password("redis"))
