"""Mending the server's append-only file, which a power cut or a crash can leave with a torn end.

The file is a list of commands, so every beginning of it that stops between transactions is a state that the
ledger was once in. Mending therefore only ever cuts. To skip a damaged stretch and keep what follows could
count a chunk twice, or not at all.
"""

import mmap
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...tasks.errors import ClusterError
from ..home import sync_folder

_COMMAND = re.compile(rb"\*([1-9]\d{0,9})\r\n\$\d{1,2}\r\n([A-Za-z]{1,40})\r\n")
_LENGTH = re.compile(rb"\$(\d{1,12})\r\n")
_COMMENT = re.compile(rb"#[ -~]{0,1000}\r\n")
_LISTED = re.compile(r"^file ([\w.-]+) seq \d+ type i\b", re.MULTILINE)

_Bytes = bytes | mmap.mmap


class DamagedLogError(ClusterError):
    """The append-only file has whole commands after a stretch that cannot be read."""


def mend(data: Path, *, salvage: bool = False) -> str:
    """Cut a torn end off the append-only file in a server's data folder. No server may be running there.

    Returns a sentence that says what was cut and where its copy is, or nothing if the file is whole. Damage
    in the middle raises `DamagedLogError` and changes nothing; with `salvage`, the cut begins there.
    """
    files = _files(data)
    for index, path in enumerate(files):
        with _mapped(path) as content:
            sound, fault = _sound_part(content)
            if sound == len(content):
                continue
        later = files[index + 1 :]
        torn = not (_has_command(path, fault + 1) or any(_has_command(other, 0) for other in later))
        if not (torn or salvage):
            raise DamagedLogError(
                f"{path} is damaged at byte {fault}, and has not been changed; `primemill down --salvage` "
                "goes back to the jobs as they were before that point, and keeps a copy of all that follows"
            )
        copy = _cut(data, [(path, sound), *((other, 0) for other in later)])
        found = "had a torn end, as after a power cut" if torn else f"was damaged at byte {fault}"
        length = copy.stat().st_size
        cut = f"{length} bytes are" if length > 1 else "byte is"
        return f"the server's append-only file {found}; its last {cut} cut off and kept in {copy}"
    return ""


def looks_torn(data: Path) -> bool:
    """Say whether the file ends inside a command. The server itself would take zeros there for a value."""
    for path in _files(data)[-1:]:
        with _mapped(path) as content:
            return content[-2:] not in (b"", b"\r\n")
    return False


def _files(data: Path) -> list[Path]:
    """The files of commands that follow the snapshot, oldest first."""
    folder = data / "appendonlydir"
    with suppress(FileNotFoundError):
        names = _LISTED.findall((folder / "appendonly.aof.manifest").read_text(errors="replace"))
        return [folder / name for name in names if (folder / name).is_file()]
    return []


@contextmanager
def _mapped(path: Path) -> Iterator[_Bytes]:
    if not path.stat().st_size:
        yield b""
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        yield content


def _end_of(command: re.Match[bytes], content: _Bytes) -> int | None:
    """Where the command that begins so ends, if it is whole."""
    name = command[2]
    if not command[0].endswith(b"$%d\r\n%b\r\n" % (len(name), name)):
        return None
    position = command.end()
    for _ in range(int(command[1]) - 1):
        if not (length := _LENGTH.match(content, position)):
            return None
        position = length.end() + int(length[1]) + 2
        if content[position - 2 : position] != b"\r\n":
            return None
    return position


def _sound_part(content: _Bytes) -> tuple[int, int]:
    """Where the last whole transaction ends, and where the first thing that cannot be read begins."""
    sound = position = 0
    in_transaction = False
    while True:
        if (command := _COMMAND.match(content, position)) and (end := _end_of(command, content)):
            position, name = end, command[2].upper()
            in_transaction = name == b"MULTI" or (in_transaction and name != b"EXEC")
        elif comment := _COMMENT.match(content, position):
            position = comment.end()
        else:
            return sound, position
        if not in_transaction:
            sound = position


def _has_command(path: Path, start: int) -> bool:
    with _mapped(path) as content:
        while command := _COMMAND.search(content, start):
            if _end_of(command, content):
                return True
            start = command.start() + 1
    return False


def _cut(data: Path, cuts: list[tuple[Path, int]]) -> Path:
    """Shorten each file to its length, once a copy of all that goes is safely on the disk."""
    import shutil
    import tempfile

    descriptor, name = tempfile.mkstemp(".aof", time.strftime("cut-%Y%m%d-%H%M%S-"), data)  # owner-only
    try:
        with open(descriptor, "wb") as copy:
            for path, length in cuts:
                with path.open("rb") as file:
                    file.seek(length)
                    shutil.copyfileobj(file, copy)
            copy.flush()
            os.fsync(descriptor)
    except BaseException:
        os.unlink(name)
        raise
    sync_folder(data)
    for path, length in reversed(cuts):  # a crash in between leaves no gap
        with path.open("r+b") as shortened:
            shortened.truncate(length)
            os.fsync(shortened.fileno())
    return Path(name)
