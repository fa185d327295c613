"""Asks Redis Sentinel where the primary is, for the ledger's connections and Celery's alike."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from ..address import Address

_TIMEOUT_SECONDS = 1


def _state(address: Address) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The primary and its replicas, from the first sentinel that knows a primary which it can reach."""
    answer = silence = ""
    for host, port in address.sentinels:
        try:
            with _connected(address, host, port) as sentinel:
                primary = sentinel.sentinel_masters().get(address.service)
                if primary and not (primary["is_sdown"] or primary["is_odown"]) and _leads(address, primary):
                    return primary, sentinel.sentinel_slaves(address.service)
                answer = "they have no primary now" if primary else answer or "they know no such service"
        except (redis.RedisError, OSError) as error:
            silence = f"no sentinel answers ({error})"
    raise redis.ConnectionError(answer or silence)


def _leads(address: Address, primary: dict[str, Any]) -> bool:
    """A sentinel that has not yet heard of a failover may name a server that has come back as an empty replica."""
    try:
        with _connected(address, primary["ip"], primary["port"]) as server:
            return bool(server.info("replication")["role"] == "master")
    except redis.ConnectionError as error:
        return isinstance(error, redis.AuthenticationError)  # the real connection then reports it
    except redis.ResponseError:  # this login may not ask
        return True


@contextmanager
def _connected(address: Address, host: str, port: int) -> Iterator[Any]:
    """A brief connection to a sentinel or a server, with the login only if it asks for one."""
    options: dict[str, Any] = {
        "protocol": 2,
        "retry": Retry(NoBackoff(), 0),
        "socket_timeout": _TIMEOUT_SECONDS,
    }
    client = redis.Redis(host, port, socket_connect_timeout=_TIMEOUT_SECONDS, **options)
    try:
        client.ping()
    except redis.AuthenticationError:
        client.close()
        options |= {"username": address.username or None, "password": address.password or None}
        client = redis.Redis(host, port, socket_connect_timeout=_TIMEOUT_SECONDS, **options)
    with closing(client):
        yield client


def following_primary(address: Address, connection_class: Any) -> Any:
    """Return a kind of connection that asks the sentinels for the primary each time that it connects."""

    class Following(connection_class):  # type: ignore[misc]
        """A connection to whichever server is the primary."""

        def _connect(self) -> Any:
            primary, _ = _state(address)
            self.host, self.port = primary["ip"], primary["port"]
            return super()._connect()

    return Following if address.sentinels else connection_class


def promotable_replicas(address: Address) -> int:
    """Return how many replicas the sentinels could promote now."""
    _, replicas = _state(address)
    return sum(not (one["is_sdown"] or one["is_odown"]) and one["slave-priority"] != 0 for one in replicas)
