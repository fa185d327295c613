"""Finds the long gaps that end in a range, by the cheapest of three routes.

A gap of G or more holds a multiple of any period up to G, so it is enough to look at those multiples, the centres.
"""

from array import array
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeAlias

from .. import batch
from ..kernels import active_kernel
from ..native import _gaps
from ..scanning import finding
from ..scanning.gaps import Gap, paired, wide_ends
from ..scanning.targets import PRIMES, Line
from . import costs, nearest
from .sought import Threshold

Walk: TypeAlias = Callable[[int, int, int], Iterator[Gap]]
"""Given `low`, `high` and `least`, it yields ascending gaps: at least those of `least` or more that end there."""

_LOWEST = 1 << 20  # below this, every prime is listed
_ROW_CENTRES = 1 << 21  # in one native call
_NEAR_CENTRES = 1 << 13
_ITEM_SECONDS = 2e-6


class Route(NamedTuple):
    """A part of a range, with the least length sought there, the way to go through it, and its estimated time."""

    low: int
    high: int
    least: int
    walk: Walk
    seconds: float


def gaps_ending_in(low: int, high: int, threshold: Threshold, floor: int = 0) -> Iterator[Gap]:
    """Yield the gaps that end in [low, high], start at `floor` or above, and reach the threshold, ascending."""
    for route in routes(max(low, floor + threshold.least_from(floor)), high, threshold):
        walk = partial(by_listing, floor=floor) if route.walk is by_listing else route.walk
        for gap in walk(route.low, route.high, route.least):
            if route.low <= gap.end <= route.high and gap.start >= floor and threshold.admits(gap):
                yield gap


def routes(low: int, high: int, threshold: Threshold) -> Iterator[Route]:
    """Cut a range into ascending parts, each with numbers of about one size, and choose the route of each."""
    low = max(low, 3)
    while low <= high:
        end = min(high, max(low + low // 2, _LOWEST))
        least, width = min(threshold.least_from(low), costs.MAX_PERIOD, max(low // 16, 1)), end - low + 1
        listing = sum(route.seconds for route in finding.routes(PRIMES, Line(low, 1, width)))
        ways: list[tuple[float, Walk]] = [(listing + width / costs.mean_gap(end) * 1e-9, by_listing)]
        if low > _LOWEST and least > 2 * costs.mean_gap(end):
            ways.append((costs.centres_seconds(width, least, end), by_centres))
            ways.append((costs.rows_seconds(width, least, end), by_rows))
        seconds, walk = min(ways, key=lambda way: way[0])
        yield Route(low, end, threshold.least_from(low) if walk is by_listing else least, walk, seconds)
        low = end + 1


def expected(low: int, high: int, threshold: Threshold) -> float:
    """Estimate the number of gaps that end in a range and reach the threshold."""
    total, low = 0.0, max(low, 3)
    while low <= high:
        end = min(high, low + low // 2)
        middle = (low + end) // 2
        share = costs.share_of_gaps(threshold.least_from(middle), middle)
        total, low = total + (end - low + 1) / costs.mean_gap(middle) * share, end + 1
    return total


def seconds(low: int, high: int, threshold: Threshold) -> float:
    """Estimate how long `gaps_ending_in` takes."""
    walking = sum(route.seconds for route in routes(low, high, threshold))
    return walking + _ITEM_SECONDS * expected(low, high, threshold)


def by_listing(low: int, high: int, least: int, floor: int = 0) -> Iterator[Gap]:
    """Walk through every prime, as a scan does. The one before the range is not sought below `floor`."""
    previous = None
    for block in finding.blocks(PRIMES, Line(low, 1, high - low + 1)):
        if previous is None:
            previous = _prime_before(low, max(floor, 2))
        yield from paired(finding.numbers(wide_ends(previous, block, least)))
        previous = block.number(-1)


def _prime_before(bound: int, floor: int) -> int:
    """The greatest prime in [floor, bound), or 0."""
    if bound - floor > costs.mean_gap(bound):
        return nearest.primes_up_to([bound - 1])[bound - 1]
    return max(finding.numbers(finding.blocks(PRIMES, Line(floor, 1, max(bound - floor, 0)))), default=0)


def _centres(low: int, high: int, period: int, most: int) -> Iterator[range]:
    """Runs of the multiples of the period. The last multiple below each number of the range is among them."""
    for first in range((low - 1) // period * period, high, most * period):
        yield range(first, min(high, first + most * period), period)


def by_centres(low: int, high: int, least: int) -> Iterator[Gap]:
    """Find the prime above every centre, and the one below only where those leave room for a long gap."""
    before = 0
    for centres in _centres(low, high, costs.period_for(least, high), _NEAR_CENTRES):
        ends, doubtful = nearest.primes_above(centres), []
        for centre in centres:
            if ends[centre] - before >= least:
                doubtful.append(centre)
            before = ends[centre]
        starts = nearest.primes_up_to(doubtful)
        yield from (Gap(starts[centre], ends[centre] - starts[centre]) for centre in doubtful)


def by_rows(low: int, high: int, least: int) -> Iterator[Gap]:
    """Let the kernel rule out most centres, and measure the gaps at the rest."""
    before = 0
    for centres in _centres(low, high, costs.period_for(least, high), _ROW_CENTRES):
        for gap in nearest.gaps_at(suspects(centres, least)):
            if gap.end > before:  # a gap may hold several centres
                yield gap
            before = gap.end


def suspects(centres: range, least: int) -> list[int]:
    """Return the centres that lie in a gap of `least` or more, and a few others. Their step must be even."""
    first, period = centres.start, centres.step

    def test(shift: int, turns: bytes) -> bytes:
        return batch.sift(first + shift, array("Q", turns), batch.Check.BAILLIE_PSW, step=period).tobytes()

    is_short = costs.has_short_test(first) and period * len(centres) + 2 * least <= first
    flags = _gaps.suspects(
        active_kernel().code,
        nearest.words(first, 2),
        period,
        len(centres),
        least,
        min(least, int(40 * costs.mean_gap(first))),
        nearest.sieving_primes(min(costs.ROW_DEPTH, 1 << len(centres).bit_length() + 4)),
        costs.row_test_seconds(first) / costs.STRIKE_SECONDS,
        None if is_short else test,
    )
    found, at = [], 0
    while at := flags.find(1, at) + 1:
        found.append(centres[at - 1])
    return found
