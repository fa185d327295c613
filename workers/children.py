"""What the embedded cluster's processes have in common: how they start, log and end."""

import os
import signal
import subprocess
import sys
from typing import Any, BinaryIO

from .home import Home, owner_only

_PR_SET_PDEATHSIG = 1
_LOG_LIMIT = 5_000_000


def python_command(module: str, *arguments: object) -> list[str]:
    """Return the command that runs a module of primemill. `-P` keeps a user's own `tasks.py` off the path."""
    return [sys.executable, "-P", "-m", f"primemill.{module}", *map(str, arguments)]


def open_log(home: Home, name: str) -> BinaryIO:
    """Open a log for appending. One that has grown large is set aside first."""
    path = home.folder("logs") / f"{name}.log"
    if path.exists() and path.stat().st_size > _LOG_LIMIT:
        path.replace(path.with_suffix(".old"))
    return open(path, "ab", opener=owner_only)


def start_logged(home: Home, log_name: str, command: list[str], **options: Any) -> subprocess.Popen[bytes]:
    """Start a command with its output in the named log. The options are those of `Popen`."""
    with open_log(home, log_name) as log:
        return subprocess.Popen(command, stdout=log, stderr=log, **options)


def last_log_line(home: Home, name: str) -> str:
    """Return the last line of a log."""
    lines = (home.folder("logs") / f"{name}.log").read_text(errors="replace").strip().splitlines()
    return lines[-1][:300] if lines else "it left no message"


def die_with_parent() -> None:
    """Have Linux send this process SIGTERM when its parent dies. Pass it as `preexec_fn`."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def restart_without_url(url: str) -> None:
    """Run this command again in the same process, with the URL moved from its arguments to its environment.

    Any user of the machine can read a process's arguments, and forked processes inherit them.
    """
    kept: list[str] = []
    words = iter(sys.orig_argv[1:])
    for word in words:
        if word == "--redis":
            next(words, None)
        elif not word.startswith("--redis="):
            kept.append(word)
    if kept != sys.orig_argv[1:]:
        os.execve(sys.executable, [sys.executable, *kept], {**os.environ, "PRIMEMILL_REDIS_URL": url})


def start_writer(home: Home, url: str | None, *arguments: str) -> None:
    """Leave a `primemill watch` with these arguments running in the background, to write a job's file."""
    command = python_command("orchestrator", "watch", *arguments)
    environment = {**os.environ, "PRIMEMILL_HOME": str(home.path), "PRIMEMILL_REDIS_URL": url or ""}
    start_logged(home, "output", command, env=environment, stdin=subprocess.DEVNULL, start_new_session=True)
