"""A relay in front of a server, which stands in for a slow link or for a name that moves."""

import socket
import threading
import time
from contextlib import suppress


def _socket_for(address):
    """A pair of host and port means TCP; anything else is the path of a private socket."""
    if isinstance(address, tuple):
        return socket.socket(), address
    return socket.socket(socket.AF_UNIX), str(address)


class Relay:
    """Passes connections on to `target`, from the socket `path` or else from a free port on loopback.

    `rate` is the bytes a second that each connection carries each way, or `None` for no limit.
    Both can be set at any time. Open connections stay on the old target, as after a change in DNS.
    """

    def __init__(self, target, rate=None, path=None):
        self.target, self.rate = target, rate
        self._listener, address = _socket_for(path or ("127.0.0.1", 0))
        self._listener.bind(address)
        self._listener.listen(256)
        self.address = self._listener.getsockname()
        self.url = f"unix://{path}" if path else f"redis://127.0.0.1:{self.address[1]}/0"
        self._open = {self._listener}
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        _hang_up(*self._open)
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=[near], daemon=True).start()

    def _serve(self, near):
        far, address = _socket_for(self.target)
        self._open.add(near)
        with near, far, suppress(OSError):
            far.connect(address)
            for end in near, far:
                if end.family == socket.AF_INET:
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            replies = threading.Thread(target=self._carry, args=[far, near], daemon=True)
            replies.start()
            self._carry(near, far)
            replies.join()
        self._open.discard(near)

    def _carry(self, source, sink):
        with suppress(OSError):
            while data := source.recv(max(1, int(self.rate) // 20) if self.rate else 1 << 18):
                if rate := self.rate:
                    time.sleep(len(data) / rate)
                sink.sendall(data)
        _hang_up(source, sink)


def _hang_up(*ends):
    for end in ends:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
