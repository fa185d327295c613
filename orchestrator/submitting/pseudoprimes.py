"""Submits pseudoprime searches."""

from collections.abc import Iterable
from typing import Unpack

from ...engine.integers import bounds, wholes
from ...tasks.kind import Tally
from ..job import Job
from ..planning import JobOptions
from .base import Submitter


class PseudoprimeJobs(Submitter):
    """The part of `Client` that submits pseudoprime searches."""

    def pseudoprimes(
        self,
        start: int,
        stop: int | None = None,
        *,
        length: int | None = None,
        bases: int | Iterable[int] = (2,),
        strong: bool = False,
        keep: bool = False,
        **options: Unpack[JobOptions],
    ) -> Job[Tally, int]:
        """Count the pseudoprimes to all the `bases` in [start, stop], or up to a single bound.

        With `keep`, the job's items are those numbers, ascending.
        """
        from ...tasks.kinds.pseudoprimes import PseudoprimeSpec

        start, stop = bounds(start, stop, length)
        keep = keep or options.get("stream", False)
        return self.submit(
            PseudoprimeSpec.of(start, stop, wholes(bases, "a base"), strong=strong, keep=keep), **options
        )
