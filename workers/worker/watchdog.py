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
    text = os.environ.get("PRIMEMILL_HANG_SECONDS", "30")
    if not text.isdecimal() or int(text) < 1:
        raise InputError("PRIMEMILL_HANG_SECONDS must be a whole number of seconds, at least 1")
    return int(text)


@dataclass
class Holding:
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
    def __init__(self) -> None:
        self._reader, self.pipe = os.pipe()
        os.set_blocking(self._reader, False)
        self._unread = b""
        self._hang_rounds = hang_seconds()
        self._finishes = deque[float]()
        self._losses: list[Loss] = []  # of processes that were gone before they were heard
        self._started = time.monotonic()
        self.holdings: dict[int, Holding] = {}
        self.chunks_done = 0
        self.messages = 0

    def fileno(self) -> int:
        return self._reader

    def listen(self) -> bool:
        """Take in what the processes have announced; true if there was anything."""
        with suppress(BlockingIOError):
            self._unread += os.read(self._reader, 1 << 20)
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
                self.holdings[activity.pid] = Holding(activity.lease, process, activity.cpu_limit, cpu, cpu)
            except psutil.Error:
                self._losses.append(Loss(activity.lease, _DIED))
        elif activity.phase not in (Phase.STORED, Phase.IDLE) and activity.pid in self.holdings:
            holding = self.holdings[activity.pid]
            holding.phase, holding.phase_rounds = activity.phase, 0
        else:
            self.holdings.pop(activity.pid, None)
        if activity.phase is Phase.STORED:
            self.chunks_done += 1
            self._finishes.append(time.monotonic())

    def rate(self) -> float:
        """Chunks a second, over the last minute."""
        now = time.monotonic()
        while self._finishes and self._finishes[0] < now - _RATE_SECONDS:
            self._finishes.popleft()
        return round(len(self._finishes) / max(1, min(_RATE_SECONDS, now - self._started)), 3)

    def inspect(self) -> list[Loss]:
        """One round, about a second after the last. Rounds are counted, so a freeze of the whole is no hang."""
        losses, self._losses = self._losses, []
        for pid, holding in list(self.holdings.items()):
            holding.phase_rounds += 1
            if cause := self._judge(holding):
                losses.append(Loss(self._end(pid), cause))
        return losses

    def _judge(self, holding: Holding) -> str | None:
        try:
            status, cpu = holding.process.status(), _cpu_seconds(holding.process)
        except psutil.Error:
            status, cpu = psutil.STATUS_DEAD, 0.0
        if status in (psutil.STATUS_ZOMBIE, psutil.STATUS_DEAD):
            return _DIED
        holding.frozen = status == psutil.STATUS_STOPPED and cpu == holding.cpu
        # Waiting for a core, for the disk, or for the server to take or give data is not idleness.
        waiting = holding.frozen or (holding.computing and status == psutil.STATUS_SLEEPING)
        holding.idle_rounds = holding.idle_rounds + 1 if waiting and cpu == holding.cpu else 0
        holding.cpu = cpu
        if holding.idle_rounds >= (_FROZEN_SECONDS if holding.frozen else self._hang_rounds):
            return f"it hung, using no CPU for {holding.idle_rounds} s"
        if holding.computing and cpu - holding.cpu_at_start > holding.cpu_limit:
            return f"it hung, still running after {holding.cpu_limit:.0f} s of CPU"
        return None

    def slow_transfers(self) -> list[Holding]:
        """The chunks that have long been on their way from or to the server, and are due a report."""
        return [
            holding
            for holding in self.holdings.values()
            if not holding.computing
            and holding.phase_rounds
            and holding.phase_rounds % SLOW_TRANSFER_SECONDS == 0
        ]

    def live_leases(self) -> list[Lease]:
        """A frozen process's lease is left to lapse, so that another takes the chunk."""
        return [holding.lease for holding in self.holdings.values() if not holding.frozen]

    def end_unwanted(self, unwanted: list[Lease]) -> None:
        """Free the cores that still compute for a cancelled or deleted job."""
        for pid, holding in list(self.holdings.items()):
            holding.unwanted_rounds += holding.lease in unwanted
            if holding.computing and holding.unwanted_rounds > _UNWANTED_SECONDS:
                self._end(pid)

    def _end(self, pid: int) -> Lease:
        holding = self.holdings.pop(pid)
        with suppress(psutil.Error):
            holding.process.kill()
        return holding.lease
