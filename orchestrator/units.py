"""Counts, times and sizes, written for people."""

_TIMES = (("years", 365.25 * 86400), ("days", 86400), ("h", 3600), ("min", 60))
_SIZES = (("PB", 10**15), ("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 10**3))


def _rounded(value: float) -> str:
    return f"{value:.2g}" if value >= 1e7 or value < 1 else f"{value:.1f}" if value < 10 else f"{value:,.0f}"


def counted(count: int, plural: str) -> str:
    return f"{count:,} {plural.removesuffix('s') if count == 1 else plural}"


def duration(seconds: float) -> str:
    for name, length in _TIMES:
        if seconds >= 2 * length:
            return f"{_rounded(seconds / length)} {name}"
    return f"{_rounded(round(seconds, 3))} s"


def size(count: int) -> str:
    for name, length in _SIZES:
        if count >= length:
            return f"{_rounded(min(count, 10**300) / length)} {name}"
    return f"{count} bytes"
