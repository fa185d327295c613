"""The Python client and the command line. The names in `__all__` are the public API."""

from typing import TYPE_CHECKING

from ..engine.lazy import lazy_names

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
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "..engine.errors": ["DamagedDataError", "InputError", "PrimemillError"],
            "..tasks.errors": ["ClusterError", "JobError", "UnknownJobError", "UnreadableJobError"],
            "..tasks.kind": ["Certainty"],
            "..tasks.records": ["ChunkRecord", "JobState", "WorkerRecord"],
            "..tasks.status": ["JobStatus"],
            ".auditing": ["AuditReport"],
            ".client": ["Client"],
            ".job": ["Job"],
            ".planning": ["Estimate"],
        },
    )


def __dir__() -> list[str]:
    return __all__
