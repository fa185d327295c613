"""What a search costs, and how to cut it into pieces of equal cost.

The cost of a largest prime p is very uneven, so the range of p is measured in narrow bands, each from a fixed
sample. Light bands are joined, and heavy ones sliced. Only the making of a layout uses floating point: a
stored one gives the same pieces on every machine.
"""

from collections.abc import Iterator, Sequence
from math import exp, log, log10
from typing import NamedTuple

from gmpy2 import next_prime

from . import direct, search
from .query import Piece, Query, cube_root

PIECE_SECONDS = 2.0

_SHORTEST_PIECE = 0.25  # seconds
_PIECES_A_CORE = 6  # so that the cores finish together
_SAMPLE, _LARGE_SAMPLE = 12, 64  # roots in a band; the larger for deep trees in searches of hours
_ROOTS_A_SLICE = 48  # at least, among the roots that branch: neighbours differ tenfold in cost

# Seconds, for a number covered by the sieve, a multiplier, and a number found.
_SIEVING, _MULTIPLIER, _NUMBER = 1e-9, 8e-9, 2.5e-6
_FALSE_ALARM = 1.5e-11  # seconds a root, for each unit of its square root


class Band(NamedTuple):
    """The largest primes after the band before, up to `most`: `slices` intervals, each in `shares` pieces."""

    most: int
    slices: int = 1
    shares: int = 1

    @property
    def pieces(self) -> int:
        """The number of pieces in the band."""
        return self.slices * self.shares


class Layout(NamedTuple):
    """A search, cut up. It has no bands if the direct method is quicker."""

    bands: tuple[Band, ...]
    seconds: float


class _Measure(NamedTuple):
    """The estimated cost of the largest primes from `least` to `most`."""

    least: int
    most: int
    roots: float
    seconds: float


def lay_out(query: Query, cores: int = 1, scale: float = 1, whole: float = 1) -> Layout:
    """Cut a search into pieces of about `scale` times PIECE_SECONDS, or shorter if that occupies more cores.

    A search of less than `whole` seconds stays in one piece.
    """
    if prefers_direct(query):
        return Layout((), direct.seconds(query))
    measures = list(_measures(query))
    total = sum(measure.seconds for measure in measures)
    seconds = total + _setup_seconds(query) + _NUMBER * expected_count(query)
    if seconds < whole:
        return Layout((Band(query.whole.most),), seconds)
    target = scale * PIECE_SECONDS
    if cores > 1:
        target = max(scale * _SHORTEST_PIECE, min(target, total / (cores * _PIECES_A_CORE)))
    return Layout(tuple(_bands(query, measures, target)), seconds)


def piece_at(bands: Sequence[Band], index: int) -> Piece:
    """Return the piece with this index, counting through the bands."""
    least = 3
    for band in bands:
        if 0 <= index < band.pieces:
            at, share = divmod(index, band.shares)
            width = band.most + 1 - least
            first, after = (least + width * i // band.slices for i in (at, at + 1))
            return Piece(first, after - 1, share, band.shares)
        index -= band.pieces
        least = band.most + 1
    raise IndexError("the layout has no such piece")


def prefers_direct(query: Query) -> bool:
    """Return whether testing each number of the range is quicker than even starting a search by largest prime."""
    roots = min(search.first_sparse_root(query), query.whole.most)
    return direct.seconds(query) < _setup_seconds(query) + 4 * _SIEVING * roots


def expected_count(query: Query) -> float:
    """Estimate how many numbers there are, from a curve through the published counts."""
    digits = log10(query.stop + 1)
    exponent = 0.305 + 0.002 * digits
    count: float = query.stop**exponent - query.start**exponent
    if query.factors:
        excess = query.factors - (1.5 + 0.28 * digits)
        count *= max(exp(-(excess**2) / 3.4) / 3, 0.05 if excess < 0 else 0)
    return count


def _setup_seconds(query: Query) -> float:
    return 1e-4 + 1.5 * _SIEVING * search.table_limit(query)


def _measures(query: Query) -> Iterator[_Measure]:
    sparse, last = search.first_sparse_root(query), query.whole.most
    least = 3
    while least <= last:
        most = min(least + least // 4 + 8, last)
        if least < sparse:
            most = min(most, sparse - 1)
            yield _measure_roots(query, least, most)
        else:
            yield _measure_multipliers(query, least, most)
        least = most + 1


def _measure_roots(query: Query, least: int, most: int) -> _Measure:
    width = most + 1 - least
    size = _LARGE_SAMPLE if query.width > max(10**19, most**4) else _SAMPLE
    points = (least - 1 + width * (2 * i + 1) // (2 * size) for i in range(size))
    sample = sorted({int(next_prime(point)) for point in points})
    roots = width / log(most)
    seconds = search.estimate(query, sample) * roots / len(sample) + _SIEVING * width
    if least > cube_root(query.width):
        # R = 1 + k (p - 1) with a small k often passes the Fermat tests as a prime, and is then divided in vain.
        seconds += _FALSE_ALARM * roots * most**0.5 * min(5, log(1 + query.width / most**2))
    return _Measure(least, most, roots, seconds)


def _measure_multipliers(query: Query, least: int, most: int) -> _Measure:
    multipliers = query.stop * (least**-2 - (most + 1) ** -2)
    candidates = query.width / 2 * (1 / least - 1 / (most + 1))
    test = 5e-8 if query.stop // least < 2**52 else 4e-7
    return _Measure(least, most, most + 1 - least, _MULTIPLIER * multipliers + test * candidates)


def _bands(query: Query, measures: list[_Measure], target: float) -> Iterator[Band]:
    pending = 0.0  # the cost of the light measures that wait to be joined
    for measure in measures:
        if pending > target / 4 and pending + measure.seconds > 1.25 * target:
            yield Band(measure.least - 1)
            pending = 0.0
        if measure.seconds <= 1.25 * target:
            pending += measure.seconds
            continue
        if pending:
            yield Band(measure.least - 1)
            pending = 0.0
        yield _sliced(query, measure, max(2, round(measure.seconds / target)))
    if pending:
        yield Band(measures[-1].most)


def _sliced(query: Query, measure: _Measure, pieces: int) -> Band:
    """Each share repeats its roots' own work, which is worth it only where they have deep trees."""
    deep = measure.most < cube_root(query.width)
    slices = min(pieces, max(1, int(measure.roots / (_ROOTS_A_SLICE if deep else 1))))
    return Band(measure.most, slices, round(pieces / slices) if deep else 1)
