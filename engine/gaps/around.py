"""Measures the gap at each value of a form, such as n·503#/210, where long gaps are far more common."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice, pairwise
from math import gcd, log

from gmpy2 import mpz

from ..expression import Formula, LimitError
from ..scanning.gaps import Gap
from . import costs, nearest
from .sought import GapAround, Threshold

_AT_ONCE = 1 << 12
_SAMPLE = 30
_BINS = 32
_EVALUATION_SECONDS = 6e-6


class Centres:
    """The values of a form that are whole and 2 or more, at the n that share no factor with `coprime`."""

    def __init__(self, form: str, coprime: int = 1) -> None:
        self.formula = Formula(form)
        self.coprime = coprime
        self._chance = lru_cache(maxsize=None)(self._chance_from)

    def within(self, ns: range) -> Iterator[tuple[int, int]]:
        """Yield each n that has a centre, with the centre."""
        for n in ns:
            if gcd(n, self.coprime) == 1 and (value := self.formula.at(n)) is not None and value >= 2:
                yield n, value

    def gap(self, n: int, below: int, length: int) -> GapAround:
        """Return the gap of this length that starts so far below the value at n."""
        if (value := self.formula.at(n)) is None:
            raise ValueError("the form has no value there")
        expression = self.formula.text.replace("n", str(mpz(n))) + (f"-{below}" if below else "")
        return GapAround(value - below, length, n, expression)

    def gaps(self, ns: range, threshold: Threshold) -> Iterator[tuple[int, int, Gap]]:
        """Yield n, its centre and the gap there, for each n whose gap reaches the threshold."""
        centres = self.within(ns)
        while some := dict(islice(centres, _AT_ONCE)):
            for (n, value), gap in zip(some.items(), nearest.gaps_at(list(some.values())), strict=True):
                if threshold.admits(gap):
                    yield n, value, gap

    def is_within_limit(self, n: int) -> bool:
        """Say whether the form can be computed at n."""
        try:
            self.formula.at(n)
        except LimitError:
            return False
        return True

    def _sample(self, first: int, most: int = _SAMPLE) -> tuple[list[int], float]:
        """Some centres from `first` on, and the share of the n that have one."""
        values: list[int] = []
        with suppress(LimitError):
            values.extend(value for _, value in self.within(range(first, first + most)))
        return values, max(len(values), 0.5) / most

    def seconds(self, ns: range) -> float:
        """Estimate how long `gaps` takes."""
        count = ns.stop - ns.start
        values, share = self._sample(max(ns.start, ns.start + count * 2 // 3 - _SAMPLE), min(count, _SAMPLE))
        centres = max(1, int(count * share))
        steps = {right - left for left, right in pairwise(values)}
        is_linear = not steps or max(map(abs, steps)) <= _SAMPLE * gcd(*steps)
        sides = costs.sieving(max(values, default=2), centres, min(centres, _AT_ONCE) if is_linear else 1, 2)
        return sides.seconds + count * _EVALUATION_SECONDS

    def expected(self, ns: range, threshold: Threshold) -> float:
        """Estimate how many gaps `gaps` yields."""
        middle = (ns.start + ns.stop) // 2
        rounding = max(0, middle.bit_length() - 2)  # so that neighbouring chunks share an estimate
        return (ns.stop - ns.start) * self._chance(middle >> rounding << rounding, threshold)

    def _chance_from(self, first: int, threshold: Threshold) -> float:
        values, share = self._sample(first)
        values = values[: 1 + 20_000 // max(values, default=2).bit_length()]
        return share * sum(_chance_at(value, threshold) for value in values) / max(len(values), 1)


def _chance_at(centre: int, threshold: Threshold) -> float:
    """Each number near the centre that has no small factor is taken to be prime by chance."""
    mean, least = costs.mean_gap(centre), threshold.least_from(centre)
    if least > 60 * mean or least < _BINS or centre < 2**32:
        return costs.share_of_gaps(least, centre) * (1 + least / mean)
    depth = min(1 << int(mean).bit_length() + 1, 1 << 14)
    miss = 1 - costs.MERTENS * log(depth) / mean
    sieved = nearest.marks([centre - least], 2 * least, depth=depth)

    def none_in(begin: int, end: int) -> float:
        return miss ** sieved.count(1, begin, end)

    chance = none_in(0, least)
    for step in range(_BINS):
        far, near = least * step // _BINS, least * (step + 1) // _BINS
        chance += (none_in(near, least) - none_in(far, least)) * none_in(least, least + (far + near) // 2)
    return chance
