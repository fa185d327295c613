"""The client's method that hunts for prime gaps."""

from numbers import Real
from typing import TYPE_CHECKING, Unpack

from ....engine.errors import InputError
from ....engine.integers import whole
from ....tasks.bigint import Big
from ..job import Job
from ..planning import JobOptions
from .base import Submitter

if TYPE_CHECKING:
    from ....engine.scanning import Gap
    from ....tasks.kinds.gaps.job import GapsTally
    from ....tasks.where import Test


class GapJobs(Submitter):
    """The part of `Client` that hunts for prime gaps."""

    def gaps(
        self,
        start: int,
        stop: int | None = None,
        *,
        length: int | None = None,
        min_gap: int | None = None,
        min_merit: float | None = None,
        first: int | None = None,
        around: str | None = None,
        coprime: int | None = None,
        where: "str | Test | None" = None,
        **options: Unpack[JobOptions],
    ) -> "Job[GapsTally, Gap]":
        """Find the prime gaps of `min_gap` or more, or of `min_merit` or more, that lie in a range.

        The range is [start, stop] or [start, start + length]. One bound alone is its stop, but with `first`,
        which ends the job at the least so many gaps, it is its start. `where` is given each gap's start.

        With `around`, a form such as `"n*503#/210"`, the range is that of n, and `coprime` keeps to the n that
        share no factor with it. Each item is then the gap that holds the form's value, with `at` and `expression`.
        """
        from ....engine.expression import Formula
        from ....tasks.kinds.common.hunt import hunt_fields
        from ....tasks.kinds.gaps.spec import GapsSpec

        if around is not None and not isinstance(around, str):
            raise InputError("`around` must be a form as text, such as 'n*503#/210'")
        spec = GapsSpec(
            **hunt_fields(start, stop, length, keep=True, first=first, where=where),
            min_gap=None if min_gap is None else Big(whole(min_gap, "min_gap")),
            min_merit=None if min_merit is None else _merit(min_merit),
            around=None if around is None else Formula(around).text,
            coprime=None if coprime is None else Big(whole(coprime, "coprime")),
        )
        return self.submit(spec, **options)


def _merit(value: object) -> float:
    if not isinstance(value, Real) or not abs(value) < 10**30:  # type: ignore[operator]
        raise InputError("`min_merit` must be a number from 0 up, such as 20 or 22.5")
    return float(value)
