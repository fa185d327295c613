"""Measures each main job on one worker and on two, with what the queue costs and the memory that is used."""

import argparse
import json
import os
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil
from harness import CORE, Run, Shell, reporting_steal

JOBS = ("scan 5e11", "carmichael 6e16", "generate --count 25000")  # about a minute each
MEMORY_JOBS = ("scan 2^64-2e10 2^64-1", "scan 1e9 --list", "scan 1e10 --list")


class Peaks:
    """The most memory that any worker process, and the submitting command, held."""

    def __init__(self) -> None:
        self.worker = self.command = 0

    def __enter__(self) -> "Peaks":
        self._done = threading.Event()
        threading.Thread(target=self._watch).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._done.set()

    def _watch(self) -> None:
        while not self._done.wait(1):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error, OSError, IndexError):
                    peak = (
                        int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
                        * 1024
                    )
                    line = " ".join(process.cmdline())
                    if "workers.worker" in line or "celery" in line:
                        self.worker = max(self.worker, peak)
                    elif "bin/primemill" in line:
                        self.command = max(self.command, peak)

    def __str__(self) -> str:
        return f"worker process {self.worker / 1e6:.0f} MB, command {self.command / 1e6:.0f} MB"


def compare(job: str, one_core: Shell, two_cores: Shell, rounds: int) -> None:
    ones, twos, outside = [], [], []
    peaks = Peaks()
    for _ in range(rounds):
        before = psutil.cpu_times(percpu=True)[CORE].steal
        with peaks:
            one = one_core.time(Run(f"primemill {job} --workers 1 --json"))
        stolen = psutil.cpu_times(percpu=True)[CORE].steal - before
        two = two_cores.time(Run(f"primemill {job} --workers 2 --json"))
        alone, paired = json.loads(one.output), json.loads(two.output)
        if alone["count"] != paired["count"]:
            raise SystemExit(f"{job}: the counts differ")
        ones.append(one.seconds)
        twos.append(two.seconds)
        outside.append(1 - alone["cpu_seconds"] / (one.seconds - stolen))
    ratios = ", ".join(f"{one / two:.2f}" for one, two in zip(ones, twos, strict=True))
    times = (
        f"{median(ones):.1f} s and {median(twos):.1f} s, {median(ones) / median(twos):.2f} times ({ratios})"
    )
    print(f"{job}: {times}; {median(outside):.1%} outside the engine, start-up included; {peaks}", flush=True)


def start_up_seconds(one_core: Shell) -> float:
    """The time outside the engine for a job that is only just long enough to need a worker."""
    runs = [one_core.time(Run("primemill generate --count 1000 --workers 1 --json")) for _ in range(5)]
    return float(median(run.seconds - json.loads(run.output)["cpu_seconds"] for run in runs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    rounds = parser.parse_args().rounds
    cores = sorted(os.sched_getaffinity(0))[-2:]
    os.sched_setaffinity(0, cores[:1])  # the watch on memory stays off the single worker's core
    with tempfile.TemporaryDirectory() as folder:
        one_core, two_cores = (Shell(Path(folder), cores=frozenset(chosen)) for chosen in (cores[1:], cores))
        print(f"starting and stopping the cluster: {start_up_seconds(one_core):.1f} s", flush=True)
        for job in JOBS:
            compare(job, one_core, two_cores, rounds)
        for job in MEMORY_JOBS:
            with Peaks() as peaks:
                one_core(f"primemill {job} > /dev/null")
            print(f"{job}: {peaks}", flush=True)


if __name__ == "__main__":
    with reporting_steal():
        main()
