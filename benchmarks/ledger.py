"""Drives the real ledger and dispatcher with simulated workers, and reports what a chunk costs them.

A simulated worker does all that a real one does except compute and send Celery's events: it sends heartbeats,
takes a Celery message, claims the chunk, renews its lease, commits and folds.
"""

import argparse
import base64
import json
import multiprocessing
import os
import tempfile
import time
from collections import deque

import psutil
from harness import reporting_steal
from msgspec import Raw

from primemill.orchestrator import Client
from primemill.tasks.address import Address
from primemill.tasks.delivery.app import make_app
from primemill.tasks.delivery.dispatcher import Dispatcher
from primemill.tasks.ledger import BROKER_PREFIX, QUEUE_NAME, Ledger
from primemill.tasks.ledger.chunks import Commit, Lease
from primemill.tasks.ledger.records import FORMAT, ChunkRecord, ChunkRef, WorkerRecord, checksum
from primemill.tasks.ledger.stored import StoredJob

TALLY = b'{"count":1}'
CHUNK_SECONDS = 2  # of a real chunk


def dispatch(address: Address) -> None:
    dispatcher = Dispatcher(Ledger(address), make_app(address), "leader")
    while True:
        time.sleep(dispatcher.turn())


class Simulation:
    def __init__(self, ledger: Ledger, job: str, workers: range, hold: float) -> None:
        self.ledger, self.job, self.hold = ledger, StoredJob(ledger, job), hold
        self.idle = deque(f"worker-{number}" for number in workers)
        self.beats = deque((0.0, name) for name in self.idle)
        self.busy: dict[str, tuple[float, Lease]] = {}  # in the order in which they finish

    def step(self) -> None:
        now = time.monotonic()
        while self.beats[0][0] <= now:
            self.beat(self.beats.popleft()[1])
        for name, (end, lease) in list(self.busy.items()):
            if end > now:
                break
            self.finish(name, lease)
        messages = self.idle and self.ledger.store.command(
            "RPOP", BROKER_PREFIX + QUEUE_NAME, min(len(self.idle), 20)
        )
        for message in messages or ():
            self.begin(ChunkRef(*json.loads(base64.b64decode(json.loads(message)["body"]))[0][1:]))
        if not messages:
            time.sleep(0.01)

    def beat(self, name: str) -> None:
        record = WorkerRecord(name=name, host=name, pid=1, cores=1, kernel="none", version="0")
        self.ledger.fleet.heartbeat(record, [self.busy[name][1]] if name in self.busy else [])
        self.beats.append((time.monotonic() + 1, name))

    def begin(self, chunk: ChunkRef) -> None:
        name = self.idle[0]
        lease = Lease(chunk, f"{name}/1")
        if self.ledger.chunks.claim(lease, name).attempt:
            self.busy[self.idle.popleft()] = (time.monotonic() + self.hold, lease)

    def finish(self, name: str, lease: Lease) -> None:
        record = ChunkRecord(
            format=FORMAT,
            worker=name,
            kernel="none",
            attempt=1,
            seconds=self.hold,
            cpu_seconds=self.hold,
            size=0,
            checksum=checksum(lease.chunk.index, TALLY, b""),
            tally=Raw(TALLY),
        )
        if self.ledger.chunks.commit(lease.chunk, record, b"") is Commit.ASKED_TO_FOLD:
            self.job.fold()
        del self.busy[name]
        self.idle.append(name)


def simulate(address: Address, job: str, workers: range, hold: float) -> None:
    simulation = Simulation(Ledger(address), job, workers, hold)
    while True:
        simulation.step()


def cpu(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def drive(ledger: Ledger, client: Client, arguments: argparse.Namespace) -> None:
    address, spawn = ledger.store.address, multiprocessing.get_context("spawn")
    began = time.perf_counter()
    job = client.scan(10**100, length=3 * 10**13)
    print(f"submit: {(time.perf_counter() - began) * 1000:.0f} ms for {job.status().chunks.total:,} chunks")
    # Several processes share the simulated workers, since each waits for one reply at a time.
    shares = [range(first, arguments.workers, arguments.processes) for first in range(arguments.processes)]
    children = [spawn.Process(target=dispatch, args=(address,))]
    children += [
        spawn.Process(target=simulate, args=(address, job.id, share, arguments.hold)) for share in shares
    ]
    for child in children:
        child.start()
    try:
        watched = [psutil.Process(ledger.store.info("server")["process_id"]), psutil.Process(children[0].pid)]
        while job.status().chunks.done < arguments.workers:
            time.sleep(0.1)
        first, spent, began, slowest = job.status(), list(map(cpu, watched)), time.monotonic(), 0.0
        status = first
        while time.monotonic() < began + arguments.seconds and not status.complete:
            time.sleep(0.1)
            asked = time.perf_counter()
            status = job.status()
            slowest = max(slowest, time.perf_counter() - asked)
        seconds, commits = time.monotonic() - began, status.chunks.done - first.chunks.done
        costs = [(cpu(process) - was) / commits for process, was in zip(watched, spent, strict=True)]
        alive = len(client.workers())
    finally:
        for child in children:
            child.kill()
            child.join()
    StoredJob(ledger, job.id).fold()
    if job.status().count != ledger.jobs.read(job.id).folded:
        raise SystemExit("the tally is not the sum of its chunks")
    print(
        f"{alive} workers: {commits / seconds:,.0f} commits a second for {seconds:.0f} s, {status.retries} retries"
    )
    print(f"slowest status: {slowest * 1000:.0f} ms")
    for name, cost in zip(("server", "dispatcher"), costs, strict=True):
        print(f"{name}: {cost * 1e6:.0f} µs of CPU a chunk, enough for {CHUNK_SECONDS / cost:,.0f} cores")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=1000)
    parser.add_argument("--processes", type=int, default=4)
    parser.add_argument("--hold", type=float, default=0.4, help="seconds that a simulated chunk takes")
    parser.add_argument("--seconds", type=float, default=20, help="how long to measure")
    arguments = parser.parse_args()
    os.environ.pop("PRIMEMILL_REDIS_URL", None)
    with tempfile.TemporaryDirectory() as home, Client(home=home) as keeper:
        ledger = keeper._cluster.ledger
        with Client(str(ledger.store.address), home=home) as client:  # by URL, so that no real worker starts
            client.jobs()
            drive(ledger, client, arguments)


if __name__ == "__main__":
    with reporting_steal():
        main()
