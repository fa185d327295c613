"""Files that appear whole or not at all."""

import filecmp
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import BufferedWriter
from pathlib import Path
from typing import IO, Any

from ...engine.errors import InputError
from ...tasks.kind import Part
from ...tasks.registry import AnyKind
from ...workers.home import Home, sync_folder
from .destination import Destination, is_device
from .drafts import draft_name, noted_draft
from .formats import NATIVE, blocks, is_binary
from .ordering import ordered_items

PRIVATE, ORDINARY = 0o600, 0o666

_DESCRIPTORS = "/proc/self/fd"


@contextmanager
def whole_file(
    path: Path, *, secret: bool = False, replace: bool = True, sync: bool = True, home: Home | None = None
) -> Iterator[IO[bytes]]:
    """Open a file that gets its name only when it is complete.

    Until then it has no name at all where the file system allows, and a hidden one elsewhere.
    """
    if is_device(path):
        with path.open("ab") as file:
            yield file
        return
    path, mode = path.resolve(), PRIVATE if secret else ORDINARY
    with ExitStack() as stack:
        if nameless := _open_nameless(path.parent, mode):
            draft, file = draft_name(path), stack.enter_context(nameless)
            stack.callback(draft.unlink, missing_ok=True)
        else:
            draft = stack.enter_context(noted_draft(path, home or Home()))
            file = stack.enter_context(open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb"))
        yield file
        file.flush()
        if sync:
            os.fsync(file.fileno())
        if nameless:
            written = Path(_DESCRIPTORS, str(file.fileno()))
            _require_room(written, path, replace=replace)
            # Python follows the link only if it is given a folder's descriptor, which a full path overrides.
            os.link(written, draft, src_dir_fd=file.fileno())
        put_in_place(draft, path, secret=secret, replace=replace or bool(nameless))
    if sync:
        sync_folder(path.parent)


def _open_nameless(folder: Path, mode: int) -> BufferedWriter | None:
    if hasattr(os, "O_TMPFILE") and os.path.isdir(_DESCRIPTORS):
        with suppress(OSError):
            return open(os.open(folder, os.O_WRONLY | os.O_TMPFILE, mode), "wb")
    return None


def _require_room(draft: Path, path: Path, *, replace: bool) -> None:
    if not replace and path.exists() and not filecmp.cmp(draft, path, shallow=False):
        raise InputError(f"{path} exists, and is not this job's output; add --force to replace it")


def put_in_place(draft: Path, path: Path, *, secret: bool, replace: bool) -> None:
    """Rename a finished draft. Without `replace`, a different file under that name is an error."""
    _require_room(draft, path, replace=replace)
    if not secret and path.exists():
        shutil.copymode(path, draft)
    shutil.move(draft, path)


def write_items(
    kind: AnyKind,
    parts: Iterable[Part[Any]],
    destination: Destination,
    home: Home | None = None,
    *,
    durable: bool = False,
) -> None:
    """Write a job's items. With `durable`, even a folder's many files are on disk when this returns."""
    replace = destination.may_replace(kind)
    if destination.is_folder(kind):
        _write_folder(kind, parts, destination.path, home or Home(), replace=replace)
        if durable:
            os.sync()
        return
    with whole_file(destination.path, secret=kind.secret, replace=replace, home=home) as file:
        if not is_binary(form := destination.form):
            file.writelines(blocks(kind, parts, form))
            return
        from .arrays import write_npy, write_parquet

        if form == "npy":
            write_npy(kind, parts, file)
        else:
            write_parquet(kind, parts, file, integers=form.endswith(NATIVE))


def _write_folder(
    kind: AnyKind, parts: Iterable[Part[Any]], folder: Path, home: Home, *, replace: bool
) -> None:
    def fill(target: Path) -> None:
        target.mkdir(mode=0o700 if kind.secret else 0o777, parents=True, exist_ok=True)
        for name, content in filter(None, map(kind.file, ordered_items(kind, parts))):
            # A flush for each of thousands of small files would take longer than making them.
            path = target / Path(name).name
            with whole_file(path, secret=kind.secret, replace=replace, sync=False, home=home) as file:
                file.write(content.encode())

    older = [path for path in folder.glob("*") if replace and kind.is_numbered_file(path.name)]
    if not older:
        fill(folder)
        return
    # The older set goes as a whole, and only once the new one is on disk.
    with noted_draft(folder / "new", home) as draft:
        fill(draft)
        os.sync()
        for path in older:
            path.unlink()
        for path in draft.iterdir():
            path.replace(folder / path.name)
