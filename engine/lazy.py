"""Lets a package offer its public names without importing them, so that a command loads only what it uses."""

import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any


def lazy_names(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return a package's `__getattr__` and `__dir__`. The first carries out its `TYPE_CHECKING` imports on demand."""

    def find(name: str) -> Any:
        if name not in sys.modules[package].__all__:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        value = getattr(import_module(_sources(package)[name], package), name)
        setattr(sys.modules[package], name, value)  # a second search would cost more than a short test
        return value

    return find, lambda: sys.modules[package].__all__


@cache
def _sources(package: str) -> dict[str, str]:
    import ast

    source = sys.modules[package].__loader__.get_source(package)  # type: ignore[union-attr]
    imports = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom))
    return {name.name: "." * node.level + (node.module or "") for node in imports for name in node.names}
