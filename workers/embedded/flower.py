"""Flower as the keeper runs it. The keeper holds the port, so a Flower that dies comes back on the same one."""

import socket
import subprocess
import time

import msgspec

from ...engine.errors import InputError
from ..children import last_log_line, python_command, start_logged
from ..dashboard import Setup
from ..home import Home
from ..ports import LOOPBACK, Endpoint, listen_on

_RETRY_SECONDS = 5


class FlowerChild:
    """The keeper's Flower process, and the socket that it listens on."""

    def __init__(self, home: Home, family_lock: int) -> None:
        self._home = home
        self._family_lock = family_lock
        self._port: int | None = None
        self._setup = Setup()
        self._listener: socket.socket | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._next_start = 0.0
        self._trouble = ""

    def tend(self, port: int | None, setup: Setup) -> str:
        """Have Flower run on this port, or not at all. Returns what stands in the way, if anything."""
        if port != self._port:
            try:
                listener = None if port is None else listen_on(Endpoint(LOOPBACK, port))
            except InputError as error:
                return str(error)
            self.stop()
            self._port, self._listener = port, listener
        if setup != self._setup:
            self._setup = setup
            self._end_process()
        if self._listener is None or (self._process and self._process.poll() is None):
            return ""
        if self._process:
            failed = self._process.returncode > 0
            self._trouble = f"Flower has failed: {last_log_line(self._home, 'flower')}" if failed else ""
            self._end_process()
            self._next_start = time.monotonic() + _RETRY_SECONDS * failed
        if time.monotonic() < self._next_start:
            return self._trouble
        arguments = (self._home.path, self._listener.fileno(), msgspec.json.encode(setup).decode())
        command = python_command("orchestrator.api.fleet.dashboard", *arguments)
        shared = [self._listener.fileno(), self._family_lock]
        # It leaves when its standard input closes, as that does if the keeper is killed.
        self._process = start_logged(self._home, "flower", command, stdin=subprocess.PIPE, pass_fds=shared)
        return ""

    def _end_process(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()  # it holds nothing worth saving
        self._process, self._next_start = None, 0.0

    def stop(self) -> None:
        """End Flower and free its port."""
        self._end_process()
        if self._listener:
            self._listener.close()
        self._port = self._listener = None
