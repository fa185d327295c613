"""Counts and sizes, written for people."""

from ..engine.durations import rounded

_SIZES = (("PB", 10**15), ("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 10**3))


def counted(count: int, plural: str) -> str:
    return f"{count:,} {plural.removesuffix('s') if count == 1 else plural}"


def size(count: int) -> str:
    for name, length in _SIZES:
        if count >= length:
            return f"{rounded(min(count, 10**300) / length)} {name}"
    return f"{count} bytes"
