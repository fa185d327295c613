"""Numbers of any size, as a reader wants them and as an axis can hold them."""

from math import log10

from ...engine.expression import abridged
from ...tasks.bigint import decimal
from .blocks import Axis, Fact

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LEAST_NEAR_A_POWER = 10**15
_LONGEST = 10**24  # that is written out with its commas
_LARGEST_UNSCALED = 10**100


def power(base: int, exponent: int) -> str:
    return f"{base}{str(exponent).translate(_RAISED)}"


def number(n: int) -> str:
    """Exact where that is short, as for 10¹⁰⁰ + 267; otherwise its first and last digits."""
    if n < 10**6:
        return f"{n:,}" if n > -_LONGEST else abridged(n)
    for base, exponent in ((10, round(log10(n))), (2, n.bit_length() - 1), (2, n.bit_length())):
        rest = n - base**exponent
        if not rest and (base == 10 or exponent >= 32):
            return power(base, exponent)
        if n >= _LEAST_NEAR_A_POWER and abs(rest) < min(_LONGEST, n >> 20):
            return f"{power(base, exponent)} {'+' if rest > 0 else '−'} {number(abs(rest))}"
    return f"{n:,}" if n < _LONGEST else abridged(n, 30)


def number_fact(name: str, n: int) -> Fact:
    return Fact(name, number(n), decimal(n) if abs(n) >= _LONGEST else "")


def real(value: float, digits: int = 4) -> str:
    if not value or 1e-4 <= abs(value) < 1e7:
        return f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:,.{digits}g}".replace("-", "−")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".").replace("-", "−")
    return f"{mantissa}×{power(10, int(exponent))}".removeprefix("1×")


def percent(part: float, whole: float) -> str:
    return f"{real(100 * part / whole, 3)}%" if whole else "–"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


class Ruler:
    """Places the numbers of a range on an axis of floats, which alone would overflow or merge neighbours."""

    def __init__(self, start: int, stop: int, *, log: bool = False) -> None:
        self._origin = start if start > 100 * (stop - start) else 0
        extent = stop - self._origin
        exponent = int(log10(extent)) if extent > _LARGEST_UNSCALED else 0
        self._unit: int = 10**exponent
        label = "distance from the start" if self._origin else "x"
        self.axis = Axis(
            f"{label}, in units of {power(10, exponent)}" if exponent else label,
            log=log and not exponent and stop > 100 * max(start, 2),
        )

    def place(self, n: int) -> float:
        return (n - self._origin) / self._unit

    def name(self, n: int) -> str:
        """A number of the range, exactly."""
        if self._origin < _LONGEST or "digits" not in number(n):
            return number(n)
        return f"start + {number(n - self._origin)}"
