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
    "CountTally",
    "DamagedDataError",
    "Estimate",
    "Examined",
    "Failure",
    "Finding",
    "GapAround",
    "GapLength",
    "GapTable",
    "GapsTally",
    "InputError",
    "Job",
    "JobError",
    "JobOptions",
    "JobState",
    "JobStatus",
    "NthTally",
    "Outcome",
    "PrimemillError",
    "Proof",
    "ProofTally",
    "SafetyExamined",
    "ScanTally",
    "SearchTally",
    "StorageFullError",
    "Tally",
    "UnknownJobError",
    "UnreadableJobError",
    "VerdictTally",
    "WorkerRecord",
]

if TYPE_CHECKING:
    from ..engine.errors import DamagedDataError, InputError, PrimemillError
    from ..engine.gaps.sought import GapAround
    from ..tasks.errors import ClusterError, JobError, StorageFullError, UnknownJobError, UnreadableJobError
    from ..tasks.kind import Certainty, Tally
    from ..tasks.kinds.audit import Finding
    from ..tasks.kinds.carmichael import CarmichaelTally
    from ..tasks.kinds.certify import Outcome, Proof, ProofTally
    from ..tasks.kinds.common.counting import CountTally
    from ..tasks.kinds.gaps.job import GapsTally
    from ..tasks.kinds.nth import NthTally
    from ..tasks.kinds.scan.gaps import GapLength, GapTable
    from ..tasks.kinds.scan.job import ScanTally
    from ..tasks.kinds.search import SearchTally
    from ..tasks.kinds.test.job import Examined, VerdictTally
    from ..tasks.kinds.test.safety import SafetyExamined
    from ..tasks.ledger.records import ChunkRecord, ChunkRef, Failure, JobState, WorkerRecord
    from ..tasks.ledger.status import AuditState, ChunkCounts, JobStatus
    from .api.auditing import AuditReport
    from .api.client import Client
    from .api.job import Job
    from .api.planning import Estimate, JobOptions
else:
    __getattr__, __dir__ = lazy_names(__name__)
