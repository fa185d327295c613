"""Where a job's items go. It is checked before any work, and remembered so that `resume` writes there too.

The record stays in the user's own folder: a path read from a shared server could name any of their files.
"""

import fcntl
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

from msgspec import Struct, structs

from ...engine.errors import DamagedDataError, InputError
from ...tasks.bigint import decode, encode
from ...tasks.registry import AnyKind
from ...workers.home import Home, is_locked, write_private
from .formats import TABLE_FORMATS, check_format, with_integers

_OTHER_FORMATS = ("json", "tsv", "xls", "xlsx", "ods", "npz", "gz", "bz2", "xz", "zst", "zip")
_JOINED_ENDINGS = (".pem", ".cert")  # such a file may hold several keys or certificates


def _absolute(path: str | os.PathLike[str]) -> str:
    """With its final slash, if any, which says that a folder is meant."""
    return (
        os.path.join(Path(path).absolute(), "")
        if os.fspath(path).endswith(os.sep)
        else str(Path(path).absolute())
    )


class Destination(Struct, frozen=True):
    """The file or folder that a job's items go to, with their format."""

    location: bytes  # a file name need not be valid text
    form: str
    force: bool = False
    found: str | None = None  # in the home folder's record: what had the name when the job was given it
    guarded: bool = False  # something else has taken the name since, so only --force replaces it

    @classmethod
    def of(
        cls, path: str | os.PathLike[str], form: str | None, *, force: bool = False, integers: bool = False
    ) -> Self:
        """Return the destination with this name. Without `form`, its ending gives the format."""
        if not os.fspath(path):
            raise InputError("the output file's name is empty")
        ending = Path(path).suffix.lower().removeprefix(".")
        if form is None and ending in _OTHER_FORMATS:
            raise InputError(
                f"primemill writes no .{ending} files; use .txt, .csv, .jsonl, .parquet or .npy, or give --format"
            )
        form = form or (ending if ending in TABLE_FORMATS else "text")
        return cls(os.fsencode(_absolute(path)), with_integers(form) if integers else form, force)

    @property
    def path(self) -> Path:
        """The location as a path."""
        return Path(os.fsdecode(self.location))

    def is_folder(self, kind: AnyKind) -> bool:
        """Say whether the name stands for a folder that gets a file for each item."""
        named_as_file = self.path.suffix.lower() in _JOINED_ENDINGS and not self.path.is_dir()
        return kind.one_file_each and self.form == "text" and not named_as_file

    def may_replace(self, kind: AnyKind) -> bool:
        """Say whether a different file under this name may be replaced."""
        return self.force or not (kind.secret or self.guarded)

    def occupant(self) -> str:
        """Identify what has the name now; empty if nothing does."""
        with suppress(OSError):
            found = self.path.stat()
            return f"{found.st_ino} {found.st_size} {found.st_mtime_ns}"
        return ""

    def taken_up(self, *, force: bool) -> Self:
        """Return a remembered destination for a later command. An earlier --force covers only the earlier file."""
        is_same = self.occupant() in ("", self.found)
        return structs.replace(self, force=force or (self.force and is_same), guarded=not is_same)

    def is_like(self, other: "Destination | None") -> bool:
        """Say whether another destination has the same path and format."""
        return other is not None and (self.path, self.form) == (other.path, other.form)

    def spool(self, job: str) -> Path:
        """Where a stream gathers what cannot go under the output's own name yet."""
        return self.path.with_name(f"{self.path.name}.{job}.spool")

    def check(self, kind: AnyKind, *, stream: bool = False, own: bool = False) -> None:
        """Refuse now what could not be written at the end. What is there may be the job's `own` earlier output."""
        check_format(kind, self.form)
        guarded = kind.secret and not (self.force or own)
        if self.is_folder(kind):
            _check_folder(self.path, guarded=guarded)
        else:
            check_file(os.fsdecode(self.location), guarded=guarded)
        if self.form == "npy" and is_device(self.path):
            raise InputError(f"an array's length is written last, so {self.path} must be an ordinary file")
        if stream and is_device(self.path):
            raise InputError(f"a stream must be able to resume, so {self.path} must be an ordinary file")


def is_device(path: Path) -> bool:
    """Say whether a path is a pipe, a terminal or the like, which is written into and not replaced."""
    return str(path).startswith(("/dev/std", "/dev/fd/")) or (
        path.exists() and not (path.is_file() or path.is_dir())
    )


def check_file(name: str | os.PathLike[str], *, guarded: bool = False) -> None:
    """Refuse a file that cannot be written or, if it is `guarded`, that exists."""
    path = Path(name)
    try:
        if path.is_dir() or os.fspath(name).endswith(os.sep):
            raise InputError(f"cannot write {os.fspath(name)}: it names a folder; name a file")
        if is_device(path):
            return
        if guarded and path.exists():
            raise InputError(f"{path} exists, and secrets replace a file only with --force")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _check_folder(path: Path, *, guarded: bool) -> None:
    try:
        if guarded and path.is_dir() and any(path.glob("*.pem")):
            raise InputError(f"{path} already holds keys; name another folder, or add --force")
        tempfile.TemporaryFile(
            dir=next(folder for folder in (path, *path.parents) if folder.exists())
        ).close()
    except OSError as error:
        raise InputError(f"cannot write into the folder {path}: {error.strerror}") from None


def _record(home: Home, job: str) -> Path:
    return home.path / "outputs" / f"{job}.json"


def remember_destination(home: Home, job: str, destination: Destination) -> None:
    """Note where a job's items go, for a later `resume` or `watch`."""
    with suppress(OSError, InputError):  # with no home to write in, `resume` needs its own -o
        home.folder("outputs")
        found = destination.occupant() if destination.found is None else destination.found
        write_private(_record(home, job), encode(structs.replace(destination, found=found)))


def recall_destination(home: Home, job: str) -> Destination | None:
    """Return the noted destination of a job whose items are not written yet."""
    with suppress(OSError, DamagedDataError):
        return decode(_record(home, job).read_bytes(), Destination)
    return None


def abandoned_destination(home: Home, job: str) -> Destination | None:
    """Return the job's destination if it is unwritten and no command is seeing to it."""
    return None if is_locked(_record(home, job).with_suffix(".lock")) else recall_destination(home, job)


def forget_destination(home: Home, job: str) -> None:
    """Remove the note of a job's destination, and a stream's spool, which may hold secrets."""
    destination, record = recall_destination(home, job), _record(home, job)
    for path in (*([destination.spool(job)] if destination else []), record, record.with_suffix(".lock")):
        with suppress(OSError):
            path.unlink()


@contextmanager
def writer_lock(home: Home, job: str) -> Iterator[bool]:
    """Give true to the one command that writes the job's output, and false at once to any other."""
    with ExitStack() as stack:
        try:
            home.folder("outputs")
            file = stack.enter_context(_record(home, job).with_suffix(".lock").open("a"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            is_writer = False
        except (OSError, InputError):  # with no home to write in, no other command has one either
            is_writer = True
        else:
            is_writer = True
        yield is_writer
