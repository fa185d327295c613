"""Times commands on one core, each beside its peer, and checks that their answers agree."""

import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import psutil

Check = Callable[[str, str, "Shell"], bool]  # given our output and the peer's
CORE = max(os.sched_getaffinity(0))


@dataclass(frozen=True)
class Run:
    """A shell command, in which `primemill` and `python` are this installation's."""

    command: str
    work: float = 1  # primes made or numbers scanned; rates are compared, so a slow peer may do less
    times_itself: bool = False  # its last line is its own time, which leaves start-up out


@dataclass(frozen=True)
class Outcome:
    seconds: float
    output: str


@dataclass(frozen=True)
class Entry:
    """One row of the table."""

    name: str
    run: Run
    target: float | None  # the least speed, as a multiple of the peer's
    agrees: Check
    kernel: str = "avx512"


@dataclass(frozen=True)
class Case:
    """Entries that are measured against the same runs of one peer."""

    key: str
    peer_name: str
    peer: Run
    entries: Sequence[Entry]
    prepare: str = ""
    repeats: int = 1  # times the number of rounds, for cases that take under a second


@dataclass
class Measurement:
    case: Case
    entry: Entry
    ours: list[float] = field(default_factory=list)
    theirs: list[float] = field(default_factory=list)

    @property
    def speed(self) -> float:
        """Our rate over the peer's, from the medians."""
        ours = self.entry.run.work / statistics.median(self.ours)
        return ours / (self.case.peer.work / statistics.median(self.theirs))


class Shell:
    """Runs commands in a scratch folder, on one core, each with a new embedded cluster."""

    def __init__(self, folder: Path, kernel: str = "", cores: frozenset[int] = frozenset({CORE})) -> None:
        self.folder = folder
        self.kernel = kernel
        self.cores = cores

    def __call__(self, command: str) -> str:
        return self.time(Run(command)).output

    def time(self, run: Run) -> Outcome:
        with tempfile.TemporaryDirectory(dir=self.folder) as home:
            settings = {
                "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
                "PRIMEMILL_HOME": home,
                "PRIMEMILL_KERNEL": self.kernel,
                "PRIMEMILL_REDIS_URL": "",
                "PYTHONUNBUFFERED": "",  # it would slow a Python peer that prints
            }
            began = time.perf_counter()
            finished = subprocess.run(
                ["bash", "-o", "pipefail", "-c", run.command],
                cwd=self.folder,
                env={**os.environ, **settings},
                preexec_fn=lambda: os.sched_setaffinity(0, self.cores),
                capture_output=True,
                text=True,
            )
            seconds = time.perf_counter() - began
        if finished.returncode:
            raise SystemExit(f"{run.command}\nfailed: {finished.stderr[-2000:]}")
        output = finished.stdout.strip()
        if run.times_itself:
            output, _, own_time = output.rpartition("\n")
            seconds = float(own_time)
        return Outcome(seconds, output)


@contextmanager
def reporting_steal() -> Iterator[None]:
    """Says how much CPU time a virtual machine's host withheld. Above a few percent, wall times mean little."""
    before = psutil.cpu_times()
    yield
    after = psutil.cpu_times()
    stolen, used = after.steal - before.steal, after.user + after.system - before.user - before.system
    print(f"the host withheld {stolen / max(stolen + used, 0.01):.1%} of the CPU time", flush=True)


def python(source: str) -> str:
    return f"python -c {shlex.quote(source)}"


def mpu(source: str) -> str:
    return f"perl -MMath::Prime::Util::GMP=:all -E '{source}'"


def same(ours: str, theirs: str, shell: Shell) -> bool:
    return ours == theirs


def prints(expected: str) -> Check:
    return lambda ours, theirs, shell: ours == expected


def same_on(command: str) -> Check:
    """For a peer that covers only the start of our range: this command covers just that."""
    return lambda ours, theirs, shell: shell(command) == theirs


def measure(case: Case, kernels: Sequence[str], rounds: int) -> list[Measurement]:
    """Alternates the peer and each entry that this CPU can run."""
    found = [Measurement(case, entry) for entry in case.entries if entry.kernel in kernels]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if found and case.prepare:
            Shell(folder)(case.prepare)
        for turn in range(rounds * case.repeats if found else 0):
            theirs = Shell(folder).time(case.peer)
            for measurement in found:
                shell = Shell(folder, measurement.entry.kernel)
                ours = shell.time(measurement.entry.run)
                if turn == 0 and not measurement.entry.agrees(ours.output, theirs.output, shell):
                    raise SystemExit(f"{measurement.entry.name}: the answer is wrong: {ours.output[:200]}")
                measurement.ours.append(ours.seconds)
                measurement.theirs.append(theirs.seconds)
    return found
