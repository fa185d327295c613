"""Which gaps a hunt keeps, and the gap around a form's value."""

from dataclasses import dataclass
from math import floor, log
from typing import NamedTuple

from ..scanning.gaps import Gap

_LONGEST = 2**53  # no gap that can be found is longer


class Threshold(NamedTuple):
    """The least length and the least merit of the gaps that are sought."""

    length: int = 1
    merit: float = 0.0

    def admits(self, gap: Gap) -> bool:
        """Say whether a gap is long enough."""
        return gap.length >= self.length and gap.merit >= self.merit

    def least_from(self, end: int) -> int:
        """Return a length that every admitted gap has, if it ends at `end` or above."""
        merit = min(self.merit, _LONGEST)
        # A gap is either longer than `most`, or starts no further than that below `end`.
        most = floor(merit * log(max(end, 2))) + 1
        return min(max(self.length, floor(merit * log(max(end - most, 2))) - 1), _LONGEST)


@dataclass(frozen=True, slots=True)
class GapAround(Gap):
    """The gap that holds a form's value at n = `at`. `expression` is its start, as the record lists write it."""

    at: int
    expression: str
