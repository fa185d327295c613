"""The Python client. The command line is a thin layer over it."""

from collections.abc import Iterable
from typing import Any, Self, Unpack

from ..engine.errors import InputError
from ..tasks.kind import Batch, Spec
from ..tasks.records import WorkerRecord
from ..tasks.status import JobStatus, list_statuses
from .job import Job, delete_job
from .planning import Estimate, JobOptions, settled_options
from .submitting.carmichael import CarmichaelJobs
from .submitting.certifying import CertifyingJobs
from .submitting.generating import GeneratingJobs
from .submitting.pseudoprimes import PseudoprimeJobs
from .submitting.scans import ScanJobs
from .submitting.testing import TestingJobs

_KINDS = ("scan", "carmichael", "pseudoprimes", "generate", "rsa", "test", "certify")


class _DryRun:
    """Stands in for a client in a kind's method, which uses nothing of it but `submit`."""

    def __init__(self, client: "Client") -> None:
        self._client = client

    def submit(
        self,
        spec: Spec,
        *,
        inputs: Iterable[Batch] | None = None,
        seal: bool = False,
        **options: Unpack[JobOptions],
    ) -> Estimate:
        workers = settled_options(options, None)["workers"]
        return self._client.estimate_spec(spec, inputs=inputs or (), workers=workers)


class Client(ScanJobs, CarmichaelJobs, PseudoprimeJobs, GeneratingJobs, TestingJobs, CertifyingJobs):
    """Submits and follows jobs, on the server at `url` or else at `PRIMEMILL_REDIS_URL`.

    With neither, it uses the embedded cluster in `home`, starting `workers` processes when a job needs them.
    """

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def estimate(self, kind: str, /, *arguments: Any, **options: Any) -> Estimate:
        """What the method named `kind` would cost with these arguments, as `--dry-run` shows it."""
        if kind not in _KINDS:
            raise InputError(f"the kind must be one of {', '.join(_KINDS)}")
        estimate: Estimate = getattr(Client, kind)(_DryRun(self), *arguments, **options)
        return estimate

    def job(self, job_id: str) -> Job[Any, Any]:
        """A job that was submitted earlier, by anyone."""
        return Job(self._cluster, job_id, workers=self._workers)

    def jobs(self) -> list[JobStatus[Any]]:
        """Every job, oldest first."""
        ledger = self._cluster.ledger
        return list_statuses(ledger, ledger.jobs.ids())

    def workers(self) -> list[WorkerRecord]:
        """The workers that are alive now."""
        return self._cluster.ledger.fleet.workers()

    def delete(self, job_id: str) -> None:
        """Remove a job with its results, even one that this release cannot read."""
        delete_job(self._cluster, job_id)
