"""Submits scans of primes."""

from typing import Any, Unpack

from ...tasks.bigint import Big
from ..job import Job
from ..planning import JobOptions
from .base import Submitter


class ScanJobs(Submitter):
    """The part of `Client` that submits scans of primes."""

    def scan(
        self, start: int, stop: int | None = None, *, keep: bool = False, **options: Unpack[JobOptions]
    ) -> Job[Any, Any]:
        """Count the primes of a range, and with `keep` store them."""
        from ...tasks.kinds.scan import ScanSpec

        start, stop = (0, start) if stop is None else (start, stop)
        return self.submit(ScanSpec(start=Big(start), stop=Big(stop), keep=keep), **options)
