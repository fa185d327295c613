"""What `doctor` checks: this machine, the server and the workers."""

import os
from collections import Counter
from collections.abc import Iterator
from enum import StrEnum
from importlib.metadata import version

from msgspec import Struct

from ....engine.kernels import active_batch_kernel, supported_batch_kernels
from ....engine.selftest import failed_checks
from ....engine.wording import size
from ....tasks.errors import ClusterError
from ....tasks.ledger import BROKER_PREFIX, Ledger
from ....tasks.ledger.refusals import DISK_FULL, MEMORY_FULL
from ....tasks.ledger.store import PREFIX, Store
from ....workers.home import Home
from ....workers.machine import usable_cores, usable_memory

_OLDEST_REDIS = 7
_FULL_SHARE = 0.9
_NAMED_HOSTS = 5


class Level(StrEnum):
    """How serious the outcome of a check is."""

    OK = "ok"
    NOTE = "note"  # worth knowing, and no fault
    PROBLEM = "problem"


class Checked(Struct, frozen=True):
    """What one check found, and what to do about it."""

    check: str
    level: Level
    found: str
    advice: str = ""


def _judge(check: str, found: str, advice: str, *, sound: bool, level: Level = Level.PROBLEM) -> Checked:
    return Checked(check, Level.OK, found) if sound else Checked(check, level, found, advice)


def _hidden(check: str) -> Checked:
    return Checked(check, Level.NOTE, "unknown, because this login may not run INFO", "allow it with +info")


def check_machine(home: Home) -> Iterator[Checked]:
    """Check this machine's kernels, cores and memory, and who can read the home folder's secrets."""
    kernel, best = active_batch_kernel(), supported_batch_kernels()[-1]
    if failed := failed_checks():
        advice = "check the hardware, or set PRIMEMILL_KERNEL=portable"
        yield Checked("cpu", Level.PROBLEM, f"the {kernel} kernel gets {' and '.join(failed)} wrong", advice)
    else:
        found = f"the {kernel} kernel gives its known answers"
        advice = f"unset PRIMEMILL_KERNEL to use the faster {best}"
        yield _judge("cpu", found, advice, sound=kernel == best, level=Level.NOTE)
    yield Checked(
        "machine", Level.OK, f"{usable_cores()} of {os.cpu_count()} cores and {size(usable_memory())} usable"
    )
    folders = [folder for name in ("secrets", "keys", "run") if (folder := home.path / name).is_dir()]
    exposed = " ".join(str(folder) for folder in folders if folder.stat().st_mode & 0o077)
    found = f"open to other users: {exposed}" if exposed else "for their owner alone"
    yield _judge("secrets", found, "close them with chmod 700", sound=not exposed)


def check_cluster(ledger: Ledger, *, embedded: bool) -> Iterator[Checked]:
    """Check the server's version and settings, the login's rights, and the workers."""
    store = ledger.store
    yield (server := _server(store))
    yield _persistence(store)
    yield from _memory(store)
    if server.level is not Level.PROBLEM:
        yield _channels(store)
        yield _workers(ledger, embedded=embedded)


def _server(store: Store) -> Checked:
    info = store.info("server")
    if "redis_version" not in info:
        return _refused_writes(store) or _hidden("server")
    name = (
        f"Valkey {info['valkey_version']}" if "valkey_version" in info else f"Redis {info['redis_version']}"
    )
    found = f"{name} at {store.address}"
    if int(str(info["redis_version"]).partition(".")[0]) < _OLDEST_REDIS:
        return Checked("server", Level.PROBLEM, found, f"use Redis {_OLDEST_REDIS} or later, or Valkey")
    if (mode := info.get("redis_mode") or info.get("server_mode")) not in (None, "standalone"):
        return Checked("server", Level.PROBLEM, f"{found} runs in {mode} mode", "use a single server")
    if store.info("replication").get("role", "master") != "master":
        return Checked("server", Level.PROBLEM, f"{found} is a replica", "give the URL of its primary")
    return _refused_writes(store) or Checked("server", Level.OK, found)


def _refused_writes(store: Store) -> Checked | None:
    """A full memory or disk is left to its own check, where the login lets that see it."""
    refusal = store.write_refusal()
    is_seen = (refusal == MEMORY_FULL and store.memory()) or (refusal == DISK_FULL and store.disk_is_full())
    if not refusal or is_seen:
        return None
    return Checked("server", Level.PROBLEM, refusal, "no job can run until it takes writes")


def _persistence(store: Store) -> Checked:
    info = store.info("persistence")
    if "aof_enabled" not in info:
        return _hidden("persistence")
    if not info["aof_enabled"]:
        found = "the append-only file is off, so a crash of the server loses jobs"
        return Checked("persistence", Level.PROBLEM, found, "set `appendonly yes`")
    if store.disk_is_full():
        return Checked(
            "persistence",
            Level.PROBLEM,
            "the server cannot write to its disk, which may be full",
            "free space there",
        )
    return Checked("persistence", Level.OK, "the append-only file is on")


def _memory(store: Store) -> Iterator[Checked]:
    policy = store.info("memory").get("maxmemory_policy")
    if policy is None:
        yield _hidden("eviction")
    else:
        advice = "set `maxmemory-policy noeviction`, or a full server drops results"
        yield _judge("eviction", f"the policy is {policy}", advice, sound=policy == "noeviction")
    if memory := store.memory():
        found = f"{size(memory.used)} of {size(memory.limit)} used"
        advice = "raise `maxmemory`, or remove old jobs with `primemill delete ID`"
        yield _judge("memory", found, advice, sound=memory.used < _FULL_SHARE * memory.limit)


def _channels(store: Store) -> Checked:
    try:
        store.command("PUBLISH", f"{BROKER_PREFIX}doctor", "")
    except ClusterError:
        advice = f"give it the ACL rules &{PREFIX}* and +@pubsub"
        return Checked("login", Level.PROBLEM, "it may not use the channels that workers need", advice)
    return Checked("login", Level.OK, "it may use primemill's keys and channels")


def _workers(ledger: Ledger, *, embedded: bool) -> Checked:
    workers, own = ledger.fleet.workers(), version("primemill")
    if not workers and embedded:
        return Checked("workers", Level.OK, "none; a job starts its own")
    if not workers:
        return Checked(
            "workers", Level.NOTE, "none is connected", "start some with `primemill worker --redis URL`"
        )
    if others := sorted(
        {f"{worker.version} on {worker.host}" for worker in workers if worker.version != own}
    ):
        found = f"this is primemill {own}, but workers run {', '.join(others[:_NAMED_HOSTS])}"
        found += f" and {len(others) - _NAMED_HOSTS} more" * (len(others) > _NAMED_HOSTS)
        return Checked(
            "workers", Level.PROBLEM, found, "install one release everywhere, and restart the workers"
        )
    kernels = Counter(worker.kernel for worker in workers)
    mix = ", ".join(f"{count} on {kernel}" for kernel, count in kernels.most_common())
    return Checked("workers", Level.OK, f"{mix}; all run primemill {own}")
