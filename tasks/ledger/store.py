"""The connection to the server: commands, scripts, outages, and its errors in primemill's terms."""

import hashlib
import logging
import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from msgspec import Struct

from ..address import Address
from ..errors import ClusterError, StorageFullError
from .connection import NOT_REDIS, Command, Connection, ReplyError, Word, fields
from .refusals import explain, is_from_replica, refuses_everything
from .sentinels import primary, promotable_replicas

log = logging.getLogger("primemill")

PREFIX = "primemill:"
BROKER_PREFIX = f"{PREFIX}celery:"
QUEUE_NAME = "chunks"
_RETRY_SECONDS = 0.25
_REPLICA_SECONDS = 20
_SMALLEST_PIECE = 4 << 10
_LARGEST_PIECE = 512 << 10  # no server's proto-max-bulk-len or client-query-buffer-limit is below 1 MB
_PIECEWISE_SECONDS = 600  # after a large value has failed to get through, until another is tried whole

# Called with the error and the seconds since the outage began. It raises to give up, or returns to try again.
OutagePolicy = Callable[[ClusterError, float], None]


class Memory(Struct, frozen=True):
    """The server's memory, in bytes."""

    used: int
    limit: int


def job_key(job: str, part: str) -> str:
    """Return the Redis key of one part of a job."""
    return f"{PREFIX}job:{job}:{part}"


@cache
def _script(name: str, *, assembling: bool) -> tuple[str, str]:
    folder = Path(__file__).parent / "scripts"
    flags, _, body = (folder / f"{name}.lua").read_text().partition("\n")
    flags += ",no-cluster" if "flags=" in flags else " flags=no-cluster"
    openings = ["assemble.lua", "prelude.lua"] if assembling else ["prelude.lua"]
    source = "\n".join((flags, *((folder / opening).read_text() for opening in openings), body))
    return source, hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest()


