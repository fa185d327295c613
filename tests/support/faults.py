"""Faults to inflict on a rig's real processes, and how long the lost work takes to run again."""

import os
import shutil
import signal
import time
from contextlib import suppress

import psutil

from support.outside import faketime
from support.rig import family, kill, send, until

QUEUE = "primemill:celery:chunks"
WORKERS = 2
MOST_CONNECTIONS = 30  # two workers, a command and the rig itself need about half as many
PATIENCE_SECONDS = 180


class Saboteur:
    """Each `fault_` method harms the rig, and returns the leases that this held up, as (job, chunk, holder).

    `user` has the job's `submitter`, and can `run_bulky_job` beside it.
    """

    def __init__(self, rig, random, user):
        self.rig, self.random, self.user = rig, random, user
        self.workers = [rig.start_worker(wait=False) for _ in range(WORKERS)]
        self.afterwards = []
        self.struck_at = 0.0
        self.slow_links = 0
        self.worker = self.process = self.lease = None

    @classmethod
    def names(cls):
        return [name.removeprefix("fault_") for name in dir(cls) if name.startswith("fault_")]

    def take_aim(self):
        """Choose a `worker` whose pool `process` holds a `lease`, with more chunks queued. False if there is none."""
        assert all(worker.poll() is None for worker in self.workers), "a worker has ended by itself"
        if not self.rig.redis.llen(QUEUE):
            return False
        for worker in self.random.sample(self.workers, WORKERS):
            for lease in self.held_by(worker):
                with suppress(psutil.Error):
                    process = psutil.Process(int(lease[2].rpartition("/")[2]))
                    if worker.pid in [parent.pid for parent in process.parents()]:
                        self.worker, self.process, self.lease = worker, process, lease
                        return True
        return False

    def inflict(self, name):
        """The seconds until all the work that was held up was running again; `None` if there was none."""
        self.struck_at = time.monotonic()
        lost = getattr(self, f"fault_{name}")() or []
        self.wait_for(lambda: not any(map(self.is_waiting, lost)))
        seconds = time.monotonic() - self.struck_at
        while self.afterwards:
            self.afterwards.pop()()
        return seconds if lost else None

    def wait_for(self, condition):
        """Meanwhile the job is resumed, should a user have to."""

        def holds():
            self.user.submitter.is_working()
            return condition()

        until(holds, PATIENCE_SECONDS, pause=0.2)

    def healed(self):
        """The leases that are out when the server is usable again, from which moment recovery is timed."""
        self.struck_at = time.monotonic()
        return self.leases()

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

    def heartbeats(self):
        """The deadline that each of our live workers last set."""
        deadlines = self.rig.redis.zrange("primemill:workers", 0, -1, withscores=True)
        return {
            w.pid: when for w in self.workers for name, when in deadlines if f"-{w.pid}-" in name.decode()
        }

    def replace(self, worker, number, **env):
        lost = self.held_by(worker)
        worker.send_signal(number)
        self.workers.remove(worker)
        self.workers.append(self.rig.start_worker(wait=False, **env))
        self.afterwards.append(lambda: worker.wait(PATIENCE_SECONDS))
        return lost

    def fault_killed_pool_process(self):
        send([self.process], signal.SIGKILL)
        return [self.lease]

    def fault_killed_celery_worker(self):
        with suppress(psutil.NoSuchProcess):
            self.process.parent().kill()
        return [self.lease]

    def fault_killed_worker(self):
        return self.replace(self.worker, signal.SIGKILL)

    def fault_killed_leader(self):
        leader = until(lambda: self.rig.redis.get("primemill:leader")).decode()
        found = [worker for worker in self.workers if f"-{worker.pid}-" in leader]
        return self.replace((found or self.workers)[0], signal.SIGKILL)

    def fault_frozen_worker(self):
        processes = family(self.worker.pid)
        send(processes, signal.SIGSTOP)
        self.afterwards.append(lambda: send(processes, signal.SIGCONT))
        return self.held_by(self.worker)

    def fault_drained_worker_and_wrong_clock(self):
        offset = self.random.choice(["+2y", "-9h", "+40m"])
        self.replace(self.worker, signal.SIGTERM, **faketime(offset))

    def fault_killed_server(self):
        server = self.rig.server
        server.keeper.suspend()  # or it would restart the server before anyone noticed
        kill([server.process])
        time.sleep(self.random.uniform(0, 3))
        server.keeper.resume()
        server.wait()
        return self.healed()

    def fault_power_cut(self):
        """The append-only file loses some of its last second, at any byte, and ends in zeros."""
        server = self.rig.server
        safe = {path: path.stat().st_size for path in server.data.glob("appendonlydir/*incr.aof")}
        time.sleep(self.random.uniform(0.2, 1))
        kill([server.keeper, server.process])
        self.user.submitter.kill()
        path = max(server.data.glob("appendonlydir/*incr.aof"), key=lambda path: path.stat().st_mtime_ns)
        os.truncate(path, self.random.randint(safe.get(path, 0), path.stat().st_size))
        with path.open("ab") as file:
            file.write(bytes(self.random.choice([1, 512, 4096, 65536])))
        server.wait()
        self.user.submitter.resume()
        return self.healed()

    def fault_frozen_server(self):
        process = self.rig.server.process
        process.suspend()
        time.sleep(self.random.uniform(1, 7))  # workers wait 5 s for a reply, and a lease lasts as long
        process.resume()
        return self.healed()

    def fault_refused_writes(self):
        self.rig.redis.config_set("min-replicas-to-write", 1)
        time.sleep(self.random.uniform(1, 6))
        self.rig.redis.config_set("min-replicas-to-write", 0)
        return self.healed()

    def fault_failover(self):
        """The server becomes a replica and keeps its connections, and the name moves to the new primary."""
        old, new, client = self.rig.server, self.rig.new_server(), self.rig.client
        port = new.open_port()
        new.redis.replicaof("127.0.0.1", old.open_port())
        until(lambda: old.redis.info("replication").get("slave0", {}).get("state") == "online", pause=0.1)
        until(lambda: new.redis.info("replication")["master_link_status"] == "up", pause=0.1)
        rewriting = "aof_rewrite_in_progress", "aof_rewrite_scheduled"
        until(lambda: not any(map(new.redis.info("persistence").get, rewriting)), pause=0.1)
        old.redis.execute_command("FAILOVER", "TO", "127.0.0.1", port)
        until(lambda: old.redis.info("replication")["master_failover_state"] == "no-failover", pause=0.1)
        assert (old.redis.role()[0], new.redis.role()[0]) == (b"slave", b"master")
        time.sleep(self.random.uniform(0, 2))
        self.rig.point_at(new)
        before = self.heartbeats()

        def retire_replica():
            self.wait_for(lambda: len(self.heartbeats().items() - before.items()) == WORKERS)
            client.close()
            old.close()
            shutil.rmtree(old.data)
            new.redis.config_set("port", 0)

        self.afterwards.append(retire_replica)
        return self.healed()

    def fault_slow_link(self):
        """400 kB/s. Every eighth is 35 kB/s, at which one result takes over 30 s to upload."""
        self.slow_links += 1
        self.rig.relay.rate = 400_000 if self.slow_links % 8 else 35_000
        self.user.run_bulky_job(when_stored=lambda: setattr(self.rig.relay, "rate", None))

    def fault_low_bulk_limit(self):
        self.rig.redis.config_set("proto-max-bulk-len", "1mb")
        self.user.run_bulky_job(when_stored=lambda: None)
        self.rig.redis.config_set("proto-max-bulk-len", "512mb")

    def fault_deleted_queue(self):
        lost = [lease for lease in self.leases() if not lease[2]]
        self.rig.redis.delete(QUEUE)
        return lost

    def fault_duplicate_deliveries(self):
        for message in self.rig.redis.lrange(QUEUE, 0, -1):
            self.rig.redis.lpush(QUEUE, message, message)

    def fault_full_server(self):
        self.rig.redis.config_set("maxmemory", 1)
        time.sleep(self.random.uniform(2, 4))
        connections = self.rig.redis.info("clients")["connected_clients"]
        assert connections <= MOST_CONNECTIONS, f"{connections} connections have piled up"
        self.rig.redis.config_set("maxmemory", 0)
        return [self.lease, *self.healed()]

    def fault_killed_submitter(self):
        self.user.submitter.kill()
        self.user.submitter.resume()
