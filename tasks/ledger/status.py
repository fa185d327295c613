"""A job's state as users see it: in Python, in JSON, on the command line and in Flower."""

from datetime import UTC, datetime
from typing import Any, Generic, TypeVar

from msgspec import Struct

from ...engine.errors import DamagedDataError
from ...engine.wording import counted, duration
from ..bigint import Big, decimal, decode, encode, to_builtins
from ..errors import UnreadableJobError
from ..kind import Certainty, Tally
from . import Ledger
from .records import Failure, JobRecord, JobState
from .refusals import DISK_FULL, MEMORY_FULL
from .stored import StoredJob

TallyT_co = TypeVar("TallyT_co", bound=Tally, covariant=True)

NO_WORKER = "no worker is connected; start one with `primemill worker`"
_NOT_TAKEN = "no worker takes its chunks; they are busy with other jobs, or their logs say what is wrong"
_NO_READER = "it is streamed, and waits for a command to write its file"


class ChunkCounts(Struct, frozen=True):
    """How many chunks a job has, and how many of them are done."""

    total: int  # while a search is open, an estimate
    done: int


class AuditState(Struct, frozen=True, kw_only=True):
    """The outcome of a job's latest audit."""

    checked: int
    wrong: int
    repaired: bool = False
    suspects: tuple[int, ...] = ()  # wrong chunks that await repair; every later audit takes them in

    @property
    def disputes(self) -> bool:
        """Whether the job's answer is known to be wrong."""
        return bool(self.wrong) and not self.repaired


