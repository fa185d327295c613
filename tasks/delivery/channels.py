"""Adapts Celery's connections to a limited login, to a server that refuses writes, and to Sentinel.

A login may be limited to the channels `&primemill:*`.
Celery subscribes by pattern, and Redis allows a pattern only if the ACL lists that very pattern. Channels that
are named in full are matched against the ACL as one would expect. What is published does not change.
"""

from contextlib import suppress
from typing import Any, ClassVar

from kombu.transport import redis
from redis.exceptions import MasterDownError, ReadOnlyError, RedisError

from ..address import Address
from ..ledger.sentinels import primary

_EVENTS = {
    "worker": ("online", "heartbeat", "offline", "multi"),
    "task": ("sent", "received", "started", "succeeded", "failed", "rejected", "revoked", "retried", "multi"),
}


class _Channel(redis.Channel):
    """Kombu's Redis channel, changed to subscribe by name and to drop connections that a server refuses."""

    address: ClassVar[Address]

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        params: dict[str, Any] = super()._connparams(asynchronous)  # type: ignore[no-untyped-call]
        address, base = self.address, params["connection_class"]

        class Connection(base):  # type: ignore[misc, valid-type]
            """Asks any sentinels for the primary. Leaves a replica, so that the next command looks again."""

            def _connect(self) -> Any:
                if address.sentinels:
                    server = primary(address)
                    self.host, self.port = server.host, server.port
                return super()._connect()

            def read_response(self, *arguments: Any, **options: Any) -> Any:
                try:
                    return super().read_response(*arguments, **options)
                except (ReadOnlyError, MasterDownError) as error:
                    self.disconnect()
                    raise ConnectionError(f"the server is a replica: {error}") from None

        return params | {"connection_class": Connection}

    def close(self) -> None:
        """Kombu's own leaves the sockets open if the server refuses its last commands."""
        with suppress(RedisError, OSError):
            super().close()  # type: ignore[no-untyped-call]
        self._disconnect_pools()  # type: ignore[no-untyped-call]

    def _names(self, queue: str) -> list[str]:
        (topic,) = self._get_subscribe_topics(queue)  # type: ignore[no-untyped-call]
        if not topic.endswith("*"):
            return [topic]
        return [f"{topic[:-1]}{group}.{event}" for group, events in _EVENTS.items() for event in events]

    def _subscribe(self) -> None:
        if names := [name for queue in self.active_fanout_queues for name in self._names(queue)]:
            self.subclient.connection.connect()
            self._in_listen = self.subclient.connection
            self.subclient.subscribe(names)

    def _unsubscribe_from(self, queue: str) -> None:
        connection = self.subclient.connection
        if connection and connection._sock:  # noqa: SLF001 (redis-py has no public way to ask)
            self.subclient.unsubscribe(self._names(queue))


def adapt_channels(address: Address) -> None:
    """Use the adapted channel for every Celery connection of this process, and of those that it forks."""
    _Channel.address = address
    redis.Transport.Channel = _Channel
