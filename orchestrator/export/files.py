"""Files that appear whole or not at all."""

import filecmp
import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from ...engine.errors import InputError
from ...tasks.kind import Part
from ...tasks.registry import AnyKind
from ...workers.home import sync_folder
from .destination import Destination, is_device
from .formats import blocks
from .ordering import ordered_items

PRIVATE, ORDINARY = 0o600, 0o666


@contextmanager
def whole_file(
    path: Path, *, secret: bool = False, replace: bool = True, sync: bool = True
) -> Iterator[IO[bytes]]:
    """Written under another name beside it, and given its own only when complete."""
    if is_device(path):
        with path.open("ab") as file:
            yield file
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name[:50]}.{secrets.token_hex(4)}.part")
    try:
        with open(
            os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, PRIVATE if secret else ORDINARY), "wb"
        ) as file:
            if not secret and path.exists():
                os.fchmod(file.fileno(), stat.S_IMODE(path.stat().st_mode))
            yield file
            file.flush()
            if sync:
                os.fsync(file.fileno())
        if not replace and path.exists() and not filecmp.cmp(draft, path, shallow=False):
            raise InputError(f"{path} exists, and secrets replace a file only with --force")
        draft.replace(path)
        if sync:
            sync_folder(path.parent)
    finally:
        with suppress(FileNotFoundError):
            draft.unlink()


def write_items(
    kind: AnyKind, parts: Iterable[Part[Any]], destination: Destination, *, durable: bool = False
) -> None:
    """`durable` is for the only copy: even a folder's many files are then on disk when this returns."""
    replace = destination.force or not kind.secret
    if destination.is_folder(kind):
        _write_folder(kind, parts, destination.path, replace=replace)
        if durable:
            os.sync()
        return
    with whole_file(destination.path, secret=kind.secret, replace=replace) as file:
        if destination.form == "parquet":
            from .parquet import write_parquet

            write_parquet(kind, ordered_items(kind, parts), file)
        else:
            file.writelines(blocks(kind, parts, destination.form))


def _write_folder(kind: AnyKind, parts: Iterable[Part[Any]], folder: Path, *, replace: bool) -> None:
    folder.mkdir(mode=0o700 if kind.secret else 0o777, parents=True, exist_ok=True)
    for name, content in filter(None, map(kind.file, ordered_items(kind, parts))):
        # A flush for each of thousands of small files would take longer than making them.
        with whole_file(folder / Path(name).name, secret=kind.secret, replace=replace, sync=False) as file:
            file.write(content.encode())
