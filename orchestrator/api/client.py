"""The Python client. The command line is a thin layer over it."""

import os
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import chain, islice
from typing import Any, NamedTuple, Self, Unpack

from ...engine.errors import InputError
from ...engine.integers import whole_or_none
from ...engine.kernels import active_kernel
from ...engine.wording import excerpt
from ...tasks.errors import UnreadableJobError
from ...tasks.kind import Batch, Resources, Spec
from ...tasks.ledger.records import JobState, WorkerRecord
from ...tasks.ledger.status import JobStatus, list_statuses
from ...tasks.registry import AnyKind, kind_named
from ...workers.embedded.roster import Roster
from ...workers.home import Home
from ...workers.machine import usable_cores
from ..export.drafts import clear_abandoned_drafts
from .cluster import Cluster, configured_url
from .job import Job
from .methods.counting import CountingJobs
from .methods.gaps import GapJobs
from .methods.generating import GeneratingJobs
from .methods.numbers import NumberJobs
from .methods.ranges import RangeJobs
from .methods.searches import SearchJobs
from .planning import (
    MAX_CORES,
    MAX_WORKERS,
    Estimate,
    JobOptions,
    check_options,
    estimate,
    make_kind,
    settled_options,
    take_inputs,
)
from .starting import start_job
from .storage.housekeeping import delete_jobs, prunable


class Request(NamedTuple):
    """A job that a client's method has described, and that is not submitted yet."""

    spec: Spec
    inputs: Iterable[Batch] | None
    seal: bool
    options: JobOptions

    def trial(self) -> AnyKind:
        """Plan the job for one core, which refuses most bad input before a server is started."""
        return make_kind(self.spec, Resources(inputs=0 if self.inputs is None else 1))


class JobMethods(RangeJobs, SearchJobs, GapJobs, CountingJobs, GeneratingJobs, NumberJobs):
    """The method of each kind of job. They are the only code that builds specs."""


class _Recorder(JobMethods):
    """Stands in for a client, and returns the `Request` in place of starting its job."""

    def submit(
        self,
        spec: Spec,
        *,
        inputs: Iterable[Batch] | None = None,
        seal: bool = False,
        **options: Unpack[JobOptions],
    ) -> Any:
        return Request(spec, _begun(inputs), seal, settled_options(options, None))


def describe_job(call: Callable[[JobMethods], object]) -> Request:
    """Return what a call such as `lambda jobs: jobs.scan(100)` asks for, without starting anything."""
    request = call(_Recorder())
    assert isinstance(request, Request)
    return request


def _begun(inputs: Iterable[Batch] | None) -> Iterable[Batch] | None:
    """Read the first batch now, so that most bad files are refused before a server is started."""
    return None if inputs is None else chain(list(islice(rest := iter(inputs), 1)), rest)


