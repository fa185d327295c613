"""Which numbers count as pseudoprimes, and which ranges can be searched."""

from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError
from ..limits import MAX_STOP, WORD
from ..wording import abridged

MAX_BASES = 100


class Divisor(NamedTuple):
    """A pseudoprime that `value` divides is 1 modulo `order`. An order of 0 says that it divides none."""

    value: int
    order: int


@dataclass(frozen=True)
class Criterion:
    """A composite n with b^(n−1) ≡ 1 (mod n) for every base; if `strong`, odd and passing Miller-Rabin too."""

    bases: tuple[int, ...] = (2,)
    strong: bool = False

    def __post_init__(self) -> None:
        if not 1 <= len(self.bases) <= MAX_BASES:
            raise InputError(f"there are {len(self.bases):,} bases; give from 1 to {MAX_BASES}")
        for base in self.bases:
            if not 2 <= base < WORD:
                raise InputError(f"base {abridged(base)} is out of range; use a base from 2 to 2^64-1")

    @property
    def odd(self) -> bool:
        """Whether no even number can pass."""
        return self.strong or any(base % 2 == 0 for base in self.bases)


def check_range(start: int, stop: int) -> None:
    """Raise `InputError` unless [start, stop] can be searched."""
    if start < 0 or stop < 0:
        raise InputError(f"the bound {abridged(min(start, stop))} is negative; use bounds from 0 up")
    if stop < start:
        raise InputError(
            f"`stop` ({abridged(stop)}) is below `start` ({abridged(start)}); swap them, or use `length`"
        )
    if stop > MAX_STOP:
        raise InputError(f"`stop` ({abridged(stop)}) is past the limit of 10^24; choose a lower range")
