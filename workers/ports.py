"""TCP addresses to listen on."""

import errno
import re
import socket

from msgspec import Struct

from ..engine.errors import InputError

LOOPBACK = "127.0.0.1"
_LAST_PORT = 65535
_HOST = re.compile(r"[\w.:%-]+")


class Endpoint(Struct, frozen=True):
    """A numeric host and a TCP port."""

    host: str
    port: int  # 0 for any that is free

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def on_every_interface(self) -> bool:
        """Whether the host is the wildcard address."""
        return self.host in ("0.0.0.0", "::")


def parse_endpoint(text: str) -> Endpoint:
    """Read HOST:PORT, and resolve the host."""
    host, _, port = text.strip().rpartition(":")
    if not (host and port.isascii() and port.isdecimal() and len(port) <= 5 and int(port) <= _LAST_PORT):
        raise InputError(f"--listen takes HOST:PORT with a port up to {_LAST_PORT}, such as 0.0.0.0:6379")
    return Endpoint(resolve(host), int(port))


def resolve(host: str) -> str:
    """Return a host's numeric address, IPv4 if it has one."""
    bare = host.removeprefix("[").removesuffix("]")
    if not _HOST.fullmatch(bare):  # it may be a URL, whose password must reach no message and no name server
        raise InputError("the host must be a name or an address of this machine, such as 127.0.0.1")
    try:
        found = socket.getaddrinfo(bare, None, type=socket.SOCK_STREAM)
    except (OSError, ValueError):
        raise InputError(f"the host {host[:60]!r} is unknown; give an address of this machine") from None
    return str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0])


def listen_on(endpoint: Endpoint) -> socket.socket:
    """Return a socket that listens on the endpoint, or raise `InputError` with the cause."""
    family = socket.AF_INET6 if ":" in endpoint.host else socket.AF_INET
    try:
        return socket.create_server((endpoint.host, endpoint.port), family=family)
    except OSError as error:
        cause = {
            errno.EADDRINUSE: "the port is taken; choose another",
            errno.EADDRNOTAVAIL: "it is not an address of this machine",
            errno.EACCES: "the port is reserved; choose one above 1023",
        }.get(error.errno or 0, error.strerror)
        raise InputError(f"cannot listen on {endpoint}: {cause}") from None


def listen_near(endpoint: Endpoint) -> socket.socket:
    """Listen on the endpoint if that is free, and otherwise on any port of its host."""
    try:
        return listen_on(endpoint)
    except InputError:
        return listen_on(Endpoint(endpoint.host, 0))


def endpoint_of(listener: socket.socket) -> Endpoint:
    """Return the host and port that a socket is bound to."""
    return Endpoint(*listener.getsockname()[:2])


def from_outside(endpoint: Endpoint) -> Endpoint:
    """Return the endpoint as another machine reaches it. A wildcard becomes the first network interface."""
    if not endpoint.on_every_interface:
        return endpoint
    import psutil

    family, loopback = (socket.AF_INET6, "::1") if ":" in endpoint.host else (socket.AF_INET, LOOPBACK)
    running = {name for name, state in psutil.net_if_stats().items() if state.isup}
    hosts = (
        entry.address
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if name in running and entry.family == family
        if not entry.address.startswith(("127.", "169.254.", "::1", "fe80:"))
    )
    return Endpoint(next(hosts, loopback), endpoint.port)
