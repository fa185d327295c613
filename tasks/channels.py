"""Lets Celery work for a login that is limited to the channels `&primemill:*`.

Celery subscribes by pattern, and Redis allows a pattern only if the ACL lists that very pattern. Channels that
are named in full are matched against the ACL as one would expect. What is published does not change.
"""

from kombu.transport import redis

_EVENTS = {
    "worker": ("online", "heartbeat", "offline", "multi"),
    "task": ("sent", "received", "started", "succeeded", "failed", "rejected", "revoked", "retried", "multi"),
}


class _NamingChannel(redis.Channel):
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
        if connection and connection._sock:
            self.subclient.unsubscribe(self._names(queue))


def subscribe_by_name() -> None:
    """Holds for every Celery connection of this process, and of those that it forks."""
    redis.Transport.Channel = _NamingChannel
