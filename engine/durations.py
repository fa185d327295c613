"""Lengths of time, written for people."""

from math import inf, log10

YEAR_SECONDS = 365.25 * 86400

_UNITS = (("years", YEAR_SECONDS), ("days", 86400), ("h", 3600), ("min", 60))


def rounded(value: float) -> str:
    """Two digits, or all those before the point."""
    return f"{value:.2g}" if value >= 1e7 or value < 1 else f"{value:.1f}" if value < 10 else f"{value:,.0f}"


def duration(seconds: float) -> str:
    if seconds > 1e6 * YEAR_SECONDS:
        return f"10^{log10(seconds / YEAR_SECONDS):.0f} years"
    for name, length in _UNITS:
        if seconds >= 2 * length:
            return f"{rounded(seconds / length)} {name}"
    return f"{rounded(round(seconds, 3))} s"


def estimated(seconds: float) -> str:
    """A cost model's time, which is infinite where it would not fit a float."""
    return "over 10^280 years" if seconds == inf else f"about {duration(seconds)}"
