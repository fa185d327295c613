"""A primary, a replica and three sentinels, with the primary killed in mid-job. `make failover` kills it 20 times."""

import os
import signal
import subprocess
import time
from contextlib import suppress

import pytest
import redis
from toy_kind import ToySpec

from primemill.orchestrator import Client, ClusterError, InputError
from primemill.tasks.address import parse_address
from support.fleet import free_port
from support.outside import program
from support.rig import Cli, until

FAILOVERS = int(os.environ.get("FAILOVERS", 2))
PASSWORD = "s3cret/@"
NUMBERS = "".join(f"{n}\n" for n in range(1000))


class Watched:
    """Two servers with a password, and three sentinels with the same."""

    def __init__(self, folder):
        self.folder, self.processes = folder, {}
        self.primary, self.replica, *self.sentinels = (free_port() for _ in range(5))
        self.start_server(self.primary)
        self.start_server(self.replica, self.primary)
        for port in self.sentinels:
            settings = f"monitor pm 127.0.0.1 {self.primary} 2", f'auth-pass pm "{PASSWORD}"'
            settings += (
                "down-after-milliseconds pm 2000",
                "failover-timeout pm 4000",
                f'sentinel-pass "{PASSWORD}"',
            )
            lines = [f"sentinel {one}" for one in settings] + [f'requirepass "{PASSWORD}"']
            self.start(port, lines, "--sentinel")
        hosts = ",".join(f"127.0.0.1:{port}" for port in (free_port(), *self.sentinels))  # the first is away
        self.url = f"sentinel://:{PASSWORD}@{hosts}/pm/3"

    def start(self, port, lines, *arguments):
        (home := self.folder / f"{port}-{time.monotonic_ns()}").mkdir()
        (home / "conf").write_text("\n".join([f"port {port}", "bind 127.0.0.1", *lines, ""]))
        command = [program("redis-server"), home / "conf", *arguments]
        self.processes[port] = subprocess.Popen(command, cwd=home, stdout=subprocess.DEVNULL)

    def start_server(self, port, primary=None):
        lines = [f'{name} "{PASSWORD}"' for name in ("requirepass", "masterauth")]
        lines += [
            "appendonly yes",
            "repl-diskless-sync-delay 0",
            *[f"replicaof 127.0.0.1 {primary}"] * bool(primary),
        ]
        self.start(port, lines)

    def ask(self, port, *command):
        with (
            suppress(redis.ConnectionError),
            redis.Redis("127.0.0.1", port, password=PASSWORD, protocol=2) as server,
        ):
            return server.execute_command(*command)

    def is_ready(self):
        """Whether every sentinel knows the other two, and a replica that is in step."""
        for port in self.sentinels:
            others, replicas = (
                self.ask(port, f"SENTINEL {what}", "pm") or [] for what in ("SENTINELS", "SLAVES")
            )
            states = [(one["port"], one["flags"], one["master-link-status"]) for one in replicas]
            if len(others) < 2 or states != [(self.replica, "slave", "ok")]:
                return False
        return self.ask(self.replica, "INFO", "replication")["master_link_status"] == "up"

    def cut_replication(self):
        self.ask(self.replica, "CONFIG SET", "masterauth", "wrong")
        self.ask(self.primary, "CLIENT", "KILL", "TYPE", "replica")

    def fail_over(self):
        """Returns at the promotion. The old primary comes back empty, as a replica."""
        self.processes[self.primary].kill()
        self.processes[self.primary].wait()
        self.ask(self.replica, "CONFIG SET", "masterauth", PASSWORD)
        until(lambda: self.ask(self.replica, "ROLE")[0] == b"master")
        self.primary, self.replica = self.replica, self.primary
        self.start_server(self.replica, self.primary)

    def close(self):
        for process in self.processes.values():
            process.kill()
            process.wait()


@pytest.fixture
def watched(tmp_path):
    watched = Watched(tmp_path)
    watched.cli = Cli(tmp_path, PRIMEMILL_REDIS_URL=watched.url)
    watched.client = Client(watched.url, home=watched.cli.home)
    yield watched
    watched.client.close()
    watched.cli.close()
    watched.close()


