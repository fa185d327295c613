"""A model of what a gap hunt costs and finds. It picks routes and sizes chunks; no answer depends on it."""

from math import exp, inf, log
from typing import NamedTuple

from .. import batch
from ..kernels import Kernel, active_kernel

MAX_PERIOD = 1 << 24  # these match native/gaps/gaps.h
MAX_CENTRES = 1 << 24
_SHORT_BITS = range(34, 91)

ROW_DEPTH = 1 << 18
STRIKE_SECONDS = 1.2e-9
MERTENS = 1.781  # e^γ: one number in this times ln B has no prime factor up to B
_LUCAS_TESTS = 2.5  # a Lucas test, in base-2 tests
_PYTHON_SECONDS = 1.5e-6  # for each number that `nearest` tests
_FILTER_SECONDS = {Kernel.AVX512: 0.1e-9, Kernel.AVX2: 0.2e-9, Kernel.PORTABLE: 1e-9}  # a prime, at a centre
_WIDTH = 4  # of a sieved stretch, in mean gaps


class Sieving(NamedTuple):
    """How `nearest` sieves beside some centres, and the estimated time to find their primes."""

    seconds: float
    depth: int
    width: int


def mean_gap(height: int) -> float:
    """Return the average length of a gap near a number."""
    return log(max(height, 8))


def share_of_gaps(least: int, height: int) -> float:
    """Estimate the share of gaps of `least` or more. The tail is fitted to the maximal gaps up to 2^64."""
    mean = mean_gap(height)
    merit = max(least - 2, 0) / mean
    return exp(-merit * (1 + 6.2 / mean * merit / (merit + 2)))


def sieving(height: int, centres: int, together: int, sides: int = 1) -> Sieving:
    """Choose the depth for so many centres, of which `together` are sieved at once."""
    bits, mean = height.bit_length(), mean_gap(height)
    test, width = batch.seconds_per_test(bits), int(_WIDTH * mean) + 16
    each_prime = _FILTER_SECONDS[active_kernel()] + (30 + bits / 40) * 1e-9 / together

    def at_depth(depth: int) -> Sieving:
        tests = mean / (MERTENS * log(depth))
        strikes = 2 * width * log(log(depth)) * STRIKE_SECONDS
        each = (
            tests * (test + _PYTHON_SECONDS) + _LUCAS_TESTS * test + each_prime * depth / log(depth) / sides
        )
        return Sieving(centres * sides * (each + strikes + _PYTHON_SECONDS), depth, width)

    return min(at_depth(1 << power) for power in range(6, 26))


def period_for(least: int, height: int) -> int:
    """Return the spacing of centres. A wider one has fewer, but more of them need a look at both sides."""
    mean = mean_gap(height)
    period = int(least - min(mean * log(max(0.5 * least / mean, 1)), least / 2))
    return period - period % 30 or period


def has_short_test(height: int) -> bool:
    """Say whether the gap kernel's own test serves numbers of this size."""
    return active_kernel() is Kernel.AVX512 and height.bit_length() in _SHORT_BITS


def row_test_seconds(height: int) -> float:
    """Estimate the time of one base-2 test in a row."""
    bits = height.bit_length()
    return 0.6e-9 * bits if has_short_test(height) else batch.seconds_per_test(bits)


def _primes_to_find(width: int, least: int, height: int) -> float:
    period = period_for(least, height)
    return (width / period + 2) * (1 + exp((period - least) / mean_gap(height)))


def centres_seconds(width: int, least: int, height: int) -> float:
    """Estimate the time of a hunt in which `nearest` looks at every centre."""
    primes = int(_primes_to_find(width, least, height))
    return sieving(height, primes, min(primes, 4096)).seconds + 2e-4


def rows_seconds(width: int, least: int, height: int) -> float:
    """Estimate the time of a hunt in which rows rule out most centres first."""
    if least < 60 or height.bit_length() > 320:
        return inf
    mean, test = mean_gap(height), row_test_seconds(height)
    primes = _primes_to_find(width, least, height)
    depth = min(max(primes, 400), ROW_DEPTH)
    each = (mean / (MERTENS * log(depth)) + _LUCAS_TESTS) * test + STRIKE_SECONDS * mean
    merit = 0.9 * least / mean
    suspects = int(primes * (1 + merit) * exp(-merit))
    return 5e-3 + mean * 1e-4 + primes * each + sieving(height, suspects, 64, 2).seconds
