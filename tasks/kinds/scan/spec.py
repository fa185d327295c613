"""What a scan is asked for, and which options go together."""

from ....engine.errors import InputError
from ....engine.scanning import targets
from ....engine.scanning.targets import Line, Target
from ....engine.wording import brief
from ...bigint import Big
from ...kind import Spec

_TUPLET_NAMES = {
    2: "twin primes",
    3: "prime triplets",
    4: "prime quadruplets",
    5: "prime quintuplets",
    6: "prime sextuplets",
}


class ScanSpec(Spec, frozen=True, kw_only=True):
    """A range from `start` to `stop` inclusive, and what to look for in it. `keep` stores what is found."""

    start: Big
    stop: Big
    keep: bool = False
    gaps: bool = False
    min_gap: Big | None = None
    tuplets: int | None = None
    pattern: tuple[Big, ...] | None = None
    sophie_germain: bool = False
    residue: Big | None = None
    modulus: Big | None = None

    def __post_init__(self) -> None:
        targets.check_height(self.stop, "`stop`")
        if self.stop < self.start:
            bounds = f"`stop` ({brief(self.stop)}) is below `start` ({brief(self.start)})"
            raise InputError(f"{bounds}; swap them, or use `length`")
        if self.start < 0:
            raise InputError("`start` must not be negative; primes begin at 2")
        if (self.residue is None) != (self.modulus is None):
            raise InputError("`residue` and `modulus` go together; give both")
        if self.modulus is not None and self.modulus < 1:
            raise InputError("`modulus` must be 1 or more")
        if self.min_gap is not None and self.min_gap < 1:
            raise InputError("`min_gap` must be 1 or more")
        self._check_combination()
        self.target()

    def _check_combination(self) -> None:
        gap_option = "`gaps`" if self.min_gap is None else "`min_gap`"
        modes = {
            gap_option: self.measures_gaps,
            "`tuplets`": self.tuplets is not None,
            "`pattern`": self.pattern is not None,
            "`sophie_germain`": self.sophie_germain,
        }
        chosen = [option for option, given in modes.items() if given]
        if len(chosen) > 1:
            raise InputError(f"{chosen[0]} and {chosen[1]} are different scans; run one at a time")
        if self.measures_gaps and self.modulus is not None:
            raise InputError(
                f"{gap_option} measures gaps between all primes; leave out `residue` and `modulus`"
            )

    @property
    def measures_gaps(self) -> bool:
        """Whether the scan is of the gaps between primes."""
        return self.gaps or self.min_gap is not None

    @property
    def lists_tuples(self) -> bool:
        """Whether each item is a tuple of primes."""
        return self.tuplets is not None or self.pattern is not None

    def target(self) -> Target:
        """Return the pattern of primes that the engine is to look for."""
        if self.tuplets is not None:
            return targets.tuplets(self.tuplets)
        if self.pattern is not None:
            return targets.pattern(self.pattern)
        return targets.SOPHIE_GERMAIN if self.sophie_germain else targets.PRIMES

    def line(self) -> Line:
        """Return the numbers that could start a solution."""
        return targets.candidates(
            self.target(), int(self.start), int(self.stop), self.residue or 0, self.modulus or 1
        )

    def unit(self) -> str:
        """Return the plural noun for what the scan counts."""
        if self.tuplets is not None:
            return _TUPLET_NAMES[self.tuplets]
        if self.pattern is not None:
            return "matches"
        if self.min_gap is not None:
            return "gaps"
        return "Sophie Germain primes" if self.sophie_germain else "primes"
