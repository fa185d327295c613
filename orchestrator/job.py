"""A handle on one job: its status, its items, and the commands that control it."""

import os
import time
from collections.abc import Callable, Iterator
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any, Generic, Literal

from ..engine.errors import DamagedDataError, InputError
from ..tasks.errors import JobError
from ..tasks.kind import ItemT, Part, TallyT
from ..tasks.records import ChunkRecord, JobState
from ..tasks.status import JobStatus, read_status
from ..tasks.stored import StoredJob
from ..workers.inline import InlineRun
from . import keyring
from .cluster import Cluster
from .planning import check_options

if TYPE_CHECKING:
    from .auditing import AuditReport

OnProgress = Callable[[JobStatus[Any]], None]
_FIRST_POLL_SECONDS = 0.01
_POLL_SECONDS = 0.1
_SLOWEST_POLL_SECONDS = 1.0


def _patience(status: JobStatus[Any]) -> float:
    """Polls take a core from the workers, so they are few while chunks are rare and the end is far off."""
    if not status.rate or not status.seconds_left:
        return _POLL_SECONDS
    return max(_POLL_SECONDS, min(_SLOWEST_POLL_SECONDS, 1 / status.rate, status.seconds_left / 20))


class Job(Generic[TallyT, ItemT]):
    """Made by `Client`. The job itself lives in Redis, and outlasts the handle."""

    def __init__(
        self, cluster: Cluster, job_id: str, *, workers: int | None = None, inline: InlineRun | None = None
    ) -> None:
        self.id = job_id
        self._cluster = cluster
        self._ledger = cluster.ledger
        self._stored = StoredJob(cluster.ledger, job_id)
        self._workers = workers
        self._inline = inline

    def __repr__(self) -> str:
        return f"<Job {self.id}: {self._stored.kind.title()}>"

    # Following

    def status(self) -> JobStatus[TallyT]:
        return read_status(self._stored)

    def wait(self, timeout: float | None = None, on_progress: OnProgress | None = None) -> JobStatus[TallyT]:
        """The status of the finished job. Raises `JobError` or `TimeoutError`.

        It waits through a pause. A streamed job ends only while someone runs its `export`.
        """
        deadline = inf if timeout is None else time.monotonic() + timeout
        for status in self._follow(on_progress, deadline):
            if status.complete:
                break
            if time.monotonic() >= deadline:
                raise TimeoutError(f"job {self.id} is still {status.state} after {timeout} s")
        return status

    def _follow(self, on_progress: OnProgress | None, deadline: float = inf) -> Iterator[JobStatus[TallyT]]:
        """Statuses, until the caller has seen enough or the job can no longer finish."""
        pause = _FIRST_POLL_SECONDS
        while True:
            computing_here = self._inline is not None and not self._inline.finished.wait(_POLL_SECONDS)
            status = self.status()
            if on_progress:
                on_progress(status)
            if status.state.ended and not status.complete:
                raise self._unfinished(status)
            yield status
            if not computing_here:
                if status.state.active and status.chunks.done < status.chunks.total:
                    self._cluster.want_workers(self._workers)
                pause = min(pause, _patience(status))
                time.sleep(max(0, min(pause, deadline - time.monotonic())))
                pause *= 2

    def _unfinished(self, status: JobStatus[TallyT]) -> JobError:
        if status.state is JobState.FAILED:
            return JobError(
                f"job {self.id} failed at {status.reason}; `primemill resume {self.id}` tries that again"
            )
        if status.state is JobState.CANCELLED:
            return JobError(f"job {self.id} was cancelled, and has no complete answer")
        verb = "resume" if status.state is JobState.PAUSED else "watch"
        chunks = f"{status.chunks.done:,} of {status.chunks.total:,} chunks"
        return JobError(
            f"job {self.id} is {status.state} at {chunks}; `primemill {verb} {self.id}` sees it to its end"
        )

    # Results

    def items(self) -> Iterator[ItemT]:
        """The items in order, lazily, as their chunks finish. Raises `JobError` if the job cannot finish."""
        from .export.ordering import ordered_items

        self._require_items()
        return ordered_items(self._stored.kind, self._parts())

    def export(
        self,
        path: str | os.PathLike[str],
        format: str | None = None,
        *,
        force: bool = False,
        on_progress: OnProgress | None = None,
    ) -> JobStatus[TallyT]:
        """Wait for the job and write its items to a file, or for keys and certificates to a folder.

        The format is by default that of the file's ending, or else text. Secrets replace a file only with `force`.
        """
        from .export.delivery import deliver
        from .export.destination import Destination

        return deliver(self, Destination.of(path, format, force=force), on_progress)

    def report(self, path: str | os.PathLike[str]) -> JobStatus[TallyT]:
        """Write the job as it stands as one web page, and return the status that the page shows."""
        from .report.page import write_report

        self.status()  # folds in any chunks that are finished
        return write_report(self._stored, path)

    def chunks(self) -> Iterator[tuple[int, ChunkRecord]]:
        """The index and record of each chunk that is in the answer so far: worker, kernel, time, checksum."""
        folded = self._ledger.jobs.read(self.id).folded
        return ((entry.index, entry.record) for entry in self._stored.entries(range(folded)))

    @cached_property
    def _is_streamed(self) -> bool:
        return self._ledger.jobs.read(self.id).stream

    @cached_property
    def _key(self) -> bytes | None:
        public = self._stored.definition.seal
        return keyring.load_key(self._cluster.home, self.id, public) if public else None

    def _require_items(self) -> None:
        if not self._stored.kind.keeps_items():
            raise InputError(
                f"job {self.id} kept only its count; submit it with --list (keep=True) for the items"
            )
        if self._is_streamed:
            raise InputError(f"job {self.id} is streamed, so its items are in its output file alone")
        if (status := self.status()).disputed:
            raise JobError(f"job {self.id} is done, but {status.reason}")
        _ = self._key

    def _parts(self, first: int = 0, on_progress: OnProgress | None = None) -> Iterator[Part[TallyT]]:
        """The chunks from `first` on, in order, as they are folded."""
        kind = self._stored.kind
        before, index = kind.tally_type(), 0
        for _ in self._follow(on_progress):
            record = self._ledger.jobs.read(self.id)
            try:
                for entry in self._stored.entries(range(index, record.folded)):
                    if index >= first:
                        yield Part(index, entry.tally, self._stored.result(entry, self._key).payload, before)
                        if on_progress and not record.state.ended:
                            on_progress(self.status())
                    before, index = kind.merge(before, entry.tally), index + 1
            except DamagedDataError as error:
                raise DamagedDataError(
                    f"chunk {index} of job {self.id} is damaged: {error}; try `primemill audit {self.id} --repair`"
                ) from None
            if index >= record.total:
                return

    # Control

    def pause(self) -> None:
        """Start no more chunks. Those that are running finish, and count."""
        state = self._ledger.jobs.pause(self.id, "")
        if state is not JobState.PAUSED:
            raise InputError(f"job {self.id} is {state}, so there is nothing to pause")

    def resume(
        self, *, workers: int | None = None, priority: int | None = None, detach: bool = False
    ) -> None:
        """Go on from the finished chunks, and try failed ones again."""
        check_options(priority, workers)
        self._workers = workers or self._workers
        if self._ledger.jobs.resume(self.id, self._workers or 0, priority) is JobState.CANCELLED:
            raise self._unfinished(self.status())
        if self.status().state.active:
            if self._cluster.embedded and not self._is_streamed:
                self._cluster.embedded.own_job(self.id)
            self._cluster.want_workers(self._workers, detach=detach)

    def cancel(self) -> None:
        """End the job for good."""
        if self._ledger.jobs.cancel(self.id) is JobState.DONE:
            raise InputError(f"job {self.id} is done, so there is nothing to cancel; `delete` removes it")

    def delete(self) -> None:
        """Remove the job and its results, whatever its state."""
        delete_job(self._cluster, self.id)

    def audit(
        self, sample: int | Literal["all"] = 8, *, repair: bool = False, on_progress: OnProgress | None = None
    ) -> "AuditReport":
        """Check the finished job's coverage and checksums, and recompute `sample` chunks by independent code."""
        from .auditing import audit

        return audit(self, sample, repair, on_progress)


def delete_job(cluster: Cluster, job: str) -> None:
    from .export.destination import forget_destination

    cluster.ledger.jobs.delete(job)
    keyring.remove_key(cluster.home, job)
    forget_destination(cluster.home, job)
    for copy in (cluster.home.path / "replaced").glob(f"{job}.*"):
        copy.unlink()
    cluster.compact()