def test_a_sentinel_url_is_read_back_and_shown_without_its_password():
    address = parse_address("sentinel://me:p@ss@a:1,[::1]:2,c/my.service/4")
    assert (address.sentinels, address.service) == ((("a", 1), ("::1", 2), ("c", 26379)), "my.service")
    assert (address.db, address.password, parse_address(address.url)) == (4, "p@ss", address)
    assert "p@ss" not in repr(address)
    for url in ("sentinel://a:1", "sentinel://a:1,/pm", "sentinel://a:x/pm", "sentinel://a:1/pm/x"):
        with pytest.raises(InputError, match="SERVICE"):
            parse_address(url)


@pytest.mark.slow
@pytest.mark.timeout(120 + 90 * FAILOVERS)
def test_every_job_is_exact_through_a_failover_that_loses_commits(watched, tmp_path):
    client, waits, lost = watched.client, [], []
    for _ in range(2):
        watched.cli.start("worker", "-c", 1, env={"TOY_SLEEP": "0.1"}, stderr=subprocess.DEVNULL)
    for turn in range(FAILOVERS):
        until(watched.is_ready)
        options = [{"stream": True}, {"seal": True}, {}, {"stream": True, "seal": True}][turn % 4]
        job = client.submit(ToySpec(numbers=1000, chunks=80), **options)
        writer = watched.cli.start("watch", job.id, "-o", f"out-{turn}.txt")
        until(lambda: (tmp_path / "home/outputs" / f"{job.id}.json").exists())  # noqa: B023
        if turn % 3 != 2:
            watched.cut_replication()
        done = job.status().chunks.done
        until(lambda: job.status().chunks.done >= done + 6)  # noqa: B023
        acknowledged = client.submit(ToySpec(numbers=10, chunks=2)) if turn % 3 == 2 else None
        done = job.status().chunks.done
        watched.fail_over()
        promoted, kept = time.monotonic(), job.status().chunks.done
        until(lambda: job.status().chunks.done > kept or job.status().complete)  # noqa: B023
        waits.append(time.monotonic() - promoted)
        lost.append(done - kept)
        assert writer.wait() == 0, writer.stderr.read()
        assert (tmp_path / f"out-{turn}.txt").read_text() == NUMBERS
        assert job.status().tally.total == 499500
        assert acknowledged is None or acknowledged.wait().count == 10
    assert max(lost) > 0
    print(f"\n{FAILOVERS} failovers, of which {sum(n > 0 for n in lost)} lost commits, up to {max(lost)};")
    print(f"work went on {min(waits):.1f} to {max(waits):.1f} s after the promotion")


@pytest.mark.slow
def test_a_job_is_not_acknowledged_before_its_replica_has_it(watched, monkeypatch):
    monkeypatch.setattr("primemill.tasks.ledger.store._REPLICA_SECONDS", 1)
    until(watched.is_ready)
    watched.cut_replication()
    with pytest.raises(ClusterError, match="does not keep up"):
        watched.client.scan(100)
    assert watched.client.jobs() == []
    watched.processes[watched.replica].send_signal(signal.SIGKILL)
    assert "stored only once" in watched.cli("scan", 100).stderr
    assert "no such service" in watched.cli.refusal(
        "jobs", "--redis", watched.url.replace("/pm/", "/other/"), status=3
    )


@pytest.mark.slow
def test_a_client_of_a_former_primary_submits_to_the_new_one(watched):
    until(watched.is_ready)
    watched.client.jobs()
    for port in watched.sentinels:  # they forget the old primary, which lives on
        watched.ask(port, "SENTINEL REMOVE", "pm")
    watched.ask(watched.replica, "REPLICAOF", "NO", "ONE")
    for port in watched.sentinels:
        watched.ask(port, "SENTINEL MONITOR", "pm", "127.0.0.1", watched.replica, 2)
        watched.ask(port, "SENTINEL SET", "pm", "auth-pass", PASSWORD)
    job = watched.client.scan(10**13)
    assert job.id in watched.cli("jobs").stdout


@pytest.mark.slow
def test_a_replica_that_a_stale_sentinel_names_is_not_read_as_the_primary(watched):
    until(watched.is_ready)
    for port in watched.sentinels:
        watched.ask(port, "SENTINEL REMOVE", "pm")
        watched.ask(port, "SENTINEL MONITOR", "pm", "127.0.0.1", watched.replica, 2)
        watched.ask(port, "SENTINEL SET", "pm", "auth-pass", PASSWORD)
    assert "no primary" in watched.cli.refusal("jobs", status=3)
