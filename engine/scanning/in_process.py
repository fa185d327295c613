"""Listing, counting and stepping through primes in the calling process."""

from collections.abc import Iterable, Iterator
from itertools import compress, islice

import gmpy2

from .. import batch
from ..arithmetic.factoring import primorial
from ..counting import MAX_X, combinatorial_count, combinatorial_seconds
from ..errors import InputError
from ..integers import bounds, whole
from ..kernels import Kernel, active_kernel
from ..limits import MAX_BITS
from ..wording import abridged, brief
from . import costs, finding, window
from .targets import PRIMES, Line, candidates, check_height

_FIRST_TERMS = 1 << 12
_GROWTH = 16
_TRIFLE_SECONDS = 2e-3
_HOPELESS_SECONDS = 2e8  # more than a job's chunks could hold

# Below this size a search is over before a window and its lanes have been set up.
_LEAST_BITS = {Kernel.AVX512: 192, Kernel.AVX2: 384, Kernel.PORTABLE: 768}
_SHORT = 1 << min(_LEAST_BITS.values()) - 1
_LANES = 8
_TOGETHER = 256
_WIDEST = 1 << 24
_SCREENS = (1 << 6, 1 << 14, 1 << 22)


def _range(start: int, stop: int | None) -> Line:
    start, stop = bounds(start, stop)
    check_height(max(stop, 0), "stop")
    return candidates(PRIMES, start, stop)


def primes(start: int, stop: int | None = None) -> Iterator[int]:
    """Yield the primes in [start, stop], ascending and lazily. With one bound, the primes up to it."""
    return finding.numbers(
        block for part in _growing(_range(start, stop)) for block in finding.blocks(PRIMES, part)
    )


def _growing(line: Line) -> Iterator[Line]:
    """Short parts first, so that a reader who wants a few primes does not pay for a deep sieve."""
    begin, size = 0, _FIRST_TERMS
    while begin < line.terms:
        yield line.part(begin, begin + size)
        begin, size = begin + size, size * _GROWTH


def scan_seconds(start: int, stop: int) -> float:
    """Estimate how long it takes to count the primes in [start, stop] by visiting them."""
    return sum(route.seconds for route in finding.routes(PRIMES, _range(start, stop)))


def is_scanned(start: int, stop: int) -> bool:
    """Say whether a scan is the faster way to count the primes in [start, stop]."""
    seconds = scan_seconds(start, stop)
    return seconds < _TRIFLE_SECONDS or seconds <= combinatorial_seconds(start, stop)


def count_seconds(start: int, stop: int) -> float:
    """Estimate how long `count_primes` takes."""
    return min(scan_seconds(start, stop), combinatorial_seconds(start, stop))


def check_count(start: int, stop: int) -> None:
    """Raise `InputError` unless a command or a job can count the primes in [start, stop]."""
    if not 0 <= start <= stop:
        raise InputError("`start` must be from 0 to `stop`")
    if count_seconds(start, stop) > _HOPELESS_SECONDS:
        raise InputError(
            f"above {brief(MAX_X)} a range must be scanned, and this one is too wide; lower `stop`, or raise `start`"
        )


def count_primes(start: int, stop: int | None = None) -> int:
    """Return the number of primes in [start, stop]. With one bound, of the primes up to it.

    A narrow range is scanned. A wide one, up to 10^23, is counted without visiting its primes.
    """
    start, stop = bounds(start, stop)
    if stop > MAX_X and start <= stop:
        check_count(max(start, 0), stop)
    if is_scanned(start, stop):
        return finding.count(PRIMES, _range(start, stop))
    return combinatorial_count(start, stop)


def next_prime(n: int) -> int:
    """Return the least prime above n."""
    n = whole(n, "n")
    return int(gmpy2.next_prime(n)) if 0 <= n < _SHORT else next_primes([n])[0]


def next_primes(numbers: Iterable[int]) -> list[int]:
    """Return the least prime above each number. Large numbers of one size share the vector lanes."""
    values = [max(whole(n, "n"), 0) for n in numbers]
    least = _LEAST_BITS[active_kernel()]
    large = sorted({n for n in values if least <= n.bit_length() <= MAX_BITS})
    found: dict[int, int] = {}
    for first in range(0, len(large), _TOGETHER):
        found.update(_search_together(large[first : first + _TOGETHER]))
    return [found.get(n) or _next_alone(n) for n in values]


def _next_alone(n: int) -> int:
    return int(gmpy2.next_prime(n)) if n.bit_length() <= MAX_BITS else next(neighbours(n, 1))


def previous_prime(n: int) -> int:
    """Return the greatest prime below n. There is none below 2, which raises `InputError`."""
    return next(neighbours(whole(n, "n"), 1, below=True))


def neighbours(n: int, count: int, *, below: bool = False) -> Iterator[int]:
    """Yield the `count` primes nearest to n, above it or below it, nearest first. n may have any size."""
    # Up to n there are more than n / log2(n) primes, so most requests need no count.
    if below and (n < 20 or count > n // n.bit_length()) and (there := count_primes(n - 1)) < count:
        if not there:
            raise InputError(f"there is no prime below {abridged(n)}; the least prime is 2")
        raise InputError(f"the primes below {abridged(n)} number only {there:,}; lower `count`")
    return _neighbours(max(n, 0), count, below)


def _neighbours(edge: int, count: int, below: bool) -> Iterator[int]:
    while count:
        bits = edge.bit_length()
        width = min(count * bits // 2 + 32, max(bits // 2, _WIDEST >> bits // 64))
        start, stop = (edge - width, edge - 1) if below else (edge + 1, edge + width)
        if stop.bit_length() > MAX_BITS:
            found: Iterable[int] = filter(_is_huge_prime, range(start, stop + 1)[:: -1 if below else 1])
        else:
            found = finding.numbers(finding.blocks(PRIMES, _range(start, stop)))
            found = reversed(list(found)) if below else found
        for prime in islice(found, min(count, width)):
            count -= 1
            yield prime
        edge = start if below else stop


def _is_huge_prime(n: int) -> bool:
    """Past the reach of the window sieve, a few gcds do its work."""
    return all(gmpy2.gcd(n, primorial(bound)) == 1 for bound in _SCREENS) and bool(batch.baillie_psw([n])[0])


def _candidates_above(n: int) -> Iterator[int]:
    shape, bits = PRIMES.shapes[0], n.bit_length()
    # The depth suits one average gap, though a window holds several.
    setting = costs.best_setting(shape, Line(1 << bits, 1, bits))
    line = Line(n + 1, 1, 4 * bits)
    while True:
        yield from map(line.first.__add__, window.survivors(shape, line, setting))
        line = line._replace(first=line.last + 1)


def _search_together(numbers: list[int]) -> dict[int, int]:
    """Takes a few candidates of each number in turn, and confirms the likely ones in one batch at the end."""
    sources = {n: _candidates_above(n) for n in numbers}
    found: dict[int, int] = {}
    while unsettled := [n for n in numbers if n not in found]:
        likely: dict[int, list[int]] = {}
        while waiting := [n for n in unsettled if n not in likely]:
            share = max(1, _LANES // len(waiting))
            drawn = [(n, candidate) for n in waiting for candidate in islice(sources[n], share)]
            for n, candidate in compress(drawn, batch.strong_tests([candidate for _, candidate in drawn], 2)):
                likely.setdefault(n, []).append(candidate)
        drawn = [(n, candidate) for n, some in likely.items() for candidate in some]
        for n, prime in compress(drawn, batch.baillie_psw([candidate for _, candidate in drawn])):
            found.setdefault(n, prime)
    return found
