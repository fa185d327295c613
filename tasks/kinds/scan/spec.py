"""What a scan is asked for, and which options go together."""

from ....engine.errors import InputError
from ....engine.limits import MAX_BITS
from ....engine.scanning import targets
from ....engine.scanning.targets import Line, Target
from ...bigint import Big
from ..common.hunt import HuntSpec

_TUPLET_NAMES = {
    2: "twin primes",
    3: "prime triplets",
    4: "prime quadruplets",
    5: "prime quintuplets",
    6: "prime sextuplets",
}


class ScanSpec(HuntSpec, frozen=True, kw_only=True):
    """A range from `start` to `stop` inclusive, and what to look for in it. `keep` stores what is found."""

    gaps: bool = False
    min_gap: Big | None = None
    tuplets: int | None = None
    pattern: tuple[Big, ...] | None = None
    sophie_germain: bool = False
    residue: Big | None = None
    modulus: Big | None = None

    def __post_init__(self) -> None:
        if self.stop is None:
            targets.check_height(self.start, "`start`")
        else:
            targets.check_height(self.stop, "`stop`")
        super().__post_init__()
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
        if self.gaps and (self.wanted or self.where):
            raise InputError(
                "`gaps` measures every gap of a range, and takes no `first`, `any` or `where`; use `min_gap`"
            )
        if self.measures_gaps and self.modulus is not None:
            raise InputError(
                f"{gap_option} measures gaps between all primes; leave out `residue` and `modulus`"
            )

    @property
    def measures_gaps(self) -> bool:
        """Whether the scan is of the gaps between primes."""
        return self.gaps or self.min_gap is not None

    @property
    def tabulates_gaps(self) -> bool:
        """Whether the scan keeps statistics of all gaps, as it does unless it picks some of them."""
        return self.measures_gaps and not (self.wanted or self.where)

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
        target, start, residue, modulus = self.target(), int(self.start), self.residue or 0, self.modulus or 1
        stop = (1 << MAX_BITS) - 1 if self.stop is None else int(self.stop)
        if not self.any:
            return targets.candidates(target, start, stop, residue, modulus)
        from ....engine.scanning.classes import any_stop, rich_line

        last = any_stop(target, start, stop - target.reach)
        whole = targets.candidates(target, start, last + target.reach, residue, modulus)
        # A user's test might reject a whole class, and gaps lie between all primes.
        if self.where or self.measures_gaps or whole.terms < 2 or whole.last + whole.step <= last:
            return whole
        return rich_line(
            target, max(start, 2), last, wanted=self.any, residue=int(residue), modulus=whole.step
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
