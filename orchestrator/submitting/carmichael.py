"""Submits Carmichael searches."""

from typing import TYPE_CHECKING, Unpack

from ...engine.integers import bounds, whole_or_none
from ...tasks.bigint import Big
from ..job import Job
from ..planning import JobOptions
from .base import Submitter

if TYPE_CHECKING:
    from ...engine.carmichael import CarmichaelNumber
    from ...tasks.kinds.carmichael import CarmichaelTally


class CarmichaelJobs(Submitter):
    """The part of `Client` that submits Carmichael searches."""

    def carmichael(
        self,
        start: int,
        stop: int | None = None,
        *,
        length: int | None = None,
        factors: int | None = None,
        keep: bool = False,
        **options: Unpack[JobOptions],
    ) -> "Job[CarmichaelTally, CarmichaelNumber]":
        """Find the Carmichael numbers in [start, stop], or from 0 to the one bound given.

        `factors` keeps to numbers with that many primes. The numbers are stored for `items` if they are few
        (to about 10^18), and with `keep` however many they are.
        """
        from ...tasks.kinds.carmichael import CarmichaelSpec

        start, stop = bounds(start, stop, length)
        spec = CarmichaelSpec(
            start=Big(start),
            stop=Big(stop),
            factors=whole_or_none(factors, "factors"),
            keep=bool(keep or options.get("stream")),
        )
        return self.submit(spec, **options)