class JobStatus(Struct, Generic[TallyT_co], frozen=True, kw_only=True):
    """A job at one instant. Until it is `complete`, `count` and `tally` cover only its first chunks."""

    job: str
    kind: str
    title: str
    state: JobState
    count: int
    unit: str
    certainty: Certainty
    chunks: ChunkCounts
    progress: float  # from 0 to 1
    rate: float  # chunks a second, lately
    seconds_left: float | None
    seconds: float  # during which some chunk was running
    cpu_seconds: float
    kernels: tuple[str, ...]
    priority: int
    submitted: datetime
    retries: int
    reason: str  # why it is paused, failed or waiting
    failures: tuple[Failure, ...]
    audit: AuditState | None
    tally: TallyT_co  # the kind's own typed summary
    details: dict[str, Any]  # the kind's own JSON fields
    summary: tuple[tuple[str, str], ...]  # the same for people, as headings and texts

    qualifier: str = ""  # the words that follow the count in a one-line summary
    reach: int | None = None  # of a search: it is complete up to this number
    seconds_to_next: float | None = None  # of a running search that ends at a count: until its next answer
    verified: int = 0  # with `verify`: the chunks that have passed their check
    barred: tuple[str, ...] = ()  # and the workers that have failed one
    storage_bytes: int = 0  # about what it takes on the server

    @property
    def lacks_workers(self) -> bool:
        """Whether the job waits because no worker is connected."""
        return self.reason == NO_WORKER

    @property
    def complete(self) -> bool:
        """Whether the job is done, so that `count` and `tally` are final."""
        return self.state is JobState.DONE

    @property
    def disputed(self) -> bool:
        """Whether it is finished, but an audit has found a fault that is not repaired."""
        return self.complete and self.audit is not None and self.audit.disputes

    @property
    def waits_for_room(self) -> bool:
        """Whether it is paused for the server's memory or disk, and will go on by itself."""
        return self.state is JobState.PAUSED and self.reason in (MEMORY_FULL, DISK_FULL)

    @property
    def counted(self) -> str:
        """The count with its unit, or nothing while a job's partial sum is no count."""
        return "" if self.details.get("count", 0) is None else counted(self.count, self.unit)

    def to_html(self) -> str:
        """Return the status as a small table, which is how a notebook shows it."""
        from html import escape

        rows = [
            ("Job", f"{self.job}: {self.title}"),
            ("State", f"{self.state}: {self.reason}" if self.reason else self.state),
            ("Answer" if self.complete else "So far", self.counted or f"{self.progress:.0%}"),
            *((self.summary or [("Certainty", self.certainty)]) if self.complete else ()),
            ("Chunks", f"{self.chunks.done:,} of {self.chunks.total:,}, in {duration(self.seconds)}"),
        ]
        cells = (
            f'<tr><th>{escape(name)}</th><td style="text-align: left">{escape(text)}</td></tr>'
            for name, text in rows
        )
        return f"<table>{''.join(cells)}</table>"

    _repr_html_ = to_html

    def to_json(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        hidden = ("qualifier", "reach", "seconds_to_next", "tally", "details", "summary", "unit")
        shown = {name: getattr(self, name) for name in self.__struct_fields__ if name not in hidden}
        if self.reach is not None:
            shown |= {"reach": decimal(self.reach), "seconds_to_next": self.seconds_to_next}
        return dict(to_builtins({**shown, "complete": self.complete, **self.details}))


def read_status(job: StoredJob) -> JobStatus[Any]:
    """Return a job's current status. It costs the same on a job of any size."""
    record = job.ledger.jobs.read(job.id)
    # With no worker left, nobody else would fold the last chunks, or end a pause for memory.
    if record.foldable and record.done == record.total and _takes_small_writes(job.ledger):
        job.fold()
        record = job.ledger.jobs.read(job.id)
    elif record.reason == MEMORY_FULL and record.slots == 0 and _takes_small_writes(job.ledger):
        job.ledger.jobs.feed(job.id)
        record = job.ledger.jobs.read(job.id)
    return describe(job, record)


def _takes_small_writes(ledger: Ledger) -> bool:
    return ledger.store.write_refusal() in ("", MEMORY_FULL)


def describe(job: StoredJob, record: JobRecord) -> JobStatus[Any]:
    """Return the status of a job from a record that has already been read."""
    job.keep_up(record.total)
    kind, tally = job.kind, job.tally(record)
    outlook = kind.outlook(record.folded, int(decode(encode(record.last), Big)) if record.last else None)
    to_next = outlook.cpu_seconds_to_next if outlook and record.state.active else None
    share = kind.progress(tally)
    total = record.total
    if share is not None and record.state is not JobState.DONE:
        expected = record.folded / share if share else kind.plan.seconds / _chunk_seconds(record)
        total = min(total, max(round(expected), record.done + 1))
    reason = "; ".join(
        f"chunk {one.chunk} ({kind.label(one.chunk)}): {one.cause}" for one in record.failures[:3]
    )
    return _status(
        job.ledger,
        record,
        total,
        reason,
        title=kind.title(),
        unit=kind.unit,
        certainty=kind.certainty(tally),
        tally=tally,
        details=dict(kind.details(tally)),
        qualifier=kind.qualifier(tally),
        summary=tuple(kind.summary(tally)),
        reach=int(outlook.reach) if outlook else None,
        seconds_to_next=to_next and round(to_next / max(1, record.slots), 1),
    )


def _chunk_seconds(record: JobRecord) -> float:
    return max(record.cpu / 1000 / record.done, 0.001) if record.done else 1.0


def list_statuses(ledger: Ledger, job_ids: list[str]) -> list[JobStatus[Any]]:
    """Return the statuses of several jobs. One that this release cannot read is listed with what is known."""
    statuses = []
    for job in job_ids:
        try:
            try:
                statuses.append(read_status(StoredJob(ledger, job)))
            except (UnreadableJobError, DamagedDataError) as error:
                record = ledger.jobs.read(job)
                unknown = {
                    "unit": "",
                    "certainty": Certainty.PROBABLE,
                    "tally": Tally(),
                    "details": {},
                    "summary": (),
                }
                statuses.append(_status(ledger, record, record.total, "", title=str(error), **unknown))
        except (LookupError, UnreadableJobError):  # deleted meanwhile, or not even its state can be read
            continue
    return statuses


def _hold_up(ledger: Ledger, record: JobRecord) -> str:
    """Why an active job does not advance; empty if it does."""
    # A server that refuses writes refuses heartbeats too, so its workers seem to be gone.
    if (record.slots == 0 or record.waits_for) and (refusal := ledger.store.write_refusal()):
        return refusal
    if record.barred and not record.slots:
        return f"worker {record.barred[-1]} has failed a check, and no other is left; mend and restart it"
    if record.stream and record.done == record.total:
        return "its last chunks are not yet in the output file"
    if record.waits_for == "reader":
        return _NO_READER
    if record.waits_for:
        return (record.note or _NOT_TAKEN) if record.slots else NO_WORKER
    return record.note


def _status(ledger: Ledger, record: JobRecord, total: int, failure: str, **of_kind: Any) -> JobStatus[Any]:
    hold_up = _hold_up(ledger, record) if record.state.active else ""
    state, reason = record.state, record.reason or "; ".join(filter(None, (failure, hold_up)))
    if hold_up == DISK_FULL:  # not even a pause can be stored
        state, reason = JobState.PAUSED, DISK_FULL
    audit = decode(record.audit.encode(), AuditState) if record.audit else None
    if audit and audit.disputes and state is JobState.DONE:
        file = " -o FILE" * record.stream
        reason = f"an audit has found it wrong; run `primemill audit {record.id} --repair{file}`"
    rate = record.recent_chunks / record.recent_time * 1000 if state.active and record.recent_time else 0.0
    return JobStatus(
        job=record.id,
        kind=record.kind,
        state=state,
        count=of_kind["tally"].count,
        chunks=ChunkCounts(total, record.done),
        progress=round(record.done / total, 6),
        rate=round(rate, 4),
        seconds_left=round((total - record.done) / rate, 1) if rate else None,
        seconds=round(record.elapsed / 1000, 3),
        cpu_seconds=round(record.cpu / 1000, 3),
        kernels=record.kernels,
        priority=record.priority,
        submitted=datetime.fromtimestamp(record.created // 1000, UTC),
        retries=record.retries,
        reason=reason,
        failures=record.failures,
        audit=audit,
        verified=record.verified,
        barred=record.barred,
        storage_bytes=ledger.jobs.size(record.id),
        **of_kind,
    )
