"""What every kind's methods stand on: the link to the cluster, and submitting a spec."""

import os
import threading
from collections.abc import Iterable
from typing import Any, Unpack

from ...engine.integers import whole_or_none
from ...engine.kernels import active_kernel
from ...tasks.kind import Batch, Spec
from ...workers.home import Home
from ...workers.machine import usable_cores
from ...workers.roster import Roster
from ..cluster import Cluster, configured_url
from ..export.drafts import clear_abandoned_drafts
from ..job import Job
from ..planning import Estimate, JobOptions, check_options, estimate, make_kind, settled_options, take_inputs
from ..starting import start_job


class Submitter:
    def __init__(
        self,
        url: str | None = None,
        *,
        home: str | os.PathLike[str] | None = None,
        workers: int | None = None,
    ) -> None:
        workers = whole_or_none(workers, "workers")
        check_options(None, workers)
        active_kernel()  # a bad setting is refused here, and not by a worker later
        self._url = configured_url(url)
        self._home = Home(home)
        clear_abandoned_drafts(self._home)
        self._workers = workers
        self._link: Cluster | None = None
        self._linking = threading.Lock()

    @property
    def _cluster(self) -> Cluster:
        """Connects, or starts the embedded cluster, on first use."""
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
        self, spec: Spec, *, inputs: Iterable[Batch] = (), workers: int | None = None
    ) -> Estimate:
        """What a job would cost. Nothing is stored, and no process is started."""
        check_options(None, workers)
        workers = workers or self._workers
        is_up = self._url or self._link or self._embedded_is_up()
        cores = self._cluster.cores(workers) if is_up else workers or usable_cores()
        return estimate(make_kind(spec, take_inputs(inputs, cores, lambda index, data: None)), cores)

    def _embedded_is_up(self) -> bool:
        return os.path.isdir(self._home.path / "run") and Roster(self._home).keeper_lives()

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
        return start_job(self._cluster, spec, options, inputs, seal=seal)
