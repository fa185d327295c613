"""Finds a job kind by its name or its spec."""

import importlib
import re
from collections.abc import Iterator
from typing import Any

from .errors import UnreadableJobError
from .kind import Kind, Spec

AnyKind = Kind[Any, Any, Any, Any]
ENTRY_POINT_GROUP = "primemill.kinds"


def _loaded(base: type[AnyKind] = Kind) -> Iterator[type[AnyKind]]:
    for kind in base.__subclasses__():
        if "name" in vars(kind):
            yield kind
        yield from _loaded(kind)


def _import(name: str) -> None:
    module = f"{__package__}.kinds.{name}"
    try:
        importlib.import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module:
            raise
        from importlib.metadata import entry_points

        for entry in entry_points(group=ENTRY_POINT_GROUP, name=name):
            entry.load()


def kind_named(name: str) -> type[AnyKind]:
    """Return the kind of this name: one in `tasks/kinds/`, or one that an installed package offers."""
    if re.fullmatch(r"[a-z][a-z0-9_]{0,40}", name) and all(kind.name != name for kind in _loaded()):
        _import(name)
    for kind in _loaded():
        if kind.name == name:
            return kind
    raise UnreadableJobError(
        f"the job kind {name[:40]!r} is unknown here; upgrade primemill, or install its plug-in"
    )


def kind_for(spec: Spec) -> type[AnyKind]:
    """Return the kind that takes this spec."""
    for kind in _loaded():
        if kind.spec_type is type(spec):
            return kind
    raise TypeError(f"no job kind takes a {type(spec).__name__}")
