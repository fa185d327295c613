from array import array
from typing import TypeAlias

_Words: TypeAlias = tuple[int, int]  # the low and the high 64 bits

# start, stop, factors or 0, share, shares, the odd primes as 32-bit words, wide, kernel: see Query in tree.h
Query: TypeAlias = tuple[_Words, _Words, int, int, int, array[int], bool, int]

def search(query: Query, roots: memoryview | array[int], /) -> bytes:
    """The numbers whose largest prime is among the 64-bit roots, as 64-bit words: their primes, then 0."""

def search_by_multiplier(query: Query, least: int, most: int, /) -> bytes:
    """The same for every largest prime from `least` to `most`, in about stop / least² steps."""

def estimate(query: Query, roots: memoryview | array[int], /) -> float:
    """The seconds that `search` would take."""

def recount(query: Query, roots: memoryview | array[int], /) -> bytes:
    """Numbers that include those of `search`, found by separate code: a low and a high word each."""
