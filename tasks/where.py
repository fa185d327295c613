"""The user's own test of a number, and which modules a process may take one from.

A job names a module, a function and the digest of the module's source. No code ever comes from Redis: a process
runs only a module that was included by its own user, or that the embedded cluster's folder offers.
"""

import hashlib
import importlib
import inspect
import os
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Annotated

from msgspec import Meta, Struct

from ..engine.errors import DamagedDataError, InputError
from ..engine.wording import abridged, excerpt
from .bigint import decode, encode
from .errors import UnreadableJobError, UserTestError

FOLDER_SETTING = "PRIMEMILL_INCLUDES"  # the keeper gives it to the embedded cluster's workers
_HOW = (
    "define the function at the top level of a file such as mytests.py, and give `where='mytests:FUNCTION'`"
)

Test = Callable[[int], object]


class Where(Struct, frozen=True, forbid_unknown_fields=True):
    """A user's function, as a job's spec names it."""

    module: str
    function: str
    digest: Annotated[str, Meta(pattern=r"\A[0-9a-f]{64}\Z")]

    def __str__(self) -> str:
        return f"{self.module}:{self.function}"


class _Source(Struct, frozen=True):
    """One version of a module."""

    module: str
    path: bytes
    code: bytes

    @property
    def digest(self) -> str:
        return hashlib.sha256(b"%b\n%b" % (self.module.encode(), self.code)).hexdigest()

    @property
    def root(self) -> str:
        """The folder from which it, and the modules beside it, are imported."""
        path = Path(os.fsdecode(self.path))
        return str(path.parents[self.module.count(".") + (path.stem == "__init__")])


_included: dict[str, _Source] = {}  # by digest
_borrowed: dict[str, float] = {}  # the folder that an offered module has put on Python's path, and when


def include(module: str) -> str:
    """Import a module from Python's path or the current folder, let jobs use it, and return its digest."""
    if not all(part.isidentifier() for part in module.split(".")) or module.endswith(".py"):
        raise InputError(f"{excerpt(module)} is not a module's name; for the file mytests.py, give mytests")
    if (top := module.partition(".")[0]) in sys.stdlib_module_names | {"test"} and os.path.exists(
        f"{top}.py"
    ):
        raise InputError(f"Python has a module {top} of its own; give {top}.py another name")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # last, so that a user's file hides nothing
    try:
        found = find_spec(module)
    except (ImportError, ValueError):
        found = None
    if found is None or not (found.origin or "").endswith(".py"):
        raise InputError(f"there is no Python file for the module {module}, here or on Python's path")
    source = _Source(module, os.fsencode(found.origin or ""), Path(found.origin or "").read_bytes())
    _run(source)
    _included[source.digest] = source
    return source.digest


def name_test(test: str | Test) -> Where:
    """Include the module of a function, which is given as itself or as `MODULE:FUNCTION`, and name it."""
    if isinstance(test, str):
        module, _, function = test.partition(":")
    else:
        module, function = getattr(test, "__module__", ""), getattr(test, "__qualname__", "")
        if module == "__main__" or getattr(sys.modules.get(module), function, None) is not test:
            raise InputError(f"workers cannot import a lambda, or a function of a script or notebook; {_HOW}")
    if not function.isidentifier():
        raise InputError(f"`where` takes MODULE:FUNCTION; {_HOW}")
    where = Where(module, function, include(module))
    _function(where, _included[where.digest])
    return where


def offers() -> dict[str, bytes]:
    """Return the files, by name, that tell the embedded cluster's workers of the modules included here."""
    return {f"{digest}.json": encode(source) for digest, source in _included.items()}


def load_test(where: Where) -> Callable[[int], bool]:
    """Return the function, if this process has that very version. Its errors become `UserTestError`."""
    source = _included.get(where.digest) or _offered(where.digest)
    if source is None or source.module != where.module:
        has_another = any(source.module == where.module for source in _included.values())
        lack = "has another version of" if has_another else "lacks"
        raise UnreadableJobError(
            f"it {lack} the module {where.module[:80]}; start it with --include and the submitter's file"
        )
    try:
        function = _function(where, source)
    except InputError as error:
        raise UnreadableJobError(str(error)) from None

    def test(n: int) -> bool:
        try:
            return bool(function(n))
        except (Exception, SystemExit, KeyboardInterrupt) as error:  # Ctrl-C itself reaches no chunk
            raise UserTestError(f"{where} failed on {abridged(n, 100)}{_place(error, source)}") from None

    return test


def _offered(digest: str) -> _Source | None:
    with suppress(KeyError, OSError, DamagedDataError):
        source = decode(Path(os.environ[FOLDER_SETTING], f"{digest}.json").read_bytes(), _Source)
        if source.digest == digest:
            _forget_stale_imports(source.root)
            return source
    return None


def _forget_stale_imports(root: str) -> None:
    """The embedded cluster outlives a project and its edits, so what a module imported may be another's, or old."""
    for folder, since in list(_borrowed.items()):
        files = {
            name: file
            for name, module in list(sys.modules.items())
            if (file := getattr(module, "__file__", None) or "").startswith(
                f"{folder}/{name.partition('.')[0]}"
            )
        }
        if folder != root or any(
            not os.path.exists(file) or os.path.getctime(file) > since for file in files.values()
        ):
            for name in files:
                del sys.modules[name]
            sys.path.remove(folder)
            del _borrowed[folder]
            importlib.invalidate_caches()
            _run.cache_clear()
    if root not in sys.path:
        sys.path.append(root)
        _borrowed[root] = time.time()


def _function(where: Where, source: _Source) -> Test:
    """Only a function that the module itself defines: one that it has imported could be anything."""
    function: Test | None = vars(_run(source)).get(where.function)
    if function is None or not callable(function) or getattr(function, "__module__", "") != where.module:
        raise InputError(f"{os.fsdecode(source.path)} defines no function {excerpt(where.function)}")
    if inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function):
        raise InputError(f"{where} must return true or false, and so cannot yield or be async")
    return function


@cache
def _run(source: _Source) -> ModuleType:
    """Run the very bytes that the digest is of, whatever the file holds by now."""
    path = Path(os.fsdecode(source.path))
    spec = spec_from_file_location(source.module, path)
    assert spec
    module = module_from_spec(spec)
    vars(module)["print"] = partial(print, file=sys.stderr)  # standard output is for the job's results
    sys.modules.setdefault(source.module, module)
    try:
        exec(compile(source.code, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"the module {source.module} cannot be imported{_place(error, source)}") from None
    return module


def _place(error: BaseException, source: _Source) -> str:
    path = os.fsdecode(source.path)
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path]
    at = f", at line {lines[-1]} of {os.path.basename(path)}" if lines else ""
    return f"{at}: {type(error).__name__}: {error}"
