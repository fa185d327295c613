"""The connection to the server: commands, scripts, outages, and its errors in primemill's terms."""

import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import redis
from msgspec import Struct
from redis.backoff import NoBackoff
from redis.exceptions import (
    AuthenticationError,
    DataError,
    NoScriptError,
    OutOfMemoryError,
    RedisError,
    ResponseError,
)
from redis.retry import Retry

from ..address import Address
from ..errors import ClusterError, StorageFullError

PREFIX = "primemill:"
BROKER_PREFIX = f"{PREFIX}celery:"
QUEUE_NAME = "chunks"
MEMORY_FULL = "Redis is out of memory; raise maxmemory or delete old jobs"
DISK_FULL = "Redis cannot write to its disk; free some space there"
_RETRY_SECONDS = 0.25

# Called with the error and the seconds since the outage began. It raises to give up, or returns to try again.
OutagePolicy = Callable[[ClusterError, float], None]


class Memory(Struct, frozen=True):
    """The server's memory, in bytes."""

    used: int
    limit: int


def job_key(job: str, part: str) -> str:
    return f"{PREFIX}job:{job}:{part}"


def pairs(flat: list[bytes]) -> Iterator[tuple[str, str]]:
    """The fields of a hash, as a script returns them."""
    texts = [value.decode(errors="replace") for value in flat]
    return zip(texts[::2], texts[1::2], strict=True)


@cache
def _script(name: str) -> tuple[str, str]:
    folder = Path(__file__).parent / "scripts"
    flags, _, body = (folder / f"{name}.lua").read_text().partition("\n")
    source = "\n".join((flags, (folder / "prelude.lua").read_text(), body))
    return source, hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest()


class Store:
    """Runs commands and scripts. All of them are safe to repeat, so an outage is met by trying again."""

    def __init__(self, address: Address, on_outage: OutagePolicy | None, timeout: float) -> None:
        self.address = address
        self.on_outage = on_outage
        self._redis = redis.Redis(
            **address.redis_options,
            protocol=2,
            socket_timeout=timeout,
            socket_connect_timeout=min(timeout, 5),
            retry=Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
        )

    def close(self) -> None:
        self._redis.close()

    def command(self, *words: str | bytes | float) -> Any:
        return self._persist(lambda: self._redis.execute_command(*words))  # type: ignore[no-untyped-call]

    def script(self, name: str, *arguments: str | bytes | float) -> Any:
        source, digest = _script(name)

        def run() -> Any:
            try:
                return self._redis.evalsha(digest, 0, *arguments)
            except NoScriptError:
                return self._redis.eval(source, 0, *arguments)

        return self._persist(run)

    def info(self, section: str) -> dict[str, Any]:
        """A section of INFO; empty where the login may not ask."""

        def run() -> Any:
            try:
                return self._redis.info(section)
            except ResponseError:
                return {}

        return dict(self._persist(run))

    def memory(self) -> Memory | None:
        """With no `maxmemory`, the limit is half the machine: rewriting the log can double the use."""
        info = self.info("memory")
        limit = info.get("maxmemory") or info.get("total_system_memory", 0) // 2
        return (
            Memory(info["used_memory"] - info.get("mem_not_counted_for_evict", 0), limit) if limit else None
        )

    def disk_is_full(self) -> bool:
        return bool(self.info("persistence").get("aof_last_write_status") == "err")

    def rewrite_log(self) -> None:
        """Rewrite the append-only file from what is stored now, and wait for that."""
        self._wait_for_rewrite()  # one that began earlier may still hold what has been deleted since
        with suppress(ClusterError):  # another client has just asked
            self.command("BGREWRITEAOF")
        self._wait_for_rewrite()

    def _wait_for_rewrite(self) -> None:
        while any(map(self.info("persistence").get, ("aof_rewrite_in_progress", "aof_rewrite_scheduled"))):
            time.sleep(0.01)

    def _persist(self, action: Callable[[], Any]) -> Any:
        began = None
        while True:
            try:
                return action()
            except OutOfMemoryError:
                raise StorageFullError(MEMORY_FULL) from None
            except (RedisError, OSError) as cause:
                error, may_pass = self._explain(cause)
                if not may_pass or self.on_outage is None:
                    raise error from None
            began = began or time.monotonic()
            self.on_outage(error, time.monotonic() - began)
            time.sleep(_RETRY_SECONDS)

    def _explain(self, cause: Exception) -> tuple[ClusterError, bool]:
        """The error to raise, and whether waiting may help."""
        text = self.address.redact(" ".join(str(cause).split()))[:200]
        if isinstance(cause, AuthenticationError):
            return ClusterError(
                f"Redis at {self.address} refused the login; check the user and password"
            ), False
        if isinstance(cause, DataError):
            return ClusterError(f"a value cannot be sent to Redis: {text}"), False
        if "MISCONF" in text:
            return StorageFullError(DISK_FULL), True
        if "unexpected symbol near '#'" in text:
            return ClusterError(f"Redis at {self.address} is too old; use Redis 7 or later, or Valkey"), False
        if isinstance(cause, ResponseError):
            return ClusterError(f"Redis at {self.address} refused a command: {text}"), text.startswith("BUSY")
        return ClusterError(f"cannot reach Redis at {self.address}: {text}"), True
