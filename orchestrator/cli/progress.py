"""Tells the user how a job is going: a live bar on a terminal, and a remark whenever it is held up."""

import sys
import time
from typing import TYPE_CHECKING, Any, Self

from ...engine.wording import brief, duration
from .. import JobState, JobStatus
from ..api.cluster import Cluster
from .console import remark

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_BAR_DELAY_SECONDS = 0.5
_WORKER_DELAY_SECONDS = 2
_START_SECONDS = 15  # that workers on their way are given
_REPEAT_SECONDS = 60  # before the same remark is made again
_WIDE_TERMINAL = 100  # a narrower one has no room for the count of chunks


def progress_text(status: JobStatus[Any]) -> str:
    """Describe how far a job is: its chunks, its count so far, its rate and the time left."""
    return f"{status.chunks.done:,}/{status.chunks.total:,} chunks, {_pace_text(status)}"


def state_text(status: JobStatus[Any]) -> str:
    """Return the job's state, with the reason if it is held up."""
    outlook = "; the job then goes on by itself" if status.waits_for_room else ""
    return f"{status.state}: {status.reason}{outlook}" if status.reason else status.state


def _pace_text(status: JobStatus[Any]) -> str:
    parts = [status.counted]
    if status.rate:
        parts.append(f"{status.rate:,.2f} chunks/s")
    if status.seconds_to_next is not None and status.reach is not None:
        parts[1:] = [f"at {brief(status.reach)}", f"next expected in {duration(status.seconds_to_next)}"]
    elif status.seconds_left is not None:
        parts.append(f"{duration(status.seconds_left)} left")
    return ", ".join(filter(None, parts))


class ProgressDisplay:
    """Called with each new status."""

    def __init__(self, cluster: Cluster, *, quiet: bool, bar: bool = True) -> None:
        self._cluster = cluster
        self._wants_bar = bar and not quiet and sys.stderr.isatty()
        self._began = self._looked_for_workers = time.monotonic()
        self._has_workers = True
        self._hold_up = ""
        self._quiet_until: dict[str, float] = {}
        self._bar: tuple[Progress, TaskID] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar:
            self._bar[0].stop()

    def __call__(self, status: JobStatus[Any]) -> None:
        hold_up = self._find_hold_up(status)
        if hold_up and hold_up != self._hold_up and time.monotonic() > self._quiet_until.get(hold_up, 0):
            remark(hold_up)  # even with -q: a silent wait could last for ever
            self._quiet_until[hold_up] = time.monotonic() + _REPEAT_SECONDS
            self._hold_up = hold_up
        elif not hold_up and status.state is not JobState.QUEUED:
            self._hold_up = ""
        if self._wants_bar and time.monotonic() > self._began + _BAR_DELAY_SECONDS:
            bar, task = self._bar = self._bar or start_bar()
            text = progress_text(status) if bar.console.width >= _WIDE_TERMINAL else _pace_text(status)
            if hold_up:  # a pace and a time left would be untrue
                text = f"{status.counted}, held up".removeprefix(", ")
            bar.update(task, completed=status.progress, description=status.job, text=text)

    def _find_hold_up(self, status: JobStatus[Any]) -> str:
        if status.state is JobState.PAUSED:
            way_on = "" if status.waits_for_room else f"; waiting for `primemill resume {status.job}`"
            return f"job {status.job} is {state_text(status)}{way_on}"
        if not status.state.active or status.chunks.done == status.chunks.total:
            return ""
        if time.monotonic() > self._looked_for_workers + _WORKER_DELAY_SECONDS:
            self._looked_for_workers = time.monotonic()
            self._has_workers = self._cluster.expects_work_on(status.job)
        if status.reason and not status.lacks_workers:
            return f"job {status.job} is held up: {status.reason}"
        if not self._has_workers:
            return f"job {status.job} is waiting for a worker; start one with `primemill worker --redis URL`"
        if status.reason and time.monotonic() > self._began + _START_SECONDS:
            return f"job {status.job} is waiting for its workers; see the logs in {self._cluster.home.path}"
        return ""


def start_bar() -> "tuple[Progress, TaskID]":
    """Draw an empty bar on standard error, and return it with its one task."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    console = Console(stderr=True)
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        # A full line would wrap at the terminal's echo of Ctrl-C, and then not be erased.
        BarColumn(bar_width=min(console.width // 7, 40)),
        TaskProgressColumn(),
        TextColumn("{task.fields[text]}", markup=False),
        console=console,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    task = bar.add_task("", total=1, text="")
    bar.start()
    return bar, task
