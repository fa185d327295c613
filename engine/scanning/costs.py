"""How to sieve a window, and what it costs. No answer depends on this model, only the time.

The times were fitted on one core of a Zen 4. The density of survivors is Mertens's theorem with the constant
of Hardy and Littlewood.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import ceil, exp, isqrt, log
from typing import NamedTuple

from .. import batch
from ..kernels import Kernel, active_kernel
from . import targets
from .targets import MAX_MEMBERS, Line, Shape, small_primes, struck

# These match native/window/window.h.
MAX_DEPTH = 1 << 28
MAX_WHEEL = 1 << 24
MAX_DENSE = 8160
MAX_COMBED_WHEEL = 1 << 50

WHEEL_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23)
MOST_TERMS = 10**250  # longer lines are costed as this, which keeps the floats finite

_MOST_CLASSES = 4096
_MOST_PLACED = 1 << 13  # classes times forms, where primes are held
_MOST_BITS = 1 << 26
_MOST_SURVIVORS = 1 << 21
_L1_BITS, _L2_BITS = 1 << 18, 1 << 24
_L1_PRIME, _L2_PRIME, _MOST_HELD = 1 << 15, 1 << 20, 1 << 23
_LINE, _STRIP = 512, 4096  # turns
_STRIP_OVERHEAD = 1.5  # in lines
_LEAST_COMBED = 1 << 20
_COMBED_PRIMES = 61
_COMBED_DEPTHS = (64, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096, 6144, MAX_DENSE)
# A chunk's offsets must fit 64 bits, so a window of this many terms is never costed at under a second.
_MOST_COMBED = 1 << 60
_BATCH_PRIMES = 1024
_MERTENS = 0.5615  # exp(-Euler's constant)
_LUCAS_TESTS = 2.5

# Nanoseconds.
_VECTOR_STEP = {Kernel.AVX512: 0.15, Kernel.AVX2: 0.22, Kernel.PORTABLE: 0.5}  # one reduction of one prime
_NEAR_HIT, _FAR_HIT, _HELD_HIT, _WALKED_HIT, _UNCACHED_HIT = 0.45, 1.0, 3.0, 2.0, 8.0
_ANDING = {Kernel.AVX512: 4.7, Kernel.AVX2: 6.0, Kernel.PORTABLE: 10.0}  # one prime's pattern, on one strip
_EMPTYING = 50.0  # a strip
_SPOT = 0.5  # one prime's pattern, on one word
_PATTERN_BYTE, _PATTERN_FORM = 0.3, 40.0  # to build
_SORTING = 150.0  # a solution
_LONGEST_COMBING = 3e9  # no chunk is much longer, so a longer window's wheel would flatter the plan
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
    dense: int = 0  # the primes up to this are applied as stored patterns
    combed: int = 0  # if there are no other primes and no rows are kept, the classes to sieve at a time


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


@lru_cache(maxsize=32)
def _large_wheels(shape: Shape, step: int, deepest: int) -> list[Wheel]:
    """Ever larger wheels, of the primes that rule out most for their size. Each leaves odd members only."""
    spared = {
        prime: prime - len(struck(shape, prime)) for prime in small_primes(_COMBED_PRIMES) if step % prime
    }
    useful = [prime for prime, count in spared.items() if 2 < prime <= deepest and 0 < count < prime]
    useful.sort(key=lambda prime: log(spared[prime] / prime) / log(prime))
    wheels = [Wheel((2,), 2, spared[2]) if step % 2 else Wheel((), 1, 1)]
    for prime in useful:
        primes, size, classes = wheels[-1]
        if size * prime <= MAX_COMBED_WHEEL:
            wheels.append(Wheel((*primes, prime), size * prime, classes * spared[prime]))
    return wheels


@lru_cache(maxsize=32)
def _least_striker(step: int) -> int:
    """About the least prime that strikes a line whose step is a multiple of a primorial."""
    return next((prime for prime in small_primes(max(50, step.bit_length() // 32 * 32)) if step % prime), 2)


def best_setting(shape: Shape, line: Line) -> Setting:
    """Return the cheapest setting. Its depth is below every member, so none is itself a sieving prime."""
    return _best_setting(shape, line, active_kernel())


@lru_cache(maxsize=64)
def _best_setting(shape: Shape, line: Line, kernel: Kernel) -> Setting:
    model = _Model(shape, line, kernel)
    deepest = model.deepest
    depths = [*(1 << power for power in range(6, deepest.bit_length())), deepest]
    # Cost has one low point over depths, but for a drop at the root, where the tests fall away.
    wheels = list(_wheels(shape, line.step))
    partial = _lowest(_lowest(model.in_rows(wheel, depth) for depth in depths) for wheel in wheels)
    settings = [partial, _lowest(model.in_rows(wheel, deepest) for wheel in wheels)]
    if len(shape) > 1 and line.terms >= _LEAST_COMBED:
        depths = [depth for depth in _COMBED_DEPTHS if depth < deepest] + [deepest] * (deepest <= MAX_DENSE)
        wheels = _large_wheels(shape, line.step, min(deepest, _COMBED_PRIMES))
        fitting = [wheel for wheel in wheels if wheel.size * _LINE <= line.terms]
        settings.append(_lowest(_lowest(model.combed(wheel, depth) for depth in depths) for wheel in fitting))
    return min(settings)


def _prime_count(depth: int) -> float:
    return depth / max(log(max(depth, 3)) - 1.1, 1)


def _reciprocals(low: float, high: float) -> float:
    """About the sum of 1/p over the primes between two bounds."""
    return log(log(high) / log(low)) if high > low else 0.0


class _Model:
    """The nanoseconds that a shape takes on a line, under each setting."""

    def __init__(self, shape: Shape, line: Line, kernel: Kernel) -> None:
        largest, step_bits = targets.largest(shape, line), line.step.bit_length()
        self.root = isqrt(largest)
        self.deepest = min(self.root, targets.least(shape, line) - 1, MAX_DEPTH)
        self.terms, self.forms, self.height = min(line.terms, MOST_TERMS), len(shape), log(largest)
        self.test = 1e9 * batch.seconds_per_test(largest.bit_length())
        self.constant, self.solutions = _log_constant(shape, line.step), density(shape, line)
        self.striker = _least_striker(line.step)
        self.vector_step, self.anding = _VECTOR_STEP[kernel], _ANDING[kernel]
        # For each scale, a prime is reduced against the start and stride, 24 bits at a step, and inverts the stride.
        each_scale = (largest.bit_length() + step_bits) / 24 + 20 + 3 * min(step_bits, 26)
        self.reductions = 6 * self.forms + len({form.scale for form in shape}) * each_scale

    def _survivors(self, depth: int) -> float:
        return exp(min(0.0, self.constant + self.forms * log(_MERTENS / log(max(depth, 3)))))

    def _testing(self, depth: int, survivors: float) -> float:
        """The time a term takes once it is sieved."""
        if depth >= self.root:
            return survivors * _SURVIVOR
        passing = min(0.9, log(max(depth, 3)) / _MERTENS / self.height)
        confirming = self.solutions * (self.forms * (_LUCAS_TESTS + 1) - 1)
        tests = survivors * (1 - passing**self.forms) / (1 - passing) + confirming
        return survivors * _SURVIVOR + self.solutions * self.forms * _LUCAS_SETUP + self.test * tests

    def _patterns(self, wheel: Wheel, dense: int) -> tuple[float, float]:
        """The time to build the patterns, and that to apply them to a strip."""
        primes = max(0.0, _prime_count(dense) - max(len(wheel.primes), _prime_count(self.striker)))
        building = primes * (_PATTERN_BYTE * (dense / 2 + _STRIP / 8) + _PATTERN_FORM * self.forms)
        return building, primes * self.anding * (1 + dense / (3 * MAX_DENSE))

    def in_rows(self, wheel: Wheel, depth: int) -> Setting:
        """Cost a sieve that keeps a row for each class, so that any prime can strike them."""
        survivors, share = self._survivors(depth), max(wheel.classes, 1) / wheel.size
        window = min(self.terms, int(_MOST_BITS / share), int(_MOST_SURVIVORS / max(survivors, 1e-15)))
        turns = window / wheel.size
        low, dense = max(max(wheel.primes, default=2) + 2, self.striker), 0
        each_window, each_turn = _CALL + _CLASS * wheel.classes * self.forms, 0.03
        if turns >= _STRIP and window * share >= 32 * _STRIP and wheel.classes * self.forms <= _MOST_PLACED:
            dense = min(depth, MAX_DENSE, int(self.forms * _STRIP * _NEAR_HIT / self.anding * 0.55))
            building, each_strip = self._patterns(wheel, dense)
            each_window, each_turn = (
                each_window + building,
                each_turn + each_strip * (1 / _STRIP + 0.5 / turns),
            )
        near, far = (turns / 128, 0.0) if turns <= _L1_BITS else (0.0, turns / 128)
        if dense:
            far = min(2 * turns, _MOST_HELD)
            near = min(turns / 4, _L1_PRIME)
        walking = _WALKED_HIT if window * share <= _L2_BITS else _UNCACHED_HIT
        low = max(low, dense)
        for bound, hit in (
            (near, _NEAR_HIT),
            (min(far, _L2_PRIME), _FAR_HIT),
            (far, _HELD_HIT),
            (depth, walking),
        ):
            each_turn += self.forms * hit * _reciprocals(low, min(bound, depth))
            low = max(low, int(bound))
        picking = _PICKING * min(1.0, _BATCH_PRIMES * turns / depth)
        placing = self.forms * wheel.classes * (_PLACING + self.vector_step + picking)
        each_window += (_NEW_PRIME + self.reductions * self.vector_step + placing) * _prime_count(depth)
        each_term = share * each_turn + self._testing(depth, survivors)
        nanoseconds = self.terms * each_term + -(-self.terms // window) * each_window
        return Setting(nanoseconds * 1e-9, wheel, depth, window, dense)

    def combed(self, wheel: Wheel, depth: int) -> Setting:
        """Cost a sieve by patterns alone, which needs no rows and so may have a far larger wheel."""
        survivors, classes = max(self._survivors(depth), 1e-30), max(wheel.classes, 1)
        building, each_strip = self._patterns(wheel, depth)
        # Past the prime that leaves a few survivors in a strip, only their words are visited.
        few, crowding = self.anding / _SPOT, _STRIP * wheel.size / classes
        thin = exp(min(_MERTENS * exp((self.constant - log(few / crowding)) / self.forms), 20))
        if (thin := max(int(thin), self.striker, 3)) < depth:
            spots = min(few, (few * survivors * crowding) ** 0.5)
            later = (_prime_count(depth) - _prime_count(thin)) * (_SPOT * spots + 4 * self.vector_step)
            each_strip = self._patterns(wheel, thin)[1] + later * (1 + depth / MAX_DENSE)
        each_strip += _EMPTYING
        each_term = self._testing(depth, survivors) + self.solutions * _SORTING
        timely = _LONGEST_COMBING / (each_term + each_strip / _STRIP * classes / wheel.size)
        roomy = _MOST_SURVIVORS / max(survivors / classes, 2 * self.solutions)
        windows = -(-self.terms // max(1, int(min(timely, roomy, _MOST_COMBED))))
        window = -(-self.terms // windows)
        lines = window // wheel.size // _LINE + 1
        strips = ceil(lines * _LINE / _STRIP)
        fullness = (max(2, ceil(lines / strips)) + _STRIP_OVERHEAD) / (_STRIP / _LINE + _STRIP_OVERHEAD)
        each_class = strips * fullness * each_strip + window * each_term / classes
        at_a_time = max(1, int(min(_MOST_SURVIVORS * classes / (survivors * window), 1e8 / each_class)))
        each_window = classes * each_class + ceil(classes / at_a_time) * (building + 3 * _CALL)
        each_window += _CLASS * min(classes, _MOST_CLASSES)
        seconds = max(windows * each_window * 1e-9, self.terms / _MOST_COMBED)
        return Setting(seconds, wheel, depth, window, depth, at_a_time)


def _lowest(settings: Iterator[Setting]) -> Setting:
    """The cheapest of settings that grow cheaper and then dearer."""
    best = next(settings)
    for setting in settings:
        if setting.seconds > 1.02 * best.seconds:
            break
        best = min(best, setting)
    return best
