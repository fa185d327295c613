"""Faults to inflict on a rig's real processes, and how long the lost work takes to run again."""

import signal
import time
from contextlib import suppress

import psutil
import redis

from support.outside import faketime
from support.rig import family, send, until

QUEUE = "primemill:celery:chunks"
WORKERS = 2


class Saboteur:
    """Each `fault_` method harms the rig, and returns the leases that this cost, as (job, chunk, holder)."""

    def __init__(self, rig, random):
        self.rig, self.random = rig, random
        self.workers = [rig.start_worker() for _ in range(WORKERS)]
        self.kill_submitter = None
        self.afterwards = []
        self.struck_at = 0.0

    @classmethod
    def names(cls):
        return [name.removeprefix("fault_") for name in dir(cls) if name.startswith("fault_")]

    def inflict(self, name):
        """The seconds until all lost work was running again; `None` if none was lost."""
        self.struck_at = time.monotonic()
        lost = getattr(self, f"fault_{name}")() or []
        until(lambda: not any(map(self.is_waiting, lost)), 120)
        seconds = time.monotonic() - self.struck_at
        while self.afterwards:
            self.afterwards.pop()()
        return seconds if lost else None

    def leases(self):
        active = [job.decode() for job in self.rig.redis.zrange("primemill:active", 0, -1)]
        out = {job: self.rig.redis.hgetall(f"primemill:job:{job}:out") for job in active}
        return [(job, int(index), holder.decode()) for job in active for index, holder in out[job].items()]

    def is_waiting(self, lease):
        job, index, holder = lease
        if self.rig.redis.hget(f"primemill:job:{job}", "state") in (b"done", None):
            return False
        now = (self.rig.redis.hget(f"primemill:job:{job}:out", index) or b"").decode()
        return now in ("", holder) and not self.rig.redis.getbit(f"primemill:job:{job}:done", index)

    def held_by(self, worker):
        return [lease for lease in self.leases() if f"-{worker.pid}-" in lease[2]]

    def busy_process(self):
        for lease in self.held_by(self.random.choice(self.workers)):
            with suppress(psutil.Error):
                return psutil.Process(int(lease[2].rpartition("/")[2])), [lease]
        return None, []

    def replace(self, worker, number, **env):
        lost = self.held_by(worker)
        worker.send_signal(number)
        self.workers.remove(worker)
        self.workers.append(self.rig.start_worker(wait=False, **env))
        self.afterwards.append(worker.wait)
        return lost

    def fault_killed_pool_process(self):
        process, lost = self.busy_process()
        send([process] * len(lost), signal.SIGKILL)
        return lost

    def fault_killed_celery_worker(self):
        process, lost = self.busy_process()
        send([process.parent()] if lost else [], signal.SIGKILL)
        return lost

    def fault_killed_worker(self):
        return self.replace(self.random.choice(self.workers), signal.SIGKILL)

    def fault_killed_leader(self):
        leader = until(lambda: self.rig.redis.get("primemill:leader")).decode()
        found = [worker for worker in self.workers if f"-{worker.pid}-" in leader]
        return self.replace((found or self.workers)[0], signal.SIGKILL)

    def fault_frozen_worker(self):
        worker = self.random.choice(self.workers)
        processes = family(worker.pid)
        send(processes, signal.SIGSTOP)
        self.afterwards.append(lambda: send(processes, signal.SIGCONT))
        return self.held_by(worker)

    def fault_drained_worker_and_wrong_clock(self):
        offset = self.random.choice(["+2y", "-9h", "+40m"])
        self.replace(self.random.choice(self.workers), signal.SIGTERM, **faketime(offset))

    def fault_killed_server(self):
        self.rig.kill_server()
        time.sleep(self.random.uniform(0, 3))
        self.rig.start_server()
        self.struck_at = time.monotonic()
        return [lease for lease in self.leases() if not lease[2]]

    def fault_deleted_queue(self):
        lost = [lease for lease in self.leases() if not lease[2]]
        self.rig.redis.delete(QUEUE)
        return lost

    def fault_duplicate_deliveries(self):
        for message in self.rig.redis.lrange(QUEUE, 0, -1):
            self.rig.redis.lpush(QUEUE, message, message)

    def fault_full_server(self):
        self.rig.redis.config_set("maxmemory", 1)
        time.sleep(self.random.uniform(0.5, 2.5))
        self.rig.redis.config_set("maxmemory", 0)
        self.struck_at = time.monotonic()
        with suppress(redis.RedisError):
            return [lease for lease in self.leases() if not lease[2]]

    def fault_killed_submitter(self):
        self.kill_submitter()
