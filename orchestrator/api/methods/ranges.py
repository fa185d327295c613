"""The client's methods that search a range of numbers."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Unpack

from ....engine.integers import bounds, whole, whole_or_none, wholes
from ....tasks.bigint import Big
from ....tasks.kind import Tally
from ..job import Job
from ..planning import JobOptions
from .base import Submitter

if TYPE_CHECKING:
    from ....engine.carmichael import CarmichaelNumber
    from ....tasks.kinds.carmichael import CarmichaelTally
    from ....tasks.kinds.scan.job import ScanTally


class RangeJobs(Submitter):
    """The part of `Client` that searches a range of numbers."""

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
        first: int | None = None,
        any: int | None = None,
        where: str | Callable[[int], object] | None = None,
        **options: Unpack[JobOptions],
    ) -> "Job[ScanTally, Any]":
        """Count the primes in [start, stop] or [start, start + length]; with one bound alone, up to it.

        With `keep` the job has items: ints, or tuples of ints for `tuplets` and `pattern`, or `Gap` records for
        `gaps` and `min_gap`. The statistics of gaps are in the status, as `tally.gaps`.

        `first` ends the job with that many least items, and `any` with that many of the size of `start`; one
        bound alone is then the start. `where` is a function of an item's n, or its `MODULE:FUNCTION`.
        """
        from ....tasks.kinds.common.hunt import hunt_fields
        from ....tasks.kinds.scan.spec import ScanSpec

        keep = bool(keep or options.get("stream"))
        residue, modulus = _big(residue, "residue"), _big(modulus, "modulus")
        spec = ScanSpec(
            **hunt_fields(start, stop, length, keep=keep, first=first, any=any, where=where),
            gaps=bool(gaps),
            min_gap=_big(min_gap, "min_gap"),
            tuplets=whole_or_none(tuplets, "tuplets"),
            pattern=None if pattern is None else tuple(sorted(map(Big, wholes(pattern, "an offset")))),
            sophie_germain=bool(sophie_germain),
            residue=Big(residue % modulus) if residue and modulus and modulus > 0 else residue,
            modulus=modulus,
        )
        return self.submit(spec, **options)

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
        from ....tasks.kinds.carmichael import CarmichaelSpec

        start, stop = bounds(start, stop, length)
        spec = CarmichaelSpec(
            start=Big(start),
            stop=Big(stop),
            factors=whole_or_none(factors, "factors"),
            keep=bool(keep or options.get("stream")),
        )
        return self.submit(spec, **options)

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
        from ....tasks.kinds.pseudoprimes import PseudoprimeSpec

        start, stop = bounds(start, stop, length)
        distinct = tuple(map(Big, sorted(set(wholes(bases, "a base")))))
        keep = bool(keep or options.get("stream"))
        spec = PseudoprimeSpec(
            start=Big(start), stop=Big(stop), bases=distinct, strong=bool(strong), keep=keep
        )
        return self.submit(spec, **options)


def _big(value: int | None, name: str) -> Big | None:
    return None if value is None else Big(whole(value, name))
