"""Drives the real ledger, dispatcher and Flower with a simulated fleet, in real time, and then through an outage.

A simulated worker does all that a real one does except compute. It has a connection for each core, sends heartbeats
and Celery's events, asks for the leader's lease, takes messages, claims chunks, renews their leases, commits and folds.
"""

import argparse
import base64
import json
import multiprocessing
import os
import random
import resource
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from heapq import heappop, heappush
from itertools import count

import psutil
from celery.events.dispatcher import EventDispatcher
from harness import reporting_steal
from kombu.exceptions import OperationalError
from msgspec import Raw
from redis import RedisError

from primemill.orchestrator import Client, ClusterError
from primemill.tasks.address import Address
from primemill.tasks.delivery.app import make_app
from primemill.tasks.delivery.dispatcher import Dispatcher
from primemill.tasks.ledger import BROKER_PREFIX, QUEUE_NAME, Ledger
from primemill.tasks.ledger.chunks import Commit, Lease
from primemill.tasks.ledger.records import FORMAT, ChunkRecord, ChunkRef, WorkerRecord, checksum
from primemill.tasks.ledger.stored import StoredJob

TALLY = b'{"count":1}'
OUTAGE_SECONDS = 8  # longer than a lease


def dispatch(address: Address) -> None:
    dispatcher = Dispatcher(Ledger(address), make_app(address), "leader")
    while True:
        try:
            time.sleep(dispatcher.turn())
        except ClusterError:
            time.sleep(0.5)


class Worker:
    def __init__(self, address: Address, name: str, cores: int) -> None:
        self.name, self.cores, self.ledger = name, cores, Ledger(address, timeout=5)
        self.leases: set[Lease] = set()
        self.sockets: list[socket.socket] = []  # of its other processes

    def beat(self) -> None:
        chunks = tuple(lease.chunk for lease in self.leases)
        record = WorkerRecord(
            name=self.name, host=self.name, pid=1, cores=self.cores, kernel="none", version="0", chunks=chunks
        )
        self.ledger.fleet.heartbeat(record, list(self.leases))
        while len(self.sockets) < self.cores:
            self.sockets.append(opened := socket.socket(socket.AF_UNIX))
            opened.connect(self.ledger.store.address.socket)


class Simulation:
    """Some of the workers, with one timetable."""

    def __init__(self, address: Address, job: str, names: range, cores: int, hold: float) -> None:
        self.ledger, self.hold, self.order = Ledger(address), hold, count()
        self.job, self.app = StoredJob(self.ledger, job), make_app(address)
        self.events = EventDispatcher(
            self.app.connection_for_write(), app=self.app, buffer_while_offline=False
        )
        self.idle: list[Worker] = []
        self.due: list[tuple] = []
        self.warm_at = time.monotonic() + 0.7 * hold
        for name in names:
            worker = Worker(address, f"worker-{name}", cores)
            self.idle += [worker] * cores
            self.after(random.random(), self.beat, worker, 0)
        random.shuffle(self.idle)

    def after(self, seconds: float, *action: object) -> None:
        heappush(self.due, (time.monotonic() + seconds, next(self.order), action))

    def step(self) -> None:
        for _ in range(50):
            if self.due[0][0] > time.monotonic():
                break
            action, *arguments = entry = heappop(self.due)[2]
            try:
                action(*arguments)
            except (ClusterError, OSError):
                arguments[0].sockets.clear()
                self.after(0.5, *entry)
        messages = None
        with suppress(ClusterError):
            if self.idle:
                messages = self.ledger.store.command(
                    "RPOP", BROKER_PREFIX + QUEUE_NAME, min(len(self.idle), 10)
                )
        for message in map(json.loads, messages or ()):
            self.after(-1, self.begin, self.idle.pop(), message)
        if not messages and self.due[0][0] > time.monotonic():
            time.sleep(0.005)

    def tell(self, worker: Worker, event: str, **fields: object) -> None:
        self.events.hostname = f"primemill@{worker.name}"
        with suppress(OperationalError, RedisError, OSError):
            self.events.send(event, **fields)

    def beat(self, worker: Worker, beats: int) -> None:
        worker.beat()
        for _ in range(2):  # a follower's turns, which find that another worker leads
            if worker.ledger.store.command("PTTL", "primemill:leader") > 500:
                worker.ledger.fleet.take_turn(worker.name)
        if beats % 2:
            self.tell(worker, "worker-heartbeat", freq=2.0, active=len(worker.leases), processed=beats)
        self.after(1, self.beat, worker, beats + 1)

    def begin(self, worker: Worker, message: dict) -> None:
        chunk, task = ChunkRef(*json.loads(base64.b64decode(message["body"]))[0][1:]), message["headers"]
        lease = Lease(chunk, f"{worker.name}/{chunk.index}")
        if not worker.ledger.chunks.claim(lease, worker.name).attempt:
            self.idle.append(worker)
            return
        worker.leases.add(lease)
        self.tell(
            worker, "task-received", uuid=task["id"], name=task["shadow"], args=task["argsrepr"], kwargs="{}"
        )
        self.tell(worker, "task-started", uuid=task["id"])
        # The first chunks are of every length, so that the fleet is at once as it would be after an hour.
        hold = self.hold * (random.random() if time.monotonic() < self.warm_at else random.uniform(0.9, 1.1))
        self.after(hold, self.finish, worker, lease, task["id"])

    def finish(self, worker: Worker, lease: Lease, task: str) -> None:
        record = ChunkRecord(
            format=FORMAT,
            worker=worker.name,
            kernel="none",
            attempt=1,
            seconds=self.hold,
            cpu_seconds=self.hold,
            size=0,
            checksum=checksum(lease.chunk.index, TALLY, b""),
            tally=Raw(TALLY),
        )
        if worker.ledger.chunks.commit(lease.chunk, record, b"") is Commit.ASKED_TO_FOLD:
            self.job.fold()
        self.tell(worker, "task-succeeded", uuid=task, result="'stored'", runtime=self.hold)
        worker.leases.discard(lease)
        self.idle.append(worker)


