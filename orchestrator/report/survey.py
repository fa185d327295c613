"""Reads a job for its page: one pass over the chunks' records, in memory that does not grow with the job."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...engine.errors import DamagedDataError
from ...tasks.kind import Certainty, Part
from ...tasks.ledger.status import describe
from ...tasks.ledger.stored import Entry, StoredJob
from ...tasks.report.blocks import Run

MOST_RUNS = 60
MOST_TIMINGS = 500
MOST_WORKERS = 1000
OTHER_WORKERS = "all others"
_MOST_BYTES_READ = 40 * 10**6


@dataclass
class Effort:
    """What one worker did."""

    chunks: int = 0
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    longest: float = 0.0
    kernels: set[str] = field(default_factory=set)


class JobSurvey:
    """The job at one instant. It covers the chunks that are in the answer, which are the first `folded`."""

    def __init__(self, job: StoredJob) -> None:
        self._job = job
        self._record = job.ledger.jobs.read(job.id)
        self.kind = job.kind
        self.status = describe(job, self._record)
        self.spec, self.plan, self.unit = job.kind.spec, job.kind.plan, job.kind.unit
        self.tally, self.complete, self.cpu_seconds = (
            self.status.tally,
            self.status.complete,
            self.status.cpu_seconds,
        )
        self.proven = self.status.certainty is Certainty.PROVEN
        self.folded = self._record.folded
        self.runs: list[Run] = []
        self.efforts: dict[str, Effort] = {}
        self.timings: list[Entry] = []  # evenly spaced chunks
        self.slowest: Entry | None = None
        self.unreadable = 0
        self.stored_bytes = 0
        for index, data in job.raw_records(range(self.folded)):
            try:
                self._add(job.entry(index, data))
            except DamagedDataError:
                self.unreadable += 1

    def _add(self, entry: Entry) -> None:
        index, record = entry.index, entry.record
        if not self.runs or self._run_of(index) != self._run_of(self.runs[-1].first):
            self.runs.append(Run(index, index))
        self.runs[-1].last = index
        self.runs[-1].count += self.kind.plotted_count(entry.tally)
        has_room = record.worker in self.efforts or len(self.efforts) < MOST_WORKERS
        effort = self.efforts.setdefault(record.worker if has_room else OTHER_WORKERS, Effort())
        effort.chunks += 1
        effort.seconds += record.seconds
        effort.cpu_seconds += record.cpu_seconds
        effort.longest = max(effort.longest, record.seconds)
        effort.kernels.add(record.kernel)
        if index % -(-self.folded // MOST_TIMINGS) == 0:
            self.timings.append(Entry(index, record, None))
        if self.slowest is None or record.seconds > self.slowest.record.seconds:
            self.slowest = entry
        self.stored_bytes += record.size

    def _run_of(self, index: int) -> int:
        return index * MOST_RUNS // self.folded

    def has_items(self, most: int) -> bool:
        """Say whether the items are there, open to read, and few enough to read in seconds. Secrets never are."""
        closed = self.kind.secret or self._job.definition.seal or self._record.stream
        few = self.status.count <= most and self.stored_bytes <= _MOST_BYTES_READ
        return few and not closed and self.kind.keeps_items()

    def items(self) -> Iterator[Any]:
        """Yield the items of the chunks in the answer, chunk by chunk. Ask `has_items` first."""
        before = self.kind.tally_type()
        for entry in self._job.entries(range(self.folded)):
            yield from self.kind.items(
                Part(entry.index, entry.tally, self._job.result(entry).payload, before)
            )
            before = self.kind.merge(before, entry.tally)
