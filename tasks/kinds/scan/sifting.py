"""The chunks of a scan whose answers are picked one by one: by a user's test, or as gaps up to a count.

Such a chunk owns the gaps that end in it, so it looks back for the prime before its first. Its payload is the
distance back, and then the code of its answers on a line that starts there.
"""

from array import array
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from ....engine.scanning import codec, finding
from ....engine.scanning.gaps import Gap, paired, wide_ends
from ....engine.scanning.targets import Block, Line

_BACK_BYTES = 8


def blocks_of(numbers: Iterable[int], step: int) -> Iterator[Block]:
    """Yield ascending terms of a line in blocks."""
    rest = iter(numbers)
    while some := list(islice(rest, codec.BLOCK_NUMBERS)):
        yield Block(some[0], step, array("Q", [(n - some[0]) // step for n in some]))


def gaps_ending_in(
    primes: Iterable[Block], least: int, start: int, prime_before: Callable[[int], int]
) -> Iterator[Gap]:
    """Yield the gaps of `least` or more that end at these primes, and begin at `start` or above."""
    last = None
    for block in primes:
        if last is None:
            first = block.number(0)
            before = prime_before(first) if first > max(start, 2) else 0
            last = before if before >= start else 0
        yield from paired(finding.numbers(iter(wide_ends(last, block, least))))
        last = block.number(-1)


def pack_gaps(gaps: list[Gap], part: Line) -> bytes:
    """Return the payload of a chunk with these gaps."""
    if not gaps:
        return b""
    back = max(0, part.first - gaps[0].start)
    encoder = codec.Encoder(part.part(-back, part.terms))
    for block in blocks_of(chain.from_iterable((gap.start, gap.start + gap.length) for gap in gaps), 1):
        encoder.add(block)
    return back.to_bytes(_BACK_BYTES, "little") + encoder.payload()


def unpack_gaps(payload: bytes, part: Line, count: int) -> Iterator[Gap]:
    """Yield the `count` gaps of a payload."""
    line = part.part(-int.from_bytes(payload[:_BACK_BYTES], "little"), part.terms)
    return paired(finding.numbers(codec.decode(payload[_BACK_BYTES:], line, 2 * count)))
