"""Puts the server's errors in primemill's words, and says which of them may pass."""

from redis.exceptions import (
    AuthenticationError,
    BusyLoadingError,
    DataError,
    MasterDownError,
    OutOfMemoryError,
    ReadOnlyError,
    ResponseError,
)

from ..address import Address
from ..errors import ClusterError, StorageFullError

MEMORY_FULL = "Redis is out of memory; raise maxmemory or delete old jobs"  # stored, as the reason of a pause
DISK_FULL = "Redis has a full disk, or cannot write to it; free some space there"
# An open connection stays on a server that has become a replica, wherever its name points now.
REPLICA_ERRORS = (ReadOnlyError, MasterDownError)
_CLUSTER_SIGNS = ("CLUSTERDOWN", "MOVED", "CROSSSLOT", "'no-cluster'", "in cluster mode")


def explain(cause: Exception, address: Address) -> tuple[ClusterError, bool]:
    """Return the error to raise, and whether waiting may help."""
    text = address.redact(" ".join(str(cause).split()))[:200]
    reply = f"{getattr(cause, 'status_code', '')} {text}"  # redis-py takes some codes out of the text
    if isinstance(cause, OutOfMemoryError):
        return StorageFullError(MEMORY_FULL), False
    if "MISCONF" in text:
        return StorageFullError(DISK_FULL), True
    if isinstance(cause, DataError):
        return ClusterError(f"a value cannot be sent to Redis: {text}"), False
    if isinstance(cause, AuthenticationError):
        said, may_pass = "refused the login; check the user and password", False
    elif isinstance(cause, BusyLoadingError):
        said, may_pass = "is still loading its data", True
    elif not isinstance(cause, ResponseError):
        return ClusterError(f"cannot reach Redis at {address}: {text}"), True
    elif isinstance(cause, REPLICA_ERRORS):
        said, may_pass = "is a replica, and takes no writes; the URL must lead to the primary", True
    elif text.startswith("NOREPLICAS"):
        said, may_pass = "refuses writes until it has as many replicas as min-replicas-to-write", True
    elif text.startswith("BUSY"):
        said, may_pass = "is busy with a long script; wait, or end that with SCRIPT KILL", True
    elif any(sign in reply for sign in _CLUSTER_SIGNS):
        said, may_pass = "runs in cluster mode, which primemill cannot use; use a single server", False
    elif "unexpected symbol near '#'" in text:
        said, may_pass = "is too old; use Redis 7 or later, or Valkey", False
    else:
        said, may_pass = f"refused a command: {text}", False
    return ClusterError(f"Redis at {address} {said}"), may_pass
