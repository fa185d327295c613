"""Submits scans of primes."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Unpack

from ...engine.integers import bounds
from ..job import Job
from ..planning import JobOptions
from .base import Submitter

if TYPE_CHECKING:
    from ...tasks.kinds.scan import ScanTally


class ScanJobs(Submitter):
    """The part of `Client` that submits scans of primes."""

    def scan(
        self,
        start: int,
        stop: int | None = None,
        *,
        length: int | None = None,
        keep: bool = False,
        gaps: bool = False,
        min_gap: int | None = None,
        tuplets: int | None = None,
        pattern: Iterable[int] | None = None,
        residue: int | None = None,
        modulus: int | None = None,
        sophie_germain: bool = False,
        **options: Unpack[JobOptions],
    ) -> "Job[ScanTally, Any]":
        """Count the primes in [start, stop] or [start, start + length]; with one bound alone, up to it.

        With `keep` the job has items: ints, or tuples of ints for `tuplets` and `pattern`, or `Gap` records for
        `gaps` and `min_gap`. The statistics of gaps are in the status, as `tally.gaps`.
        """
        from ...tasks.kinds.scan import make_spec

        start, stop = bounds(start, stop, length)
        spec = make_spec(
            start,
            stop,
            keep=keep or options.get("stream", False),
            gaps=gaps,
            min_gap=min_gap,
            tuplets=tuplets,
            pattern=pattern,
            residue=residue,
            modulus=modulus,
            sophie_germain=sophie_germain,
        )
        return self.submit(spec, **options)
