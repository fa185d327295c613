"""Audits a finished job, and repairs it."""

import random
import secrets
from collections.abc import Iterator
from contextlib import suppress

from msgspec import Struct

from ...engine.errors import DamagedDataError, InputError, PrimemillError
from ...tasks.bigint import encode
from ...tasks.kind import Part
from ...tasks.kinds.audit import AuditSpec, Finding, find_fault
from ...tasks.ledger.records import ChunkRef, JobRecord, JobState
from ...tasks.ledger.status import AuditState
from ...tasks.ledger.stored import StoredJob
from ...workers.home import write_private
from ..export.destination import Destination
from .link import JobLink, OnProgress
from .output.delivery import deliver
from .output.stream import holds_stream
from .starting import start_job

_LARGEST_SAMPLE = 100_000  # its indexes are stored in the audit's spec
_WRONG_TOTAL = "the stored answer is not the sum of its chunks"


class AuditReport(Struct, frozen=True, kw_only=True):
    """What an audit found."""

    job: str
    chunks: int  # all were checked for coverage and against their checksums
    checked: int  # of those, recomputed or retested
    findings: tuple[Finding, ...]
    repaired: bool = False  # the wrong chunks were computed again, and then passed
    copies: tuple[str, ...] = ()  # files with what a repair replaced, where that cannot be made again

    @property
    def passed(self) -> bool:
        """Whether the audit found nothing wrong."""
        return not self.findings


def audit(
    job: JobLink, sample: int | str, repair: bool, output: Destination | None, on_progress: OnProgress | None
) -> AuditReport:
    """Check a finished job, record the outcome, and with `repair` redo its wrong chunks; see `Job.audit`."""
    if sample != "all" and not (isinstance(sample, int) and 1 <= sample <= _LARGEST_SAMPLE):
        raise InputError(f"the sample must be `all`, or from 1 to {_LARGEST_SAMPLE:,} chunks")
    record = job.ledger.jobs.read(job.id)
    if record.state is not JobState.DONE:
        raise job.unfinished(job.status())
    kind = job.kind
    if record.stream and (kind.secret or not kind.repeatable):
        raise InputError(
            f"job {job.id} was streamed, and its random results cannot be made again; "
            "check its file with `primemill test --file` or `primemill verify`"
        )
    if (output is not None) != (record.stream and repair):
        raise InputError(
            "name an `output` to repair a streamed job, and only then: the file that it has written"
        )
    if output:
        output.check(kind, stream=True)
    _ = job.key  # a wrong key is bad input, and no finding
    indexes = _choose(job, record.total, sample)
    findings = _examine(job, record, indexes, on_progress)
    checked = len(indexes) or record.total
    suspects = tuple(finding.chunk for finding in findings if finding.chunk is not None)
    job.ledger.jobs.record_audit(
        job.id, encode(AuditState(checked=checked, wrong=len(findings), suspects=suspects))
    )
    is_random = kind.secret or not kind.repeatable
    copies = tuple(_keep_copies(job, suspects)) if repair and is_random else ()
    if repaired := bool(findings) and repair and _repair(job, suspects, output, on_progress):
        job.ledger.jobs.record_audit(
            job.id, encode(AuditState(checked=checked, wrong=len(findings), repaired=True))
        )
    return AuditReport(
        job=job.id, chunks=record.total, checked=checked, findings=findings, repaired=repaired, copies=copies
    )


def _choose(job: JobLink, total: int, sample: int | str) -> tuple[int, ...]:
    """A random sample, with the chunks that an earlier audit found wrong. None stands for all."""
    if not isinstance(sample, int) or sample >= total:
        return ()
    earlier = None
    with suppress(DamagedDataError):
        earlier = job.status().audit
    suspects = (index for index in (earlier.suspects if earlier else ()) if index < total)
    return tuple(sorted({*random.SystemRandom().sample(range(total), sample), *suspects}))


def _examine(
    job: JobLink, record: JobRecord, indexes: tuple[int, ...], on_progress: OnProgress | None
) -> tuple[Finding, ...]:
    findings = list(_check_books(job.stored, record))
    named = {finding.chunk for finding in findings}
    findings += (
        finding for finding in _recompute(job, record, indexes, on_progress) if finding.chunk not in named
    )
    if any(finding.chunk is not None for finding in findings):  # which explains a wrong total
        findings = [finding for finding in findings if finding.fault != _WRONG_TOTAL]
    return tuple(sorted(findings, key=lambda finding: -1 if finding.chunk is None else finding.chunk))


