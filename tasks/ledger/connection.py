"""Commands and replies on a socket, in hiredis's encoding. redis-py takes longer to import than a small job to run.

A server's refusal is raised as `ReplyError`, and every other failure as `OSError`.
"""

import socket
from collections.abc import Iterator, Sequence
from typing import Any

from hiredis import ProtocolError, Reader, ReplyError, pack_command

from ..address import Address
from ..errors import ClusterError

__all__ = ["NOT_REDIS", "Command", "Connection", "ReplyError", "Word", "fields", "pairs"]

Word = str | bytes | float
Command = tuple[Word, ...]

NOT_REDIS = "what answers there does not speak Redis's protocol"
_CONNECT_SECONDS = 5
_READ_BYTES = 1 << 16
# Probes keep a router from forgetting an idle connection. macOS has the second name for the first.
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPALIVE": 30, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}


def pairs(flat: list[bytes]) -> Iterator[tuple[str, str]]:
    """Pair the names and values of a hash, which comes as one flat list."""
    texts = [value.decode(errors="replace") for value in flat]
    return zip(texts[::2], texts[1::2], strict=True)


def fields(info: bytes) -> dict[str, Any]:
    """Return the fields of a reply to INFO, with whole numbers as integers."""
    lines = (line.partition(":") for line in info.decode(errors="replace").splitlines())
    return {name: int(value) if value.isdecimal() else value for name, colon, value in lines if colon}


def _tcp(address: Address, timeout: float) -> socket.socket:
    plain = socket.create_connection((address.host, address.port), timeout)
    plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    plain.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEPALIVE.items():
        if hasattr(socket, name):
            plain.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
    if not address.tls:
        return plain
    import ssl

    with plain:
        context, files = ssl.create_default_context(), dict(address.tls_files)
        if "ssl_ca_certs" in files:
            context.load_verify_locations(files["ssl_ca_certs"])
        if "ssl_certfile" in files:
            context.load_cert_chain(files["ssl_certfile"], files.get("ssl_keyfile"))
        return context.wrap_socket(plain, server_hostname=address.host)


class Connection:
    """One connection, for one thread at a time. A failure other than a refusal closes it."""

    def __init__(self, address: Address, timeout: float) -> None:
        self._reader = Reader()
        if address.socket:
            self._socket = socket.socket(socket.AF_UNIX)
        else:
            self._socket = _tcp(address, min(timeout, _CONNECT_SECONDS))
        try:
            self._socket.settimeout(timeout)
            if address.socket:
                self._socket.connect(address.socket)
            if address.username or address.password:
                self.ask(("AUTH", *filter(None, [address.username]), address.password))
            if address.db:
                self.ask(("SELECT", address.db))
        except BaseException:
            self.close()
            raise

    @property
    def is_open(self) -> bool:
        """Whether it can take another command."""
        return self._socket.fileno() >= 0

    def close(self) -> None:
        """Close the socket. In a forked process, that leaves the parent's copy open."""
        self._socket.close()

    def ask(self, *commands: Command) -> Sequence[Any]:
        """Send the commands together, and return their replies."""
        try:
            request = b"".join(map(pack_command, commands))  # type: ignore[arg-type]
        except (TypeError, ValueError) as error:
            raise ClusterError(f"a value cannot be sent to Redis: {error}") from None
        try:
            replies = self._exchange(request, len(commands))
        except BaseException as error:  # after Ctrl-C too, or the next command would get this one's reply
            self.close()
            if isinstance(error, ProtocolError):
                raise ConnectionError(NOT_REDIS) from None
            raise
        for reply in replies:
            if isinstance(reply, ReplyError):
                raise reply
        return replies

    def _exchange(self, request: bytes, count: int) -> list[Any]:
        self._socket.sendall(request)
        replies: list[Any] = []
        while len(replies) < count:
            if (reply := self._reader.gets()) is not False:
                replies.append(reply)
            elif data := self._socket.recv(_READ_BYTES):
                self._reader.feed(data)
            else:
                raise ConnectionError("the server closed the connection")
        return replies