def simulate(*arguments: object) -> None:
    simulation = Simulation(*arguments)
    while True:
        simulation.step()


def cpu(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def drive(client: Client, flower: int, arguments: argparse.Namespace) -> None:
    ledger, cores = client.cluster.ledger, arguments.workers * arguments.cores
    address, spawn = ledger.store.address, multiprocessing.get_context("spawn")
    ledger.fleet.heartbeat(WorkerRecord(name="all", host="", pid=1, cores=cores, kernel="", version=""))
    job = client.scan(10**100, length=3 * 10**13)  # planned for that many cores
    ledger.fleet.leave("all")
    plan = job.link.kind.plan
    hold = plan.seconds / plan.chunks
    print(f"{arguments.workers} workers, {cores:,} cores; {plan.chunks:,} chunks of {hold:.0f} s")
    shares = [range(first, arguments.workers, arguments.processes) for first in range(arguments.processes)]
    children = [spawn.Process(target=dispatch, args=(address,))]
    children += [
        spawn.Process(target=simulate, args=(address, job.id, share, arguments.cores, hold))
        for share in shares
    ]
    for child in children:
        child.start()
        while not ledger.store.command("EXISTS", "primemill:leader"):
            time.sleep(0.05)
    try:
        server = psutil.Process(ledger.store.info("server")["process_id"])
        watched = {
            "server": server,
            "dispatcher": psutil.Process(children[0].pid),
            "Flower": psutil.Process(flower),
        }
        time.sleep(1.1 * hold)
        first, spent, began = job.status(), list(map(cpu, watched.values())), time.monotonic()
        busy, slowest = [], 0.0
        while time.monotonic() < began + arguments.seconds:
            time.sleep(2)
            asked = time.perf_counter()
            status = job.status()
            slowest = max(slowest, time.perf_counter() - asked)
            busy.append(sum(len(worker.chunks) for worker in client.workers()))
        seconds = time.monotonic() - began
        commits = status.chunks.done - first.chunks.done
        print(f"cores at work: {sum(busy) / len(busy):,.0f}; {commits / seconds:,.0f} commits a second")
        print(f"connections: {ledger.store.info('clients')['connected_clients']:,}")
        print(f"slowest status: {slowest * 1000:.0f} ms")
        for (name, process), was in zip(watched.items(), spent, strict=True):
            print(f"{name}: {(cpu(process) - was) / seconds:.0%} of a core")
        print(f"leases lost so far: {status.retries}")
        keeper = server.parent()
        keeper.suspend()  # so that it starts no new server yet
        server.kill()
        time.sleep(OUTAGE_SECONDS)
        keeper.resume()
        time.sleep(25)
        back, lost = len(client.workers()), job.status().retries - status.retries
        print(f"after an outage of {OUTAGE_SECONDS} s: {back} workers back, {lost} leases lost")
    finally:
        for child in children:
            child.kill()
            child.join()
    job.link.stored.fold()
    if job.status().count != ledger.jobs.read(job.id).folded:
        raise SystemExit("the tally is not the sum of its chunks")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=500)
    parser.add_argument("--cores", type=int, default=20, help="of each worker")
    parser.add_argument("--processes", type=int, default=3, help="that share the simulation")
    parser.add_argument("--seconds", type=float, default=20, help="how long to measure")
    arguments = parser.parse_args()
    os.environ.pop("PRIMEMILL_REDIS_URL", None)
    resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
    with tempfile.TemporaryDirectory() as home, Client(home=home) as keeper:
        url = keeper.cluster.ledger.store.address.url
        command = [sys.executable, "-P", "-m", "primemill", "flower", "--port", "0"]
        settings = {**os.environ, "PRIMEMILL_HOME": home, "PRIMEMILL_REDIS_URL": url}
        # By URL, so that no real worker starts.
        with (
            Client(url, home=home) as client,
            subprocess.Popen(command, env=settings, stdout=subprocess.DEVNULL) as flower,
        ):
            try:
                drive(client, flower.pid, arguments)
            finally:
                flower.terminate()


if __name__ == "__main__":
    with reporting_steal():
        main()