class Client(JobMethods):
    """Submits and follows jobs, on the server at `url` or else at `PRIMEMILL_REDIS_URL`.

    With neither, it uses the embedded cluster in `home`, starting `workers` processes when a job needs them.
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        home: str | os.PathLike[str] | None = None,
        workers: int | None = None,
    ) -> None:
        workers = whole_or_none(workers, "workers")
        check_options(None, workers, MAX_CORES if configured_url(url) else MAX_WORKERS)
        active_kernel()  # a bad setting is refused here, and not by a worker later
        self._url = configured_url(url)
        self._home = Home(home)
        clear_abandoned_drafts(self._home)
        self._workers = workers
        self._link: Cluster | None = None
        self._linking = threading.Lock()

    @property
    def cluster(self) -> Cluster:
        """The link to the server, made on first use. It is no part of the public API."""
        with self._linking:
            if self._link is None:
                self._link = Cluster(self._url, self._home)
            return self._link

    def close(self) -> None:
        """Let go of the cluster. The embedded one stops if nothing else uses it; its jobs are kept."""
        with self._linking:
            if self._link is not None:
                self._link.close()
                self._link = None

    def estimate_spec(
        self,
        spec: Spec,
        *,
        inputs: Iterable[Batch] = (),
        workers: int | None = None,
        format: str | None = None,
    ) -> Estimate:
        """Return what the job with this spec would cost, with writing its items in `format` if one is given.

        Nothing is stored, and no process is started.
        """
        check_options(None, workers)
        workers = workers or self._workers
        was_started = os.path.isdir(self._home.path / "run")
        is_up = self._url or self._link or (was_started and Roster(self._home).keeper_lives())
        cores = self.cluster.cores(workers) if is_up else workers or usable_cores()
        return estimate(
            make_kind(spec, take_inputs(inputs, cores, lambda index, data: None)),
            cores,
            form=format,
            is_up=bool(is_up),
        )

    def submit(
        self,
        spec: Spec,
        *,
        inputs: Iterable[Batch] | None = None,
        seal: bool = False,
        **options: Unpack[JobOptions],
    ) -> Job[Any, Any]:
        """Start a job of any kind. `inputs` are its chunks' inputs; `seal` encrypts its results in Redis."""
        options = settled_options(options, self._workers)
        check_options(None, options["workers"], MAX_CORES if self._url else MAX_WORKERS)
        inputs = _begun(inputs)
        link = start_job(self.cluster, spec, options, inputs, seal=seal)
        return Job(self.cluster, link.id, workers=link.workers, inline=link.inline)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def estimate(self, kind: str, /, *arguments: Any, **options: Any) -> Estimate:
        """Return what the method named `kind` would cost with these arguments, as `--dry-run` shows it."""
        kinds = [name for part in JobMethods.__bases__ for name in vars(part) if not name.startswith("_")]
        if kind not in kinds:
            raise InputError(f"the kind must be one of {', '.join(kinds)}")
        request = describe_job(lambda jobs: getattr(jobs, kind)(*arguments, **options))
        return self.estimate_spec(
            request.spec, inputs=request.inputs or (), workers=request.options["workers"]
        )

    def job(self, job_id: str) -> Job[Any, Any]:
        """Return a job that was submitted earlier, by anyone. The start of its id will do, and so will `last`."""
        return Job(self.cluster, self.cluster.ledger.jobs.resolve(job_id), workers=self._workers)

    def jobs(self, *, state: str | None = None, kind: str | None = None) -> list[JobStatus[Any]]:
        """Return the status of every job, or of those in one state or of one kind, oldest first."""
        if state is not None and state not in list(JobState):
            raise InputError(f"`state` must be one of {', '.join(JobState)}")
        statuses = list_statuses(self.cluster.ledger, self.cluster.ledger.jobs.ids())
        if kind is not None and all(status.kind != kind for status in statuses):
            try:
                kind_named(kind)
            except UnreadableJobError:
                raise InputError(
                    f"there is no kind of job {excerpt(kind)}; use a name such as scan"
                ) from None
        return [one for one in statuses if state in (None, one.state) and kind in (None, one.kind)]

    def workers(self) -> list[WorkerRecord]:
        """Return the workers that are alive now."""
        return self.cluster.ledger.fleet.workers()

    def drain(self, *names: str, everyone: bool = False) -> list[str]:
        """Ask the workers with these names, or on these hosts, to finish their chunks and leave; return their names."""
        workers = self.workers()
        if unknown := set(names) - {name for worker in workers for name in (worker.name, worker.host)}:
            raise InputError(
                f"no worker or host {excerpt(min(unknown))} is connected; `primemill workers` lists them"
            )
        return self.cluster.ledger.fleet.drain(
            {one.name for one in workers if everyone or one.name in names or one.host in names}
        )

    def delete(self, job_id: str, *more: str) -> list[str]:
        """Remove jobs with their results, even ones that this release cannot read, and return their ids.

        If one of them does not exist, none is removed.
        """
        jobs = self.cluster.ledger.jobs
        ids = list(dict.fromkeys(map(jobs.resolve, (job_id, *more))))
        for job in ids if more else ():
            with suppress(UnreadableJobError):
                jobs.read(job)
        delete_jobs(self.cluster, ids)
        return ids

    def prune(self, *, older_than: float = 0, state: str | None = None, dry_run: bool = False) -> list[str]:
        """Remove the jobs that ended over `older_than` seconds ago, or only those in `state`; return their ids.

        A finished job whose output file is not written yet is kept. With `dry_run`, all are.
        """
        ids = list(prunable(self.cluster, older_than, state))
        if ids and not dry_run:
            delete_jobs(self.cluster, ids)
        return ids
