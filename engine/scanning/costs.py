"""How to sieve a window, and what it costs. No answer depends on this model, only the time.

The times were fitted on one core of a Zen 4. The density of survivors is Mertens's theorem with the constant
of Hardy and Littlewood.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import exp, isqrt, log
from typing import NamedTuple

from .. import batch
from ..kernels import Kernel, active_kernel
from . import targets
from .targets import MAX_MEMBERS, Line, Shape, small_primes, struck

# These match native/window/window.h.
MAX_DEPTH = 1 << 28
MAX_WHEEL = 1 << 24

WHEEL_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23)
MOST_TERMS = 10**250  # longer lines are costed as this, which keeps the floats finite

_MOST_CLASSES = 4096
_MOST_BITS = 1 << 26
_MOST_SURVIVORS = 1 << 21
_L1_BITS = 1 << 18
_BATCH_PRIMES = 1024
_MERTENS = 0.5615  # exp(-Euler's constant)
_LUCAS_TESTS = 2.5

# Nanoseconds.
_VECTOR_STEP = {Kernel.AVX512: 0.15, Kernel.AVX2: 0.22, Kernel.PORTABLE: 0.5}  # one reduction of one prime
_NEAR_HIT, _FAR_HIT, _WALKED_HIT = 0.45, 1.0, 1.5
_NEW_PRIME = 2.0
_PLACING = 0.4
_PICKING = 1.0  # for each prime of a batch that meets a row at all
_SURVIVOR = 6.0
_LUCAS_SETUP = 130.0
_CLASS = 500.0
_CALL = 30_000.0


class Wheel(NamedTuple):
    """Small primes whose multiples are skipped, their product, and the number of residues that they leave."""

    primes: tuple[int, ...]
    size: int
    classes: int


class Setting(NamedTuple):
    """How to sieve a line, and the time that sieving and testing then take."""

    seconds: float
    wheel: Wheel
    depth: int
    window: int  # terms at a time


def density(shape: Shape, line: Line) -> float:
    """Estimate what share of the terms near the middle of the line are solutions."""
    middle = line.first + line.step * (line.terms // 2)
    chances = sum(log(log(max(form.at(middle), 2) + 1)) for form in shape)
    return exp(min(0.0, _log_constant(shape, line.step) - chances))


@lru_cache(maxsize=32)
def _log_constant(shape: Shape, step: int) -> float:
    total = 0.0
    for prime in small_primes(max(MAX_MEMBERS if len(shape) > 8 else 50, step.bit_length() // 32 * 24)):
        spared = max(prime - len(struck(shape, prime)), 1) if step % prime else prime
        total += log(spared / prime) - len(shape) * log(1 - 1 / prime)
    return total


def _wheels(shape: Shape, step: int) -> Iterator[Wheel]:
    """Ever larger wheels. The sieving primes start at 3, so each one leaves odd members only."""
    wheel = Wheel((), 1, 1)
    for prime in WHEEL_PRIMES:
        if step % prime:
            classes = wheel.classes * (prime - len(struck(shape, prime)))
            wheel = Wheel((*wheel.primes, prime), wheel.size * prime, classes)
            if wheel.size > MAX_WHEEL or wheel.classes > _MOST_CLASSES:
                return
        elif prime > 2:
            continue
        yield wheel


def best_setting(shape: Shape, line: Line) -> Setting:
    """Return the cheapest setting. Its depth is below the first term, so no member is itself a sieving prime."""
    return _best_setting(shape, line, active_kernel())


@lru_cache(maxsize=64)
def _best_setting(shape: Shape, line: Line, kernel: Kernel) -> Setting:
    largest = targets.largest(shape, line)
    root = isqrt(largest)
    deepest = min(root, targets.least(shape, line) - 1, MAX_DEPTH)
    depths = [*(1 << power for power in range(6, deepest.bit_length())), deepest]
    terms, forms, height = min(line.terms, MOST_TERMS), len(shape), log(largest)
    test = 1e9 * batch.seconds_per_test(largest.bit_length())
    constant, solutions = _log_constant(shape, line.step), density(shape, line)
    # A prime is reduced against each form's start, 24 bits at a step, and inverts each different stride.
    inverting = line.step.bit_length() / 24 + 20 + 3 * min(line.step.bit_length(), 26)
    reductions = forms * (largest.bit_length() / 24 + 5) + len({form.scale for form in shape}) * inverting

    def setting(wheel: Wheel, depth: int) -> Setting:
        level = log(max(depth, 3))
        survivors = exp(min(0.0, constant + forms * log(_MERTENS / level)))
        share = max(wheel.classes, 1) / wheel.size
        window = min(terms, int(_MOST_BITS / share), int(_MOST_SURVIVORS / max(survivors, 1e-15)))
        turns = window / wheel.size
        # The sum of 1/p over the primes from a to b is about ln ln b - ln ln a.
        low = log(log(max(wheel.primes, default=2) + 2))
        middle = max(low, log(log(min(max(turns / 128, 3), max(depth, 3)))))
        hits = (middle - low) * (_NEAR_HIT if turns <= _L1_BITS else _FAR_HIT)
        hits += max(0.0, log(level) - middle) * _WALKED_HIT
        each_term = share * (forms * hits + 0.03) + survivors * _SURVIVOR
        if depth < root:
            passing = min(0.9, level / _MERTENS / height)
            confirming = solutions * (forms * (_LUCAS_TESTS + 1) - 1)
            each_term += solutions * forms * _LUCAS_SETUP
            each_term += test * (survivors * (1 - passing**forms) / (1 - passing) + confirming)
        picking = _PICKING * min(1.0, _BATCH_PRIMES * turns / depth)
        placing = forms * wheel.classes * (_PLACING + _VECTOR_STEP[kernel] + picking)
        each_prime = _NEW_PRIME + reductions * _VECTOR_STEP[kernel] + placing
        each_window = _CALL + _CLASS * wheel.classes * forms + each_prime * depth / max(level - 1, 1)
        return Setting((terms * each_term + -(-terms // window) * each_window) * 1e-9, wheel, depth, window)

    # Cost has one low point over depths, but for a drop at the root, where the tests fall away.
    wheels = list(_wheels(shape, line.step))
    partial = _lowest(_lowest(setting(wheel, depth) for depth in depths) for wheel in wheels)
    return min(partial, _lowest(setting(wheel, deepest) for wheel in wheels))


def _lowest(settings: Iterator[Setting]) -> Setting:
    """The cheapest of settings that grow cheaper and then dearer."""
    best = next(settings)
    for setting in settings:
        if setting.seconds > 1.02 * best.seconds:
            break
        best = min(best, setting)
    return best
