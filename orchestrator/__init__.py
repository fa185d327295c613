"""The Python client and the command line. The names in `__all__` are the public API."""

from typing import TYPE_CHECKING

from ..engine.lazy import lazy_names

__all__ = [
    "AuditReport",
    "AuditState",
    "CarmichaelTally",
    "Certainty",
    "ChunkCounts",
    "ChunkRecord",
    "ChunkRef",
    "Client",
    "ClusterError",
    "DamagedDataError",
    "Estimate",
    "Examined",
    "Failure",
    "Finding",
    "GapLength",
    "GapTable",
    "InputError",
    "Job",
    "JobError",
    "JobOptions",
    "JobState",
    "JobStatus",
    "Outcome",
    "PrimemillError",
    "Proof",
    "ProofTally",
    "ScanTally",
    "StorageFullError",
    "Tally",
    "UnknownJobError",
    "UnreadableJobError",
    "VerdictTally",
    "WorkerRecord",
]

if TYPE_CHECKING:
    from ..engine.errors import DamagedDataError, InputError, PrimemillError
    from ..tasks.errors import ClusterError, JobError, StorageFullError, UnknownJobError, UnreadableJobError
    from ..tasks.kind import Certainty, Tally
    from ..tasks.kinds.audit import Finding
    from ..tasks.kinds.carmichael import CarmichaelTally
    from ..tasks.kinds.certify import Outcome, Proof, ProofTally
    from ..tasks.kinds.scan import ScanTally
    from ..tasks.kinds.scan_gaps import GapLength, GapTable
    from ..tasks.kinds.test import Examined, VerdictTally
    from ..tasks.records import ChunkRecord, ChunkRef, Failure, JobState, WorkerRecord
    from ..tasks.status import AuditState, ChunkCounts, JobStatus
    from .auditing import AuditReport
    from .client import Client
    from .job import Job
    from .planning import Estimate, JobOptions
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "..engine.errors": ["DamagedDataError", "InputError", "PrimemillError"],
            "..tasks.errors": [
                "ClusterError",
                "JobError",
                "StorageFullError",
                "UnknownJobError",
                "UnreadableJobError",
            ],
            "..tasks.kind": ["Certainty", "Tally"],
            "..tasks.kinds.audit": ["Finding"],
            "..tasks.kinds.carmichael": ["CarmichaelTally"],
            "..tasks.kinds.certify": ["Outcome", "Proof", "ProofTally"],
            "..tasks.kinds.scan": ["ScanTally"],
            "..tasks.kinds.scan_gaps": ["GapLength", "GapTable"],
            "..tasks.kinds.test": ["Examined", "VerdictTally"],
            "..tasks.records": ["ChunkRecord", "ChunkRef", "Failure", "JobState", "WorkerRecord"],
            "..tasks.status": ["AuditState", "ChunkCounts", "JobStatus"],
            ".auditing": ["AuditReport"],
            ".client": ["Client"],
            ".job": ["Job"],
            ".planning": ["Estimate", "JobOptions"],
        },
    )


def __dir__() -> list[str]:
    return __all__
