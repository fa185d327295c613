"""Feeds Flower the events of a million tasks, from workers that come and go, and reports its memory and CPU time.

Events enter as JSON at the point where Celery's receiver hands them over, so reading them from Redis is left
out. The clock is simulated, at 1,000 tasks a second, and the metrics are scraped as Prometheus would.
"""

import argparse
import asyncio
import json
import time
import uuid
from collections.abc import Iterator

import psutil
from prometheus_client import generate_latest

from primemill.orchestrator.api.fleet.dashboard import Services
from primemill.tasks.address import Address
from primemill.workers.dashboard import Setup
from primemill.workers.dashboard.serving import Dashboard

WORKERS = 200
TASKS_A_WORKER = 100  # then it leaves, and one with a new name comes
TASKS_A_SECOND = 1000


def events_of_a_second(second: int) -> Iterator[dict[str, object]]:
    for task in range(second * TASKS_A_SECOND, (second + 1) * TASKS_A_SECOND):
        turn, seat = divmod(task, WORKERS)
        generation, done = divmod(turn, TASKS_A_WORKER)
        worker = {
            "hostname": f"primemill@node{seat}-{generation}",
            "timestamp": second,
            "local_received": second,
        }
        worker |= {"clock": task, "pid": 1, "utcoffset": 0}
        if turn % (TASKS_A_SECOND // WORKERS) == 0:
            yield worker | {"type": "worker-heartbeat", "freq": 2, "active": 1, "processed": done}
        common = worker | {"uuid": str(uuid.UUID(int=task))}
        names = {
            "name": "primemill.scan",
            "args": f"job abcdefgh, chunk {task}, from {task}000",
            "kwargs": "{}",
        }
        yield common | names | {"type": "task-received", "retries": 0, "eta": None, "expires": None}
        yield common | {"type": "task-started"}
        if done < TASKS_A_WORKER - 1 or seat % 2:  # every other worker dies in its last task
            yield common | {"type": "task-succeeded", "result": "None", "runtime": 2.0}
        if done == TASKS_A_WORKER - 1 and seat % 2:
            yield worker | {"type": "worker-offline"}


async def measure(tasks: int) -> None:
    nowhere = Address(host="127.0.0.1", port=0)  # nothing here connects
    flower = Dashboard(nowhere, "user:password", Setup(), Services(nowhere))
    state, fed, cpu = flower.events.state, 0, 0.0
    print(
        f"{'tasks':>10} {'resident MB':>12} {'CPU µs a task':>14} {'workers kept':>13} {'metric lines':>13}"
    )
    for second in range(tasks // TASKS_A_SECOND):
        messages = [json.dumps(event) for event in events_of_a_second(second)]
        began = time.process_time()
        for message in messages:
            flower.events.on_event(json.loads(message))
        fed += len(messages)
        while state.event_count < fed:
            await asyncio.sleep(0)
        if second % 10 == 9:
            state.forget_departed(second)
        cpu += time.process_time() - began
        if (so_far := (second + 1) * TASKS_A_SECOND) % (tasks // 10) == 0:
            lines = generate_latest().count(b"\n")
            resident = psutil.Process().memory_info().rss / 1e6
            print(
                f"{so_far:>10,} {resident:>12.1f} {cpu / so_far * 1e6:>14.0f} {len(state.workers):>13,} {lines:>13,}",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", type=int, default=10**6, help="a multiple of 10,000")
    asyncio.run(measure(parser.parse_args().tasks))