class Store:
    """A Redis connection for commands and Lua scripts. All are safe to repeat, so an outage is met by retrying."""

    def __init__(self, address: Address, on_outage: OutagePolicy | None, timeout: float) -> None:
        self.address = address
        self.on_outage = on_outage
        self._timeout = timeout
        self._piecewise_until = 0.0
        self._is_single_server = False
        self._idle: list[Connection] = []
        self._pid = os.getpid()

    def close(self) -> None:
        """Close the idle connections to the server. A later command opens another."""
        with suppress(IndexError):
            while True:
                self._idle.pop().close()

    def _ask(self, *commands: Command) -> Sequence[Any]:
        """Return the replies. An idle connection may be dead, or to a former primary, so a new one is tried too."""
        if self._pid != os.getpid():
            self._pid = os.getpid()
            self.close()
        try:
            return self._ask_once(commands)
        except (ReplyError, OSError) as cause:
            is_slow = (
                isinstance(cause, TimeoutError) and cause.errno is None
            )  # and not found dead by the kernel
            if is_slow or (isinstance(cause, ReplyError) and not is_from_replica(cause)):
                raise
        self.close()
        return self._ask_once(commands)

    def _ask_once(self, commands: Sequence[Command]) -> Sequence[Any]:
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = Connection(primary(self.address), self._timeout)
        try:
            return connection.ask(*commands)
        finally:
            if connection.is_open:
                self._idle.append(connection)

    def command(self, *words: Word) -> Any:
        """Return the reply to a command with small arguments. Large ones go through `script`."""
        if not self._is_single_server:  # in cluster mode, two keys in one command are refused
            (count,) = self._persist(lambda: self._ask(("EXISTS", f"{PREFIX}jobs", f"{PREFIX}active")))
            if not isinstance(count, int):
                raise explain(ConnectionError(NOT_REDIS), self.address)[0]
            self._is_single_server = True
        return self._persist(lambda: self._ask(words)[0])

    def script(self, name: str, *arguments: Word) -> Any:
        """Run `scripts/NAME.lua` and return its reply. Arguments of any size get through, however slow the link."""
        large = {
            position: value
            for position, value in enumerate(arguments, 1)
            if isinstance(value, bytes) and len(value) > _SMALLEST_PIECE
        }
        if not large:
            return self._persist(lambda: self._evaluate(name, *arguments))
        if time.monotonic() >= self._piecewise_until:
            try:
                return self._evaluate(name, *arguments)
            except (ReplyError, OSError) as cause:
                # A slow link and a limit on size both look like an outage. Any other error comes again below.
                if not isinstance(cause, ReplyError) or "Protocol error" in str(cause):
                    self._piecewise_until = time.monotonic() + _PIECEWISE_SECONDS
        return self._script_in_pieces(name, arguments, large)

    def _evaluate(self, name: str, *arguments: Word, assembling: bool = False) -> Any:
        source, digest = _script(name, assembling=assembling)
        try:
            return self._ask(("EVALSHA", digest, 0, *arguments))[0]
        except ReplyError as cause:
            if not str(cause).startswith("NOSCRIPT"):
                raise
        return self._ask(("EVAL", source, 0, *arguments))[0]

    def _script_in_pieces(self, name: str, arguments: tuple[Word, ...], large: dict[int, bytes]) -> Any:
        """Upload the large arguments in pieces, which the server joins before it runs the script."""
        upload = f"{PREFIX}upload:{os.urandom(12).hex()}"
        small = [b"" if position in large else value for position, value in enumerate(arguments, 1)]
        sizes = " ".join(f"{position}:{len(value)}" for position, value in large.items())
        while True:
            try:
                for position, value in large.items():
                    self._send_pieces(upload, position, value)
                return self._persist(lambda: self._evaluate(name, *small, upload, sizes, assembling=True))
            except ClusterError as error:
                if isinstance(error, StorageFullError):
                    with suppress(ReplyError, OSError):
                        self._ask(("DEL", upload))
                if "PIECELOST" not in str(error):
                    raise

    def _send_pieces(self, upload: str, position: int, value: bytes) -> None:
        """Upload one value. Pieces grow for as long as each takes a small part of the timeout."""
        offset, size = 0, _SMALLEST_PIECE

        def send_next() -> None:
            nonlocal offset, size
            piece, began = value[offset : offset + size], time.monotonic()
            size = _SMALLEST_PIECE  # for the next try, if this one fails
            self._evaluate("piece", upload, f"{position}:{offset}", piece)
            offset += len(piece)
            was_quick = time.monotonic() - began < self._timeout / 8
            size = min(2 * len(piece), _LARGEST_PIECE) if was_quick else max(len(piece) // 2, size)

        while offset < len(value):
            self._persist(send_next)

    def replicate(self, key: str, value: bytes) -> bool:
        """Wait until every replica that Sentinel could promote has all writes so far.

        Return false if `key` has lost this value, as it can in a failover.
        """
        deadline = time.monotonic() + _REPLICA_SECONDS

        def attempt() -> tuple[bool, int, int]:
            replicas = promotable_replicas(self.address)
            self.close()  # idle connections may be to a former primary
            write = ("HINCRBY", f"{PREFIX}fleet", "replicated", 1)  # WAIT covers its own connection's writes
            _, stored, confirmed = self._ask(write, ("GET", key), ("WAIT", replicas, 1000))
            return stored == value, confirmed, replicas

        while self.address.sentinels:
            exists, confirmed, replicas = self._persist(attempt)
            if not replicas:
                log.warning("Redis at %s has no replica, so this job is stored only once", self.address)
            if not exists or confirmed >= replicas:
                return bool(exists)
            if time.monotonic() > deadline:
                raise ClusterError(
                    f"a replica of Redis at {self.address} does not keep up; submit the job again"
                )
        return True

    def write_refusal(self) -> str:
        """Say why the server takes no writes now; empty if it does. Nothing is written."""

        def run() -> str:
            try:
                self._evaluate("probe")
            except ReplyError as cause:
                if refuses_everything(cause):
                    raise
                return str(explain(cause, self.address)[0])
            return ""

        return str(self._persist(run))

    def info(self, section: str) -> dict[str, Any]:
        """Return a section of INFO; empty where the login may not ask."""

        def run() -> Any:
            try:
                return fields(self._ask(("INFO", section))[0])
            except ReplyError as cause:
                if str(cause).startswith(("NOPERM", "ERR unknown command")):
                    return {}
                raise

        return dict(self._persist(run))

    def memory(self) -> Memory | None:
        """Return the memory used and allowed. With no `maxmemory`, allow half: a log rewrite can double the use."""
        info = self.info("memory")
        limit = info.get("maxmemory") or info.get("total_system_memory", 0) // 2
        return (
            Memory(info["used_memory"] - info.get("mem_not_counted_for_evict", 0), limit) if limit else None
        )

    def disk_is_full(self) -> bool:
        """Say whether the server's last write to its append-only file failed."""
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
            except (ReplyError, OSError) as cause:
                error, may_pass = explain(cause, self.address)
                if not may_pass or self.on_outage is None:
                    raise error from None
            began = began or time.monotonic()
            self.on_outage(error, time.monotonic() - began)
            time.sleep(_RETRY_SECONDS)
