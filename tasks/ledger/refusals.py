"""Puts the server's errors in primemill's words, and says which of them may pass."""

from ..address import Address
from ..errors import ClusterError, StorageFullError
from .connection import ReplyError

MEMORY_FULL = "Redis is out of memory; raise maxmemory or delete old jobs"  # stored, as the reason of a pause
DISK_FULL = "Redis has a full disk, or cannot write to it; free some space there"
_LOGIN_SIGNS = ("WRONGPASS", "NOAUTH", "ERR invalid password", "ERR AUTH", "ERR Client sent AUTH")
_CLUSTER_SIGNS = ("CLUSTERDOWN", "MOVED", "CROSSSLOT", "'no-cluster'", "in cluster mode")


def is_from_replica(cause: Exception) -> bool:
    """Say whether a replica refused. An open connection stays on one, wherever the server's name points now."""
    return str(cause).startswith(("READONLY", "MASTERDOWN"))


def is_about_login(cause: Exception) -> bool:
    """Say whether the server wants a login, or refused the one that it got."""
    return str(cause).startswith(_LOGIN_SIGNS)


def refuses_everything(cause: Exception) -> bool:
    """Say whether any other command would have got this refusal too."""
    return is_about_login(cause) or str(cause).startswith(("LOADING", "ERR max number of clients"))


def explain(cause: Exception, address: Address) -> tuple[ClusterError, bool]:
    """Return the error to raise, and whether waiting may help."""
    reply = getattr(cause, "strerror", None) or str(cause).removeprefix("ERR ")
    reply = reply.partition(", with args beginning")[0]  # they may be part of a password
    text = " ".join(address.redact(reply).split())[:200]
    if reply.startswith("OOM"):
        return StorageFullError(MEMORY_FULL), False
    if "MISCONF" in reply:
        return StorageFullError(DISK_FULL), True
    if is_about_login(cause):
        said, may_pass = "refused the login; check the user and password", False
    elif reply.startswith("LOADING"):
        said, may_pass = "is still loading its data", True
    elif not isinstance(cause, ReplyError) or reply.startswith("max number of clients"):
        return ClusterError(f"cannot reach Redis at {address}: {text}"), True
    elif is_from_replica(cause):
        said, may_pass = "is a replica, and takes no writes; the URL must lead to the primary", True
    elif reply.startswith("NOREPLICAS"):
        said, may_pass = "refuses writes until it has as many replicas as min-replicas-to-write", True
    elif reply.startswith("BUSY"):
        said, may_pass = "is busy with a long script; wait, or end that with SCRIPT KILL", True
    elif any(sign in reply for sign in _CLUSTER_SIGNS):
        said, may_pass = "runs in cluster mode, which primemill cannot use; use a single server", False
    elif "unexpected symbol near '#'" in reply:
        said, may_pass = "is too old; use Redis 7 or later, or Valkey", False
    else:
        said, may_pass = f"refused a command: {text}", False
    return ClusterError(f"Redis at {address} {said}"), may_pass
