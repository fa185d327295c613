"""The client's methods that count primes without visiting them."""

from typing import TYPE_CHECKING, Unpack

from ....engine.integers import bounds, whole
from ....tasks.bigint import Big
from ..job import Job
from ..planning import JobOptions
from .base import Submitter

if TYPE_CHECKING:
    from ....tasks.kinds.common.counting import CountTally
    from ....tasks.kinds.nth import NthTally


class CountingJobs(Submitter):
    """The part of `Client` that counts primes without visiting them."""

    def count(
        self, start: int, stop: int | None = None, *, length: int | None = None, **options: Unpack[JobOptions]
    ) -> "Job[CountTally, int]":
        """Count the primes in [start, stop] or [start, start + length]; with one bound alone, up to it.

        The answer is the finished job's `count`, and its one item. Until the job is done, `count` is 0.
        """
        from ....tasks.kinds.count import CountSpec

        start, stop = bounds(start, stop, length)
        return self.submit(CountSpec(start=Big(start), stop=Big(stop)), **options)

    def nth(self, n: int, **options: Unpack[JobOptions]) -> "Job[NthTally, int]":
        """Find the nth prime, where the first is 2. It is the job's one item, and the status's `tally.prime`."""
        from ....tasks.kinds.nth import NthSpec

        return self.submit(NthSpec(n=Big(whole(n, "n"))), **options)
