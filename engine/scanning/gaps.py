"""The gaps between consecutive primes: how often each length occurs, where it first does, and the wide ones."""

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import log

from ..native import _listing
from .targets import Block

_NATIVE_LENGTHS = 1 << 12  # longer gaps are so rare, or so slow to find, that Python counts them


@dataclass(frozen=True, slots=True)
class Gap:
    """The stretch from the prime `start` to the next prime."""

    start: int
    length: int

    @property
    def end(self) -> int:
        """The prime that ends the gap."""
        return self.start + self.length

    @property
    def merit(self) -> float:
        """The length against that of an average gap at this height."""
        return self.length / log(self.start)


def paired(ends: Iterable[int]) -> Iterator[Gap]:
    """Yield the gaps whose starts and ends come in turn."""
    numbers = iter(ends)
    return (Gap(start, end - start) for start, end in zip(numbers, numbers, strict=True))


class GapCounts:
    """What is known of the gaps from the prime `first` to the prime `last`."""

    def __init__(self) -> None:
        self.primes = 0
        self.first = self.last = 0
        self.starts: dict[int, int] = {}  # by length, the first occurrence
        self.counts: Counter[int] = Counter()

    def count(self, length: int) -> int:
        """Return how many gaps have this length."""
        return self.counts[length]


class GapCounter(GapCounts):
    """Takes the consecutive primes of a range, block by block."""

    def __init__(self) -> None:
        super().__init__()
        self._short = array("Q", bytes(8 * _NATIVE_LENGTHS))

    def add(self, block: Block) -> None:
        """Count the gaps up to the end of the next block of primes."""
        if self.primes:
            length = block.number(0) - self.last
            self.counts[length] += 1
            self.starts.setdefault(length, self.last)
        notable = memoryview(_listing.count_gaps(block.offsets, self._short)).cast("Q")
        for gap in paired(map(block.origin.__add__, notable)):
            self.counts[gap.length] += gap.length >= _NATIVE_LENGTHS
            self.starts.setdefault(gap.length, gap.start)
        self.primes += len(block.offsets)
        self.first, self.last = self.first or block.number(0), block.number(-1)

    def count(self, length: int) -> int:
        return self.counts[length] + (self._short[length] if length < _NATIVE_LENGTHS else 0)


def wide_ends(previous: int, block: Block, least: int) -> Iterator[Block]:
    """Yield the start and end of each gap of `least` or more. `previous` is the prime before the block, or 0."""
    if previous and block.number(0) - previous >= least:
        yield Block(previous, 1, array("Q", [0, block.number(0) - previous]))
    if ends := _listing.wide_gaps(block.offsets, min(least, 2**64 - 1)):
        yield Block(block.origin, 1, memoryview(ends).cast("Q"))
