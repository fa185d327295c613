"""Flower as the keeper runs it. The keeper holds the port, so a Flower that dies comes back on the same one."""

import socket
import subprocess
import time

from ...engine.errors import InputError
from ..children import last_words, open_log, python_command
from ..home import Home
from ..ports import LOOPBACK, Endpoint, listen_on

_RETRY_SECONDS = 5


class FlowerChild:
    def __init__(self, home: Home, family_lock: int) -> None:
        self._home = home
        self._family_lock = family_lock
        self._port: int | None = None
        self._listener: socket.socket | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._next_start = 0.0
        self._trouble = ""

    def tend(self, port: int | None) -> str:
        """Have Flower run on this port, or not at all. Returns what stands in the way, if anything."""
        if port != self._port:
            try:
                listener = None if port is None else listen_on(Endpoint(LOOPBACK, port))
            except InputError as error:
                return str(error)
            self.stop()
            self._port, self._listener = port, listener
        if self._listener is None or (self._process and self._process.poll() is None):
            return ""
        if self._process:
            failed = self._process.returncode > 0
            self._trouble = f"Flower has failed: {last_words(self._home, 'flower')}" if failed else ""
            self._end_process()
            self._next_start = time.monotonic() + _RETRY_SECONDS * failed
        if time.monotonic() < self._next_start:
            return self._trouble
        self._start(self._listener)
        return ""

    def _start(self, listener: socket.socket) -> None:
        with open_log(self._home, "flower") as log:
            self._process = subprocess.Popen(
                python_command("workers.dashboard.serving", self._home.path, listener.fileno()),
                stdin=subprocess.PIPE,  # it leaves when this closes, as it does if the keeper is killed
                stdout=log,
                stderr=log,
                pass_fds=[listener.fileno(), self._family_lock],
            )

    def _end_process(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()  # it holds nothing worth saving
        self._process, self._next_start = None, 0.0

    def stop(self) -> None:
        self._end_process()
        if self._listener:
            self._listener.close()
        self._port = self._listener = None
