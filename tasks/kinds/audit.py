"""The job that checks another job's chunks with their kind's `check`."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from msgspec import Struct

from ...engine.errors import DamagedDataError, InputError
from ...engine.wording import counted
from ..bigint import decode, encode
from ..kind import Chunk, Column, Kind, Part, Plan, Resources, Result, Spec, Tally
from ..ledger.stored import Examiner, StoredJob

_PLAIN_CODE_SLOWDOWN = 15  # roughly: less for generated primes and most scans, more for pseudoprimes


class Finding(Struct, frozen=True):
    """Something wrong with a job: with one chunk, or with the whole if `chunk` is `None`."""

    chunk: int | None
    fault: str


class AuditSpec(Spec, frozen=True, kw_only=True):
    """The job to audit, and which of its chunks."""

    job: str
    total: int
    chunk_seconds: float
    sample: tuple[int, ...] = ()  # none for all

    def __post_init__(self) -> None:
        if self.total < 1 or not all(0 <= index < self.total for index in self.sample):
            raise InputError("an audit's sample must lie within the job")


def find_fault(job: StoredJob, index: int, key: bytes | None = None) -> str | None:
    """Return what is wrong with a chunk, if anything."""
    try:
        return job.fault(next(job.entries(range(index, index + 1))), key)
    except DamagedDataError as error:
        return str(error)


class Audit(Kind[AuditSpec, Plan, Tally, Finding], Examiner):
    """The `audit` job. Each chunk checks one chunk of another job, and its items are the faults found."""

    name = "audit"
    spec_type = AuditSpec
    proven = True
    unit = "wrong chunks"

    @classmethod
    def make_plan(cls, spec: AuditSpec, resources: Resources) -> Plan:
        chunks = len(spec.sample) or spec.total
        return Plan(chunks=chunks, seconds=chunks * spec.chunk_seconds * _PLAIN_CODE_SLOWDOWN, storage=0)

    def subject_id(self) -> str:
        return self.spec.job

    def _audited(self, index: int) -> int:
        return self.spec.sample[index] if self.spec.sample else index

    def author(self, job: StoredJob, index: int) -> str | None:
        subject = self._audited(index)
        with suppress(DamagedDataError):
            return next(job.entries(range(subject, subject + 1))).record.worker
        return None

    def title(self) -> str:
        return f"audit of {self.plan.chunks:,} of the {counted(self.spec.total, 'chunks')} of job {self.spec.job}"

    def label(self, index: int) -> str:
        return f"chunk {self._audited(index)} of job {self.spec.job}"

    def examine(self, job: StoredJob, index: int) -> Result[Tally]:
        fault = find_fault(job, self._audited(index))
        if not fault:
            return Result(Tally())
        return Result(Tally(count=1), encode(Finding(self._audited(index), fault)))

    def run(self, chunk: Chunk) -> Result[Tally]:
        raise TypeError("an audit's chunk runs through `examine`")

    def check(self, chunk: Chunk, result: Result[Tally]) -> str | None:
        raise InputError(f"an audit is not audited; audit job {self.spec.job} again")

    def items(self, part: Part[Tally]) -> Iterator[Finding]:
        if part.payload:
            yield decode(part.payload, Finding)

    def columns(self) -> Mapping[str, Column]:
        return {"chunk": Column.SMALL, "fault": Column.TEXT}

    def row(self, item: Finding) -> tuple[object, ...]:
        return item.chunk, item.fault

    def text(self, item: Finding, form: str) -> str:
        return f"chunk {item.chunk}: {item.fault}"
