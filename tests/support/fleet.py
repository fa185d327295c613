"""For the tests of a fleet: Debian's Redis on a TCP port, requests to Flower, and jobs that last until told."""

import json
import socket
import subprocess
import urllib.error
import urllib.request
from base64 import b64encode
from contextlib import contextmanager, suppress
from typing import NamedTuple

from toy_kind import ToySpec

from .outside import program
from .rig import until


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as trial:
        return trial.getsockname()[1]


def accepts(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=5):
        return True
    return False


@contextmanager
def debian_redis(folder, settings="", port_setting="port"):
    """Gives the port of a server on loopback."""
    port = free_port()
    config = folder / f"redis-{port}.conf"
    config.write_text(f'bind 127.0.0.1\nport 0\n{port_setting} {port}\nsave ""\n{settings}\n')
    with subprocess.Popen([program("redis-server"), config], cwd=folder, stdout=subprocess.DEVNULL) as server:
        try:
            until(lambda: accepts(port))
            yield port
        finally:
            server.kill()


class Reply(NamedTuple):
    status: int
    text: str


class Flower(NamedTuple):
    url: str
    login: str

    @classmethod
    def of(cls, access):
        return cls(access["flower_url"], access["flower_auth"])

    @classmethod
    def start(cls, cli, *arguments):
        process = cli.start("flower", "--port", 0, "--json", *arguments)
        return cls.of(json.loads(process.stdout.readline()))

    def ask(self, path, method="GET"):
        headers = {"Authorization": f"Basic {b64encode(self.login.encode()).decode()}"} if self.login else {}
        request = urllib.request.Request(self.url + path, headers=headers, method=method)
        try:
            response = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return Reply(response.status, response.read().decode())

    def json(self, path):
        return json.loads(self.ask(path).text)

    def text_of_every_page(self):
        """Waits until Flower knows a worker and a task."""
        worker = next(iter(until(lambda: self.json("/api/workers?refresh=1"))))
        task = next(iter(until(lambda: self.json("/api/tasks"))))
        paths = ["/", "/workers?json=1", "/tasks", "/broker", "/jobs", "/metrics", "/api/queues/length"]
        replies = [self.ask(path) for path in [*paths, f"/worker/{worker}", f"/task/{task}", "/api/workers"]]
        assert {reply.status for reply in replies} == {200}
        return "".join(reply.text for reply in replies)


class Lingering:
    """A job on the numbers below 1,000, of which one chunk keeps running until `release`."""

    TOTAL = 499500

    def __init__(self, folder, chunks=10, chunk=0):
        self._switch, self._journal, self._chunk = folder / "switch", folder / "journal", chunk
        self._switch.touch()
        self._journal.touch()
        files = {"switch": str(self._switch), "journal": str(self._journal)}
        self.spec = ToySpec(numbers=1000, chunks=chunks, bad_chunk=chunk, fault="linger", **files)

    def starts(self):
        """How often that chunk has been begun."""
        return sum(line.split()[0] == str(self._chunk) for line in self._journal.read_text().splitlines())

    def release(self):
        self._switch.unlink()
