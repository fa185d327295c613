"""A client's link to one stored job: follows its status, and reads its chunks as they finish."""

import time
from collections.abc import Callable, Iterator
from functools import cached_property
from hashlib import sha256
from math import inf
from typing import Any

from ...engine.errors import DamagedDataError, InputError
from ...tasks.errors import JobError
from ...tasks.kind import Part
from ...tasks.ledger.records import JobState
from ...tasks.ledger.status import JobStatus, read_status
from ...tasks.ledger.stored import StoredJob
from ...tasks.registry import AnyKind
from ...workers.worker.inline import InlineRun
from .cluster import Cluster
from .storage import keyring

OnProgress = Callable[[JobStatus[Any]], None]
_FIRST_POLL_SECONDS = 0.01
_POLL_SECONDS = 0.1
_SLOWEST_POLL_SECONDS = 1.0


def _patience(status: JobStatus[Any]) -> float:
    """Polls take a core from the workers, so they are few while chunks are rare and the end is far off."""
    if not status.rate or not status.seconds_left:
        return _POLL_SECONDS
    return max(_POLL_SECONDS, min(_SLOWEST_POLL_SECONDS, 1 / status.rate, status.seconds_left / 20))


class JobLink:
    """What `Job`, audits and output files are built on. It is no part of the public API."""

    def __init__(
        self, cluster: Cluster, job_id: str, *, workers: int | None = None, inline: InlineRun | None = None
    ) -> None:
        self.id = job_id
        self.cluster = cluster
        self.ledger = cluster.ledger
        self.stored = StoredJob(cluster.ledger, job_id)
        self.workers = workers
        self.inline = inline

    @property
    def kind(self) -> AnyKind:
        """The job's spec and plan, with the code that goes with them."""
        return self.stored.kind

    def status(self) -> JobStatus[Any]:
        """Return the job's status now."""
        return read_status(self.stored)

    def wait(self, timeout: float | None = None, on_progress: OnProgress | None = None) -> JobStatus[Any]:
        """Return the status of the finished job; see `Job.wait`."""
        deadline = inf if timeout is None else time.monotonic() + timeout
        for status in self.follow(on_progress, deadline):
            if status.complete:
                break
            if time.monotonic() >= deadline:
                raise TimeoutError(f"job {self.id} is still {status.state} after {timeout} s")
        return status

    def follow(self, on_progress: OnProgress | None, deadline: float = inf) -> Iterator[JobStatus[Any]]:
        """Yield statuses, until the caller has seen enough or the job can no longer finish."""
        pause = _FIRST_POLL_SECONDS
        while True:
            computing_here = self.inline is not None and not self.inline.finished.wait(_POLL_SECONDS)
            status = self.status()
            if on_progress:
                on_progress(status)
            if status.state.ended and not status.complete:
                raise self.unfinished(status)
            yield status
            if not computing_here:
                if status.state.active and status.chunks.done < status.chunks.total:
                    self.cluster.want_workers(self.workers)
                pause = min(pause, _patience(status))
                time.sleep(max(0, min(pause, deadline - time.monotonic())))
                pause *= 2

    def unfinished(self, status: JobStatus[Any]) -> JobError:
        """Return the error that says why the job has no complete answer, and how to go on."""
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

    @cached_property
    def is_streamed(self) -> bool:
        """Whether the results leave Redis as they are written to a file."""
        return self.ledger.jobs.read(self.id).stream

    @cached_property
    def key(self) -> bytes | None:
        """The private key that opens the results, if the job is sealed."""
        public = self.stored.definition.seal
        return keyring.load_key(self.cluster.home, self.id, public) if public else None

    def require_items(self) -> None:
        """Refuse, with the reason, if the job's items cannot be read."""
        if not self.kind.keeps_items():
            raise InputError(
                f"job {self.id} kept only its count; submit it with --list, or keep=True in Python, for the items"
            )
        if self.is_streamed:
            raise InputError(f"job {self.id} is streamed, so its items are in its output file alone")
        if (status := self.status()).disputed:
            raise JobError(f"job {self.id} is done, but {status.reason}")
        _ = self.key

    def parts(
        self, first: int = 0, on_progress: OnProgress | None = None, *, so_far: bool = False
    ) -> Iterator[Part[Any]]:
        """Yield the chunks from `first` on, in order, as they are folded; with `so_far`, only those that are."""
        before, index, epochs, taken = self.kind.tally_type(), 0, set(), sha256()
        for _ in [None] if so_far else self.follow(on_progress):
            record = self.ledger.jobs.read(self.id)
            self.stored.keep_up(record.total)
            epochs.add(record.epoch)
            try:
                for entry in self.stored.entries(range(index, record.folded)):
                    if index >= first:
                        yield Part(index, entry.tally, self.stored.result(entry, self.key).payload, before)
                        if on_progress and not record.state.ended:
                            on_progress(self.status())
                    before, index = self.kind.merge(before, entry.tally), index + 1
                    taken.update(entry.record.checksum.encode())
            except DamagedDataError as error:
                now = self.ledger.jobs.read(self.id)
                if so_far or (now.epoch == record.epoch and now.folded > index):  # or else it is being redone
                    raise DamagedDataError(
                        f"chunk {index} of job {self.id} is damaged: {error}; try `primemill audit {self.id} --repair`"
                    ) from None
            if min(index, record.folded) >= record.total:
                break
        if len(epochs) > 1:
            checksums = "".join(entry.record.checksum for entry in self.stored.entries(range(record.total)))
            if sha256(checksums.encode()).digest() != taken.digest():
                raise JobError(
                    f"some of these items were wrong, and were redone; take them from `primemill results {self.id}`"
                )
