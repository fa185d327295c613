"""What every kind's method stands on: it builds a spec, and hands it to `submit`."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, Unpack

from ....tasks.kind import Batch, Spec
from ..job import Job
from ..planning import JobOptions


class Submitter(ABC):
    """Something that takes a spec: a `Client`, which starts the job, or a recorder, which only notes it."""

    @abstractmethod
    def submit(
        self,
        spec: Spec,
        *,
        inputs: Iterable[Batch] | None = None,
        seal: bool = False,
        **options: Unpack[JobOptions],
    ) -> Job[Any, Any]:
        """Start a job of any kind. `inputs` are its chunks' inputs; `seal` encrypts its results in Redis."""
