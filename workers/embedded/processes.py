"""Finding the embedded cluster's processes without their help, for when they have stopped answering."""

import signal
from collections.abc import Callable, Iterable
from contextlib import suppress

import psutil

from ..children import python_command
from ..home import Home


def runs(process: psutil.Process, module: str, *arguments: object) -> bool:
    """Say whether the process runs this module of primemill, with these first arguments."""
    expected = python_command(module, *arguments)
    return process.cmdline()[1 : len(expected)] == expected[1:]


def matching(wanted: Callable[[psutil.Process], bool]) -> list[psutil.Process]:
    """Return the machine's processes that pass a test, leaving out those that cannot be inspected."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if wanted(process):
                found.append(process)
    return found


def servers(home: Home) -> list[psutil.Process]:
    """Return the folder's server, and its child that rewrites the append-only file."""
    data = str((home.path / "data").resolve())
    return matching(lambda process: process.name() == "valkey-server" and process.cwd() == data)


def keepers(home: Home) -> list[psutil.Process]:
    """Return the folder's keeper, if it has one."""
    return matching(lambda process: runs(process, "workers.embedded.keeper", home.path))


def members(home: Home) -> list[psutil.Process]:
    """Return every process of the folder's cluster, also those that have outlived their keeper."""
    family_lock = str(home.path / "run" / "family.lock")
    started = matching(
        lambda process: (
            any(runs(process, module) for module in ("workers.worker", "orchestrator.api.fleet.dashboard"))
            and any(file.path == family_lock for file in process.open_files())
        )
    )
    heads = [*keepers(home), *servers(home), *started]
    return list(dict.fromkeys(process for head in heads for process in family(head.pid)))


def family(pid: int) -> list[psutil.Process]:
    """Return a process and all its descendants."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    return []


def is_stopped(pid: int) -> bool:
    """Say whether a signal or a debugger holds the process still."""
    with suppress(psutil.Error):
        return psutil.Process(pid).status() in (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP)
    return False


def cpu_seconds(processes: Iterable[psutil.Process]) -> float:
    """Return the CPU time that the processes have used between them."""
    total = 0.0
    for process in processes:
        with suppress(psutil.Error):
            times = process.cpu_times()
            total += times.user + times.system
    return total


def send(processes: Iterable[psutil.Process], number: signal.Signals) -> None:
    """Signal those of the processes that are still there."""
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(number)
