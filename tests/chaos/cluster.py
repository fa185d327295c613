"""The chaos run's rig: a real embedded server, which workers and commands reach through a relay."""

import socket
import sys
from pathlib import Path

import psutil
import redis

from primemill.orchestrator import Client
from primemill.workers.embedded.hold import Embedded
from primemill.workers.home import Home
from support.relay import Relay
from support.rig import Cli, Rig, kill


class KeptServer:
    """An embedded cluster with no worker: the product's keeper starts the server, mends it and restarts it."""

    def __init__(self, folder):
        self.embedded = Embedded(Home(folder))
        self.data, self.socket = folder / "data", self.embedded.home.socket()
        self.redis = redis.Redis(unix_socket_path=str(self.socket), socket_timeout=60)
        self.wait()

    def wait(self):
        """Return when the server answers. A dead keeper is started again, as any command would do."""
        self.embedded.wait_until_ready()
        self.process = psutil.Process(self.redis.info("server")["process_id"])
        self.keeper = self.process.parent()

    def open_port(self):
        """A free port on loopback, since replication cannot use a private socket."""
        with socket.create_server(("127.0.0.1", 0)) as trial:
            port = trial.getsockname()[1]
        self.redis.config_set("bind", "127.0.0.1", "port", port, "repl-diskless-sync-delay", 0)
        return port

    def close(self):
        self.redis.close()
        kill([self.keeper, self.process])
        self.embedded.close(list)


class RelayedRig(Rig):
    """Its own `redis` and `client` go straight to the primary, so they see the truth whatever the link does."""

    def __init__(self, folder):
        self.folder, self.log, self.pace = folder, folder / "workers.log", folder / "pace"
        self.servers_started = 0
        self.server = self.new_server()
        self.relay = Relay(self.server.socket, path=folder / "name")
        self.cli = Cli(folder, PRIMEMILL_REDIS_URL=self.relay.url, CHAOS_PACE=str(self.pace))
        self.cli.command = [sys.executable, "-P", str(Path(__file__).with_name("paced.py"))]
        self.point_at(self.server)

    def new_server(self):
        self.servers_started += 1
        return KeptServer(self.folder / f"server-{self.servers_started}")

    def point_at(self, server):
        self.server, self.redis, self.relay.target = server, server.redis, server.socket
        self.client = Client(f"unix://{server.socket}", home=self.cli.home)

    def close(self):
        self.client.close()
        self.cli.close()
        self.relay.close()
        self.server.close()
