"""What a search costs, from operation counts: for choosing its route, and for plans."""

from functools import lru_cache
from math import ceil, inf, isqrt, log, log2, prod
from typing import NamedTuple

from ..batch import seconds_per_test
from ..kernels import Kernel, active_kernel
from ..limits import PROVING_BASES, WORD
from .criterion import Criterion
from .periods import suspects
from .shares import STOP_LIMIT, Share
from .tables import KEPT_BELOW, SPAN, opening, sievers, unpacked

_ORDER_SECONDS = 6e-7  # one prime's order
_VISIT_SECONDS = 1.5e-8  # finding one divisor's first term in the window
_TERM_SECONDS = 2.6e-9  # sieving one term
_SURVIVORS = 0.27  # the share of a progression's terms that the sieve leaves
_BAILLIE_PSW_TESTS = 4  # its cost, in base-2 tests
_OTHER_BASE = 2.7  # a base other than 2 costs a product, and not a doubling

_TREE_SETUP = 0.15  # factoring b^d − 1 for the small d
_TREE_SECONDS = 0.2  # the native tree to 10^11; it grows fourfold a decade
_ROOT_SECONDS = 1.0e-6  # in Python, for each unit of the square root of the bound
_SQUARING_SECONDS = 0.85e-10  # for each term of a progression that is tried against b^d − 1
_MEASURED_ORDERS = 512  # the progressions of later orders are summed by a formula
_SLOWDOWN = {Kernel.AVX512: (1, 1), Kernel.AVX2: (1.2, 1.35), Kernel.PORTABLE: (3.5, 8)}  # tree, squaring


class Cost(NamedTuple):
    """Seconds on one core."""

    once: float  # for each process
    setup: float  # for each call
    work: float  # in proportion to the width

    @property
    def total(self) -> float:
        """The seconds of one call in a fresh process."""
        return sum(self)


def by_divisors(start: int, stop: int, criterion: Criterion) -> Cost:
    """Estimate the cost of walking each divisor's progression, which needs every prime up to the square root."""
    if stop >= WORD:
        return Cost(inf, inf, inf)
    root = max(isqrt(stop), SPAN)
    primes, kept = _prime_count(root), _prime_count(min(root, KEPT_BELOW))
    term = _TERM_SECONDS + _SURVIVORS * _test_seconds(stop, min(criterion.bases))
    return Cost(
        once=kept * _ORDER_SECONDS,
        setup=primes * _VISIT_SECONDS + (primes - kept) * _ORDER_SECONDS,
        work=(stop - start + 1) * _density(criterion) * term,
    )


def directly(start: int, stop: int, criterion: Criterion) -> Cost:
    """Estimate the cost of sieving the window itself, and then telling its primes from its pseudoprimes."""
    proof = _BAILLIE_PSW_TESTS if stop < WORD else _OTHER_BASE * len(PROVING_BASES)
    number = (
        _TERM_SECONDS / (2 if criterion.odd else 1)
        + _window_survivors(criterion) * _test_seconds(stop, min(criterion.bases))
        + proof * _test_seconds(stop, 2) / log(stop + 2)
    )
    return Cost(once=0.0, setup=0.0, work=(stop - start + 1) * number)


def by_largest_prime(stop: int, criterion: Criterion) -> Cost:
    """Estimate the cost of the tree, and of finding its large roots by their order."""
    if stop >= STOP_LIMIT:
        return Cost(inf, inf, inf)
    share, bits, stride = Share(stop), log2(min(criterion.bases)), 2 if criterion.odd else 1

    def squarings(order: int) -> float:
        """A power starts from 52 bits, and a large base costs a product of its own."""
        count = max(0, ceil(log2(order * min(bits, 52) / 52)))
        return (count + 0.5) * (2 if bits + log2(stop / order + 1) > 50 else 1)

    last = min(_MEASURED_ORDERS, share.largest_order)
    total = sum(
        len(each.within(share.boundary, stop)) * squarings(order)
        for order in range(stride, last + 1, stride)
        for each in suspects(criterion, order, stop).classes
    )
    later = 4 * _MEASURED_ORDERS
    total += stop / later * squarings(later) * (1.2 if criterion.odd else 1.6) / len(criterion.bases[:2])
    tree, squaring = _SLOWDOWN[active_kernel()]
    return Cost(
        once=_TREE_SETUP,
        setup=0.0,
        work=_TREE_SECONDS * tree * (stop / 1e11) ** 0.6
        + _ROOT_SECONDS * isqrt(stop)
        + _SQUARING_SECONDS * squaring * total,
    )


def suits_tree(start: int, stop: int, criterion: Criterion) -> bool:
    """Return whether the search by largest prime is the cheapest. A short search skips its estimate."""
    sliced = in_slices(start, stop, criterion).total
    return sliced > _TREE_SETUP and by_largest_prime(stop, criterion).total < sliced


def is_narrow(start: int, stop: int, criterion: Criterion) -> bool:
    """Return whether the direct route is the cheaper. A very short search takes it without building any tables."""
    direct = directly(start, stop, criterion).total
    return direct < 0.02 or direct < by_divisors(start, stop, criterion).total


def in_slices(start: int, stop: int, criterion: Criterion) -> Cost:
    """Estimate the cost of the cheaper of the two routes that can be cut into slices of the range."""
    return (directly if is_narrow(start, stop, criterion) else by_divisors)(start, stop, criterion)


def expected_count(start: int, stop: int) -> float:
    """Estimate how many pseudoprimes a range holds: a curve fitted to the counts for base 2."""
    return float(1.3 * (stop - start + 1) / (stop + 1) ** 0.59)


def _prime_count(limit: int) -> float:
    return limit / (log(limit) - 1)


def _test_seconds(stop: int, base: int) -> float:
    return seconds_per_test(max(stop, base).bit_length()) * (1 if base == 2 else _OTHER_BASE)


@lru_cache(maxsize=8)
def _density(criterion: Criterion) -> float:
    """The terms of all progressions, for each number of the window. Later tables add next to nothing."""
    return sum(
        1 / (value * order)
        for sweep in opening(criterion).sweeps
        for value, order in unpacked(sweep.divisors)
        if order
    )


@lru_cache(maxsize=8)
def _window_survivors(criterion: Criterion) -> float:
    """The share of all numbers that the sieve leaves. A prime spares one of its multiples in each order."""
    evened = 2 if criterion.odd else 1
    return prod(
        1 - (1 - (evened / order if order else 0)) / prime for prime, order in unpacked(sievers(criterion))
    )
