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
    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        path = path or os.environ.get("PRIMEMILL_HOME")
        if not path:
            from platformdirs import user_data_dir

            path = user_data_dir("primemill", appauthor=False)
        self.path = Path(path).expanduser().resolve()

    def folder(self, name: str) -> Path:
        """A subfolder, created for its owner alone."""
        folder = self.path / name
        with self.explaining_errors():
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            folder.mkdir(mode=0o700, exist_ok=True)
        return folder

    @contextmanager
    def explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in NO_SPACE:
                raise InputError(self.disk_full_advice) from None
            raise InputError(
                f"cannot use {self.path}: {error.strerror}; set PRIMEMILL_HOME elsewhere"
            ) from None

    def full_disk(self) -> str:
        """A sentence that says so if the disk is full. No log can say it then."""
        space = os.statvfs(self.path)
        return (
            self.disk_full_advice if space.f_blocks and space.f_bavail * space.f_frsize < _FULL_BYTES else ""
        )

    @property
    def disk_full_advice(self) -> str:
        """What to tell a user whose disk is full."""
        return (
            f"the disk that holds {self.path} is full; free some space there, or set PRIMEMILL_HOME elsewhere"
        )

    def password_file(self, name: str) -> Path:
        return self.folder("secrets") / name

    def password(self, name: str) -> str:
        """Generated once and kept, so that remote workers and saved logins outlast a restart."""
        path = self.password_file(name)
        with self.explaining_errors():
            if not path.exists():
                with open(self.folder("run") / "secrets.lock", "ab", opener=owner_only) as turn:
                    fcntl.flock(turn, fcntl.LOCK_EX)
                    if not path.exists():
                        write_private(path, f"{secrets.token_hex(_PASSWORD_BYTES)}\n".encode())
            password = path.read_text(errors="replace").strip()
        if not password or not password.isprintable():
            raise InputError(f"{path} holds no password; delete it, and a new one is generated")
        return password

    def socket(self) -> Path:
        """In the folder where its path allows; otherwise in a private folder named after it."""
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
    """For the `opener` of `open`."""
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


def is_locked(path: Path, *, shared: bool = False) -> bool:
    """Whether the file has an exclusive lock or, with `shared`, a lock of either kind."""
    try:
        with path.open("rb") as file:
            fcntl.flock(file, (fcntl.LOCK_EX if shared else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except FileNotFoundError:
        pass
    return False


def local_address(home: Home) -> Address:
    """The server asks for its password only while it has a TCP port. Until then it takes this login as any other."""
    return Address(socket=str(home.socket()), username="default", password=home.password("redis"))
