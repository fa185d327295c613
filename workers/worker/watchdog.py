"""Follows the chunks that a worker's processes hold, and tells a slow one from a dead or hung one.

Leases are renewed from here, outside the computing process, because gmpy2 and PARI keep Python's lock for
as long as a call lasts. Time on the wall never condemns a chunk: only using no CPU at all, or passing the CPU
limit that its kind sets.
"""

import os
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

import psutil

from ...engine.errors import InputError
from ...tasks.bigint import decode
from ...tasks.delivery.runner import SLOW_TRANSFER_SECONDS, Activity, Phase
from ...tasks.ledger.chunks import Lease

_RATE_SECONDS = 60
_FROZEN_SECONDS = 8  # a process that is stopped alone is replaced, since its slot may be the only one
_UNWANTED_SECONDS = 3  # a chunk of a job that is over is left this long to end by itself
_DIED = "its process died"


def hang_seconds() -> int:
    """Return how long a chunk may use no CPU before it counts as hung."""
    text = os.environ.get("PRIMEMILL_HANG_SECONDS", "30")
    if not text.isdecimal() or int(text) < 1:
        raise InputError("PRIMEMILL_HANG_SECONDS must be a whole number of seconds, at least 1")
    return int(text)


@dataclass
class HeldChunk:
    """A chunk that a pool process holds, with what the watchdog has seen of that process."""

    lease: Lease
    process: psutil.Process
    cpu_limit: float
    cpu_at_start: float
    cpu: float = 0.0
    phase: Phase = Phase.COMPUTING
    frozen: bool = False
    idle_rounds: int = 0
    unwanted_rounds: int = 0
    phase_rounds: int = 0

    @property
    def computing(self) -> bool:
        """Whether the process is computing, and not exchanging data with Redis."""
        return self.phase is Phase.COMPUTING


@dataclass(frozen=True)
class Loss:
    """A chunk whose process has died or was ended."""

    lease: Lease
    cause: str


def _cpu_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system


class Watchdog:
    """The monitor of a worker's pool processes, which announce their activity on its `pipe`."""

    def __init__(self) -> None:
        self.reader, self.pipe = os.pipe()
        os.set_blocking(self.reader, False)
        self._unread = b""
        self._hang_rounds = hang_seconds()
        self._finishes = deque[float]()
        self._losses: list[Loss] = []  # of processes that were gone before they were heard
        self._started = time.monotonic()
        self.held_chunks: dict[int, HeldChunk] = {}
        self.chunks_done = 0
        self.messages = 0

    def listen(self) -> bool:
        """Take in what the processes have announced; true if there was anything."""
        with suppress(BlockingIOError):
            self._unread += os.read(self.reader, 1 << 20)
        *lines, self._unread = self._unread.split(b"\n")
        for line in lines:
            self._note(decode(line, Activity))
        self.messages += len(lines)
        return bool(lines)

    def _note(self, activity: Activity) -> None:
        if activity.phase is Phase.COMPUTING and activity.lease:
            try:
                process = psutil.Process(activity.pid)
                cpu = _cpu_seconds(process)
                self.held_chunks[activity.pid] = HeldChunk(
                    activity.lease, process, activity.cpu_limit, cpu, cpu
                )
            except psutil.Error:
                self._losses.append(Loss(activity.lease, _DIED))
        elif activity.phase not in (Phase.STORED, Phase.IDLE) and activity.pid in self.held_chunks:
            held = self.held_chunks[activity.pid]
            held.phase, held.phase_rounds = activity.phase, 0
        else:
            self.held_chunks.pop(activity.pid, None)
        if activity.phase is Phase.STORED:
            self.chunks_done += 1
            self._finishes.append(time.monotonic())

    def rate(self) -> float:
        """Return chunks a second, over the last minute."""
        now = time.monotonic()
        while self._finishes and self._finishes[0] < now - _RATE_SECONDS:
            self._finishes.popleft()
        return round(len(self._finishes) / max(1, min(_RATE_SECONDS, now - self._started)), 3)

    def inspect(self) -> list[Loss]:
        """Return the chunks of dead or hung processes. Time is counted in calls, so a suspend is no hang."""
        losses, self._losses = self._losses, []
        for pid, held in list(self.held_chunks.items()):
            held.phase_rounds += 1
            if cause := self._judge(held):
                losses.append(Loss(self._end(pid), cause))
        return losses

    def _judge(self, held: HeldChunk) -> str | None:
        try:
            status, cpu = held.process.status(), _cpu_seconds(held.process)
        except psutil.Error:
            status, cpu = psutil.STATUS_DEAD, 0.0
        if status in (psutil.STATUS_ZOMBIE, psutil.STATUS_DEAD):
            return _DIED
        held.frozen = status == psutil.STATUS_STOPPED and cpu == held.cpu
        # Waiting for a core, for the disk, or for the server to take or give data is not idleness.
        waiting = held.frozen or (held.computing and status == psutil.STATUS_SLEEPING)
        held.idle_rounds = held.idle_rounds + 1 if waiting and cpu == held.cpu else 0
        held.cpu = cpu
        if held.idle_rounds >= (_FROZEN_SECONDS if held.frozen else self._hang_rounds):
            return f"it hung, using no CPU for {held.idle_rounds} s"
        if held.computing and cpu - held.cpu_at_start > held.cpu_limit:
            return f"it hung, still running after {held.cpu_limit:.0f} s of CPU"
        return None

    def slow_transfers(self) -> list[HeldChunk]:
        """Return the chunks that have long been on their way from or to the server, and are due a report."""
        return [
            held
            for held in self.held_chunks.values()
            if not held.computing and held.phase_rounds and held.phase_rounds % SLOW_TRANSFER_SECONDS == 0
        ]

    def live_leases(self) -> list[Lease]:
        """Return the leases to renew. A frozen process's is left to lapse, so that another takes the chunk."""
        return [held.lease for held in self.held_chunks.values() if not held.frozen]

    def end_unwanted(self, unwanted: list[Lease]) -> None:
        """Free the cores that still compute for a cancelled or deleted job."""
        for pid, held in list(self.held_chunks.items()):
            held.unwanted_rounds += held.lease in unwanted
            if held.computing and held.unwanted_rounds > _UNWANTED_SECONDS:
                self._end(pid)

    def _end(self, pid: int) -> Lease:
        held = self.held_chunks.pop(pid)
        with suppress(psutil.Error):
            held.process.kill()
        return held.lease
