"""Who a worker is, and whether it is fit for work."""

import os
import secrets
import socket

from ...engine.kernels import active_kernel
from ...engine.selftest import failed_checks
from ...tasks.errors import JobError


def new_worker_name() -> str:
    """Return a unique name. Containers may share a host name and a process id, hence the random ending."""
    return f"{socket.gethostname()}-{os.getpid()}-{secrets.token_hex(2)}"


def require_sound_kernels(*, only_loaded: bool = False) -> None:
    """Raise `JobError` if the native code fails its self-test on this machine."""
    if failed := failed_checks(only_loaded=only_loaded):
        raise JobError(
            f"refusing work: the {active_kernel()} kernel gets {' and '.join(failed)} wrong on this machine; "
            "check its hardware, or try PRIMEMILL_KERNEL=portable"
        )
