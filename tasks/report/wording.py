"""Numbers of any size, as a reader wants them and as an axis can hold them."""

import re
from math import log10

from ...engine.wording import brief
from ..bigint import decimal
from .blocks import Axis, Fact

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST = 10**24  # that is written out with its commas
_LARGEST_UNSCALED = 10**100


def power(base: int, exponent: int) -> str:
    """Write a power with a raised exponent, such as 2⁶⁴."""
    return f"{base}{str(exponent).translate(_RAISED)}"


def typeset(text: str) -> str:
    """Set the numbers in a text as in print: `4e18+10000` becomes `4×10¹⁸ + 10,000`."""
    text = re.sub(r"(?<=[\d#!])([+-])(?=\d)", lambda sign: " + " if sign[1] == "+" else " − ", text)
    text = re.sub(r"\^(\d+)\b", lambda exponent: exponent[1].translate(_RAISED), text)
    text = re.sub(r"(?<=\d)e(\d+)\b", lambda exponent: f"×10{exponent[1].translate(_RAISED)}", text)
    return re.sub(r"(?<![\d.,])[1-9]\d{4,29}(?![\d.,])", lambda digits: f"{int(digits[0]):,}", text)


def number(n: int) -> str:
    """Write a number exactly where that is short, as for 10¹⁰⁰ + 267, and otherwise by its two ends."""
    return f"{n:,}" if abs(n) < 10**6 else typeset(brief(n, 6))


def number_fact(name: str, n: int) -> Fact:
    """Return a fact that shows a number, with all its digits at hand if it is long."""
    return Fact(name, number(n), decimal(n) if abs(n) >= _LONGEST else "")


def real(value: float, digits: int = 4) -> str:
    """Write a float to this many significant digits, with a power of ten if it is very large or small."""
    if not value or 1e-4 <= abs(value) < 1e7:
        return f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:,.{digits}g}".replace("-", "−")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".").replace("-", "−")
    return f"{mantissa}×{power(10, int(exponent))}".removeprefix("1×")


def percent(part: float, whole: float) -> str:
    """Write a share as a percentage, or a dash if the whole is zero."""
    return f"{real(100 * part / whole, 3)}%" if whole else "–"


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
        """Return a number's position on the axis."""
        return (n - self._origin) / self._unit

    def name(self, n: int) -> str:
        """Write a number of the range exactly, as an offset from the start if it is very long."""
        if self._origin < _LONGEST or "digits" not in number(n):
            return number(n)
        return f"start + {number(n - self._origin)}"
