"""A handle on one job: its status, its items, and the commands that control it."""

import os
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Generic, Literal

from ...engine.errors import InputError
from ...engine.integers import whole
from ...engine.limits import WORD
from ...tasks.kind import ItemT, Part, TallyT
from ...tasks.ledger.records import ChunkRecord, JobState
from ...tasks.ledger.status import JobStatus
from ...workers.worker.inline import InlineRun
from ..export.destination import Destination
from ..export.formats import check_format, with_integers
from ..export.ordering import ordered_items
from .cluster import Cluster
from .link import JobLink, OnProgress
from .output.delivery import deliver
from .output.notebook import notebook_bar
from .planning import check_options
from .starting import extend_job
from .storage.housekeeping import delete_jobs

if TYPE_CHECKING:
    import numpy
    import pyarrow
    from numpy.typing import NDArray

    from .auditing import AuditReport


class Job(Generic[TallyT, ItemT]):
    """A handle on one job, as `Client` returns it. The job itself lives in Redis, and outlasts the handle."""

    def __init__(
        self, cluster: Cluster, job_id: str, *, workers: int | None = None, inline: InlineRun | None = None
    ) -> None:
        self.id = job_id
        self.link = JobLink(cluster, job_id, workers=workers, inline=inline)

    def __repr__(self) -> str:
        return f"<Job {self.id}: {self.link.kind.title()}>"

    def _repr_html_(self) -> str:
        return self.status().to_html()

    def status(self) -> JobStatus[TallyT]:
        """Return the job's status at once. Until it is `complete`, its count is partial."""
        return self.link.status()

    def wait(self, timeout: float | None = None, on_progress: OnProgress | None = None) -> JobStatus[TallyT]:
        """Return the status of the finished job, or raise `JobError` or `TimeoutError`.

        In a notebook it shows a bar. It waits through a pause, and a streamed job ends only during its `export`.
        """
        return self.link.wait(timeout, on_progress or notebook_bar())

    def items(self, *, partial: bool = False) -> Iterator[ItemT]:
        """Yield the items in order, as their chunks finish. Raises `JobError` if the job cannot finish.

        With `partial` it does not wait, and yields those that are certain so far.
        """
        self.link.require_items()
        return ordered_items(self.link.kind, self.link.parts(so_far=partial))

    def array(self) -> "NDArray[numpy.uint64]":
        """Wait for the job, and return the `n` of its items as a NumPy array. They must be below 2^64."""
        import numpy

        from ..export.arrays import number_arrays

        return numpy.concatenate(
            [numpy.empty(0, numpy.uint64), *number_arrays(self.link.kind, self._parts("npy"))]
        )

    def table(self, *, integers: bool | None = None) -> "pyarrow.Table":
        """Wait for the job, and return its rows as an Arrow table. This needs the `parquet` extra.

        Numbers are uint64 if all are below 2^64, and otherwise decimal strings; `integers`
        asks for one or the other.
        """
        kind = self.link.kind
        parts = list(self._parts(with_integers("parquet") if integers else "parquet"))
        import pyarrow

        from ..export.arrays import arrow_schema, record_batches

        def table(integers: bool) -> "pyarrow.Table":
            batches = record_batches(kind, parts, integers=integers)
            return pyarrow.Table.from_batches(batches, arrow_schema(kind, integers=integers))

        if integers is None and (kind.largest() or 0) < WORD:
            with suppress(InputError):  # not every kind knows its bounds
                return table(True)
        return table(bool(integers))

    def _parts(self, form: str) -> Iterator[Part[TallyT]]:
        check_format(self.link.kind, form)
        self.link.require_items()
        self.wait(on_progress=(lambda status: None) if self.status().complete else None)  # no bar for no wait
        return self.link.parts()

    def export(
        self,
        path: str | os.PathLike[str],
        format: str | None = None,
        *,
        force: bool = False,
        integers: bool = False,
        on_progress: OnProgress | None = None,
    ) -> JobStatus[TallyT]:
        """Wait for the job and write its items to a file, or for keys and certificates to a folder.

        The format is by default that of the file's ending, or else text. Secrets replace a file only with `force`.
        With `integers`, jsonl and Parquet have native integers in place of decimal strings.
        """
        return deliver(self.link, Destination.of(path, format, force=force, integers=integers), on_progress)

    def report(self, path: str | os.PathLike[str]) -> JobStatus[TallyT]:
        """Write the job as it stands as one web page, and return the status that the page shows."""
        from ..report.page import write_report

        self.status()  # folds in any chunks that are finished
        return write_report(self.link.stored, path)

    def chunks(self) -> Iterator[tuple[int, ChunkRecord]]:
        """Yield the index and record of each chunk in the answer so far: worker, kernel, time, checksum."""
        folded = self.link.ledger.jobs.read(self.id).folded
        return ((entry.index, entry.record) for entry in self.link.stored.entries(range(folded)))

    def pause(self) -> None:
        """Start no more chunks. Those that are running finish, and count."""
        state = self.link.ledger.jobs.pause(self.id, "")
        if state is not JobState.PAUSED:
            raise InputError(f"job {self.id} is {state}, so there is nothing to pause")

    def resume(
        self, *, workers: int | None = None, priority: int | None = None, detach: bool = False
    ) -> None:
        """Go on from the finished chunks, and try failed ones again."""
        check_options(priority, workers)
        self.link.workers = workers or self.link.workers
        if self.link.ledger.jobs.resume(self.id, self.link.workers or 0, priority) is JobState.CANCELLED:
            raise self.link.unfinished(self.status())
        if self.status().state.active:
            if self.link.cluster.embedded and not self.link.is_streamed:
                self.link.cluster.embedded.own_job(self.id)
            self.link.cluster.want_workers(self.link.workers, detach=detach)

    def extend(
        self, stop: int, *, workers: int | None = None, priority: int | None = None, detach: bool = False
    ) -> None:
        """Let a finished scan, search or gap hunt go on to a higher bound. The work done is kept."""
        check_options(priority, workers)
        self.link.workers = workers or self.link.workers
        extend_job(self.link, whole(stop, "stop"))
        self.resume(priority=priority, detach=detach)

    def cancel(self) -> None:
        """End the job for good."""
        if self.link.ledger.jobs.cancel(self.id) is JobState.DONE:
            raise InputError(f"job {self.id} is done, so there is nothing to cancel; `delete` removes it")

    def delete(self) -> None:
        """Remove the job and its results, whatever its state."""
        delete_jobs(self.link.cluster, [self.id])

    def audit(
        self,
        sample: int | Literal["all"] = 8,
        *,
        repair: bool = False,
        output: str | os.PathLike[str] | None = None,
        format: str | None = None,
        on_progress: OnProgress | None = None,
    ) -> "AuditReport":
        """Check the finished job's coverage and checksums, and recompute `sample` chunks by independent code.

        `repair` redoes wrong chunks. For a streamed job it needs its file as `output`, in its `format`.
        """
        from .auditing import audit

        destination = None if output is None else Destination.of(output, format)
        return audit(self.link, sample, repair, destination, on_progress)
