"""Three worker hosts and a server host, each in a network namespace, joined by a bridge in the server's."""

import json
import os
import secrets
import subprocess
import sys

import pytest
from toy_kind import ToySpec

from primemill.orchestrator import Client
from support.fleet import Lingering
from support.outside import program
from support.rig import COMMAND, until

pytestmark = pytest.mark.slow

HOSTS = (1, 2, 3)
SUBNET = "10.77.0"  # exists only inside the namespaces


class Network:
    def __init__(self, cli):
        self._ip = program("ip")
        self._cli = cli
        self._prefix = f"primemill-{secrets.token_hex(4)}"
        self._namespaces = []

    def build(self):
        self._add("server")
        self._configure("server", "link add switch type bridge")
        self._configure("server", f"address add {SUBNET}.254/24 dev switch", "link set switch up")
        for host in HOSTS:
            self._add(host)
            self._configure(
                "server", f"link add port{host} type veth peer name eth0 netns {self._prefix}-{host}"
            )
            self._configure("server", f"link set port{host} master switch up")
            self._configure(host, f"address add {SUBNET}.{host}/24 dev eth0", "link set eth0 up")

    def _add(self, host):
        if subprocess.run([self._ip, "netns", "add", f"{self._prefix}-{host}"]).returncode:
            pytest.skip("this user may not create network namespaces")
        self._namespaces.append(f"{self._prefix}-{host}")
        self._configure(host, "link set lo up")

    def _configure(self, host, *commands):
        for command in commands:
            subprocess.run([self._ip, "-n", f"{self._prefix}-{host}", *command.split()], check=True)

    def start(self, host, *arguments):
        command = [self._ip, "netns", "exec", f"{self._prefix}-{host}", *COMMAND, *arguments]
        self._cli.started.append(
            subprocess.Popen(command, env=self._cli.environment(), stdout=subprocess.PIPE)
        )
        return self._cli.started[-1]

    def cut(self, host):
        """Its link stays up and its packets vanish, so neither side is told."""
        self._configure("server", f"link set port{host} nomaster")

    def heal(self, host):
        self._configure("server", f"link set port{host} master switch")

    def remove(self):
        for name in self._namespaces:
            subprocess.run([self._ip, "netns", "delete", name], check=True)


@pytest.fixture
def network(bare_cli):
    if sys.platform != "linux" or os.geteuid() != 0:
        pytest.skip("network namespaces need root on Linux")
    network = Network(bare_cli)
    try:
        network.build()
        yield network
    finally:
        network.remove()


def test_a_host_is_cut_off_in_mid_job_and_healed_and_the_answer_is_exact(network, bare_cli, tmp_path):
    up = network.start("server", "up", "--workers", "0", "--listen", "0.0.0.0:6379", "--json")
    url = json.loads(up.communicate()[0])["redis_url"]
    assert url.endswith(f"@{SUBNET}.254:6379")

    def start_worker(host):
        return network.start(host, "worker", "--redis", url, "-c", "1").pid

    with Client(home=bare_cli.home) as client:

        def present():
            return {worker.pid: worker for worker in client.workers()}

        lingering = Lingering(tmp_path, chunks=40)
        job = client.submit(lingering.spec)
        victim = start_worker(1)  # alone at first, so it holds the long chunk, and is the dispatcher
        until(lingering.starts)
        others = {start_worker(host) for host in HOSTS[1:]}
        until(lambda: len(present()) == 3)

        network.cut(1)
        during = client.scan(0, 10**10)
        until(lambda: lingering.starts() >= 2 and present().keys() == others)
        assert during.wait().count == 455052511  # OEIS A006880
        assert not job.status().complete

        network.heal(1)
        until(lambda: victim in present())
        lingering.release()  # two hosts now finish the same chunk
        assert job.wait().tally.total == Lingering.TOTAL
        assert list(job.items()) == list(range(1000))

        done = present()[victim].chunks_done
        until(
            lambda: (
                client.submit(ToySpec(numbers=9, chunks=9)).wait()
                and present()[victim].chunks_done > done + 1
            )
        )