def _check_books(job: StoredJob, record: JobRecord) -> Iterator[Finding]:
    """Every chunk is there once and intact, and together they give the stored answer."""
    kind = job.kind
    if fault := kind.coverage_fault():
        yield Finding(None, f"the chunks do not cover the job: {fault}")
    tally = kind.tally_type()
    for index, data in job.raw_records(range(record.total)):
        try:
            entry = job.entry(index, data)
            if index >= record.drained or not entry.record.size:
                job.result(entry)
            tally = kind.merge(tally, entry.tally)
        except DamagedDataError as error:
            yield Finding(index, str(error))
    if record.total != kind.plan.chunks and not job.is_enough(tally):
        yield Finding(None, f"it has {record.total:,} of its {kind.plan.chunks:,} chunks")
    if encode(tally) != _stored_tally(job, record):
        yield Finding(None, _WRONG_TOTAL)
    elif fault := kind.total_fault(tally):
        yield Finding(None, fault)


def _stored_tally(job: StoredJob, record: JobRecord) -> bytes | None:
    with suppress(DamagedDataError):
        return encode(job.tally(record))
    return None


def _recompute(
    job: JobLink, record: JobRecord, indexes: tuple[int, ...], on_progress: OnProgress | None
) -> list[Finding]:
    if job.key is not None:  # no worker can open a sealed result
        faults = ((index, find_fault(job.stored, index, job.key)) for index in indexes or range(record.total))
        return [Finding(index, fault) for index, fault in faults if fault]
    spec = AuditSpec(
        job=job.id, total=record.total, chunk_seconds=record.cpu / 1000 / record.total, sample=indexes
    )
    check = start_job(job.cluster, spec, {"workers": job.workers, "priority": record.priority})
    try:
        check.wait(on_progress=on_progress)
        return [finding for part in check.parts() for finding in check.kind.items(part)]
    finally:
        with suppress(PrimemillError):
            job.ledger.jobs.delete(check.id)


def _keep_copies(job: JobLink, wrong: tuple[int, ...]) -> Iterator[str]:
    """Save what is left of chunks before they are redone: most of a wrong chunk's keys may be good, and in use."""
    from ..export.formats import part_blocks

    kind, home = job.kind, job.cluster.home
    for index, data in (next(job.stored.raw_records(range(index, index + 1))) for index in wrong):
        chunk, tally = ChunkRef(job.id, index), kind.tally_type()
        content, ending = job.ledger.chunks.payload(chunk), "bin"
        if not content:
            continue
        with suppress(DamagedDataError):
            tally = job.stored.entry(index, data).tally
        with suppress(DamagedDataError):
            if job.key is not None:
                from ...tasks.ledger.sealing import unseal

                content = unseal(content, job.key, chunk)
            part = Part(index, tally, content, kind.tally_type())
            content, ending = b"".join(part_blocks(kind, part, "text")), "txt"
        path = home.folder("replaced") / f"{job.id}.{index}.{secrets.token_hex(4)}.{ending}"
        with home.explaining_errors():
            write_private(path, content)
        yield str(path)


def _as_streamed(job: JobLink, output: Destination) -> Destination | None:
    """The file with the format that the job's stream wrote it in, if it still holds that stream."""
    from msgspec.structs import replace

    from ..export.formats import with_integers

    forms = (output.form, "text", "csv", "jsonl", with_integers("jsonl"))
    candidates = (replace(output, form=form) for form in forms)
    return next((one for one in candidates if holds_stream(job, one)), None)


def _repair(
    job: JobLink, wrong: tuple[int, ...], output: Destination | None, on_progress: OnProgress | None
) -> bool:
    held = _as_streamed(job, output) if output else None
    output = held or output
    if output and not (wrong and held):
        job.ledger.jobs.forget_marks(job.id)  # the whole file is written again
        wrong = (0, *wrong)
    job.ledger.chunks.reopen(job.id, job.kind.plan.chunks, wrong)
    if output:
        deliver(job, output, on_progress)
    job.wait(on_progress=on_progress)
    record = job.ledger.jobs.read(job.id)
    redone = tuple(index for index in wrong if index < record.total)
    return not (
        _examine(job, record, redone, on_progress) if redone else list(_check_books(job.stored, record))
    )
