"""The Python client and the command line. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..engine.errors import DamagedDataError, InputError, PrimemillError
    from ..tasks.errors import ClusterError, JobError, UnknownJobError, UnreadableJobError
    from ..tasks.kind import Certainty
    from ..tasks.records import ChunkRecord, JobState, WorkerRecord
    from ..tasks.status import JobStatus
    from .auditing import AuditReport
    from .client import Client
    from .job import Job
    from .planning import Estimate

__all__ = [
    "AuditReport",
    "Certainty",
    "ChunkRecord",
    "Client",
    "ClusterError",
    "DamagedDataError",
    "Estimate",
    "InputError",
    "Job",
    "JobError",
    "JobState",
    "JobStatus",
    "PrimemillError",
    "UnknownJobError",
    "UnreadableJobError",
    "WorkerRecord",
]

_SOURCES = (
    *("..engine.errors", "..tasks.errors", "..tasks.kind", "..tasks.records", "..tasks.status"),
    *(".planning", ".job", ".client", ".auditing"),
)


def __getattr__(name: str) -> Any:
    """Imports on first use, so that a command that needs no server does not load Redis's client."""
    if name in __all__:
        for source in _SOURCES:
            if found := getattr(import_module(source, __name__), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
