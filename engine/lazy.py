"""Lets a package offer its public names without importing them, so that a command loads only what it uses."""

import sys
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any


def lazy_names(package: str, sources: Mapping[str, Sequence[str]]) -> Callable[[str], Any]:
    """A module's `__getattr__`, which takes each name from the module that `sources` lists it under."""

    def find(name: str) -> Any:
        for source, names in sources.items():
            if name in names:
                value = getattr(import_module(source, package), name)
                # A second search would cost more than a short test.
                setattr(sys.modules[package], name, value)
                return value
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
