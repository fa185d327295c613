"""Hidden drafts of output. Each is noted in the home folder, so the next command removes a killed command's."""

import fcntl
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ...engine.errors import InputError
from ...workers.home import Home, is_locked


def draft_name(path: Path) -> Path:
    """Return a new hidden name in the same folder as `path`."""
    return path.with_name(f".{path.name[:50]}.{secrets.token_hex(4)}.part")


@contextmanager
def noted_draft(path: Path, home: Home) -> Iterator[Path]:
    """Give a hidden name beside `path`, and remove the file or folder that has it afterwards."""
    draft = draft_name(path)
    with ExitStack() as stack:
        with suppress(OSError, InputError):  # the output matters more than the note
            note = stack.enter_context((home.folder("drafts") / secrets.token_hex(8)).open("xb", 0))
            stack.callback(os.unlink, note.name)
            fcntl.flock(note, fcntl.LOCK_EX)
            note.write(os.fsencode(draft))
            os.fsync(note.fileno())
        stack.callback(_remove, draft)
        yield draft


def clear_abandoned_drafts(home: Home) -> None:
    """Remove the drafts of commands that were killed. They may hold unsealed primes."""
    for note in (home.path / "drafts").glob("*"):
        with suppress(OSError):
            draft = Path(os.fsdecode(note.read_bytes()))
            if draft.match(".*.part") and not is_locked(note):
                _remove(draft)
                note.unlink()


def _remove(draft: Path) -> None:
    if draft.is_dir():
        shutil.rmtree(draft)
    draft.unlink(missing_ok=True)
