"""What a gap hunt is asked for, and which options go together."""

from math import isfinite

from ....engine.errors import InputError
from ....engine.expression import MAX_BITS, Formula, LimitError
from ....engine.gaps.sought import Threshold
from ....engine.scanning.targets import check_height
from ....engine.wording import brief, excerpt
from ...bigint import Big
from ..common.hunt import HuntSpec

_PROBES = 16  # the places in a range at which a form's size is checked


class GapsSpec(HuntSpec, frozen=True, kw_only=True):
    """A range, and the least length or merit of the gaps that are sought. With `around`, the range is of n."""

    min_gap: Big | None = None
    min_merit: float | None = None
    around: str | None = None
    coprime: Big | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.start < 0:
            raise InputError("`start` must not be negative")
        check_height(self.start, "`start`")
        check_height(self.stop or 0, "`stop`")
        if (self.min_gap is None) == (self.min_merit is None):
            raise InputError("say which gaps to find: give either `min_gap` or `min_merit`")
        if self.min_gap is not None and self.min_gap < 1:
            raise InputError("`min_gap` must be 1 or more")
        if self.min_merit is not None and not (isfinite(self.min_merit) and self.min_merit >= 0):
            raise InputError("`min_merit` must be a number from 0 up, such as 20 or 22.5")
        if self.any:
            raise InputError("a gap hunt has no `any`; use `first`")
        if self.coprime is not None and self.around is None:
            raise InputError("`coprime` picks the n of a form; add `around`, or leave it out")
        if self.coprime is not None and self.coprime < 1:
            raise InputError("`coprime` must be 1 or more")
        if self.around is not None:
            self._check_form(Formula(self.around))

    def _check_form(self, formula: Formula) -> None:
        if "n" not in formula.text:
            raise InputError(f"the form {excerpt(formula.text)} has no n; write it like n*503#/210")
        span = 0 if self.stop is None else self.stop - self.start
        for n in sorted({self.start + span * probe // _PROBES for probe in range(_PROBES + 1)}):
            try:
                formula.at(n)
            except LimitError:
                raise InputError(
                    f"at n = {brief(n)}, {excerpt(formula.text)} passes {MAX_BITS:,} bits; lower the range"
                ) from None

    @property
    def threshold(self) -> Threshold:
        """Which gaps the engine is to keep."""
        return Threshold(int(self.min_gap or 1), self.min_merit or 0.0)
