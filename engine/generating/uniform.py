"""Uniformly random primes.

Every candidate is a fresh uniform draw, so every prime of the range is equally likely. The candidates are the
odd numbers of the range in ascending order; if the range holds 2, they start from 1, which stands for 2. A draw
picks one by its place in that order, as `randomness.uniform_below` does. Unseeded draws from a wide range
are uniform among the candidates with no factor up to 19, which takes fewer random bytes.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import compress, islice
from math import ceil, log

import gmpy2

from .. import batch
from ..arithmetic.randomness import SeededSource, SystemSource
from ..arithmetic.remainder_tree import coprime_up_to, paying_depth
from ..batch.lanes import active_lanes
from ..batch.packed import pack, unpack, width_for
from ..errors import InputError
from ..limits import MAX_BITS
from ..native import _batch

# The random bytes screened in one native call, the primes confirmed together, and the streams read side by side.
_SCREEN_BYTES = 1 << 20
_CONFIRM_COUNT = 4096
_STREAM_COUNT = 1024

# Preparing a prime for trial division, which each native call does anew.
_DIVISOR_SECONDS = 4e-8
_MAX_DEPTH = 1 << 22
# Before a remainder tree, division need only spare it a number, which costs far less than a test.
_TREE_SHALLOWING = 16

# The wheel of native/batch/draws.c: its largest prime, the share of odd numbers that it leaves, the bytes that
# it spends on each odd number, and the size of a draw from which it pays.
_WHEEL_PRIME = 19
_WHEEL_SHARE = 0.342
_WHEEL_BYTES = 4
_WHEEL_DRAW_BYTES = 24


def require_prime_in(low: int, high: int) -> None:
    """Raise `InputError` unless [low, high] holds a prime, and is within the size limit."""
    if high.bit_length() > MAX_BITS:
        raise InputError(f"the range reaches {high.bit_length():,} bits; use at most {MAX_BITS:,}")
    # Nagura: from 25 on, there is a prime between n and 1.2·n.
    surely = low <= high and 5 * high >= 6 * max(low, 25)
    if not surely and (low > high or gmpy2.next_prime(max(low - 1, 0)) > high):
        raise InputError("the range holds no prime; widen it")


def random_primes(low: int, high: int, count: int, rounds: int) -> list[int]:
    """Return `count` independent uniform primes of [low, high], from the system's secure source.

    Each has passed Baillie-PSW and `rounds` rounds of Miller-Rabin to random bases.
    """
    candidates = _Candidates(low, high)
    primes: list[int] = []
    while len(primes) < count:
        likely = _likely_primes(candidates, min(count - len(primes), _CONFIRM_COUNT))
        primes += compress(likely, _confirm(likely, rounds))
    return primes


def seeded_primes(low: int, high: int, indices: Iterable[int], rounds: int, seed: bytes) -> list[int]:
    """Return, for each index i, the first prime drawn from `SeededSource(seed, "prime", low, high, i)`.

    That is the whole definition, so the primes are the same on any kernel, in any grouping of the indices and
    in any release. The bases of the rounds still come from the system's secure source.
    """
    candidates = _Candidates(low, high)
    primes: list[int] = []
    remaining = iter(indices)
    while some := list(islice(remaining, _STREAM_COUNT)):
        streams = unconfirmed = [_Stream(SeededSource(seed, "prime", low, high, i)) for i in some]
        while unconfirmed:
            _advance(candidates, unconfirmed)
            verdicts = _confirm([stream.likely[0] for stream in unconfirmed], rounds)
            unconfirmed = [stream for stream, passed in zip(unconfirmed, verdicts, strict=True) if not passed]
            for stream in unconfirmed:
                del stream.likely[0]
        primes += [stream.likely[0] for stream in streams]
    return primes


class _Candidates:
    """The candidates of one range, and estimates that size the batches but never change a result."""

    def __init__(self, low: int, high: int) -> None:
        require_prime_in(low, high)
        self.lanes = active_lanes()
        self.bits = high.bit_length()
        self.first = 1 if low <= 2 else low | 1
        self.last_place = (high - self.first) // 2
        self.draw_bytes = (self.last_place.bit_length() + 7) // 8
        self.most_draws = _SCREEN_BYTES // (8 * width_for(self.bits))
        kept = (self.last_place + 1) / (1 << self.last_place.bit_length())
        self.draws_per_prime = max(1.0, self.bits * log(2) / 2) / kept
        self.test_seconds = self.lanes.seconds_per_test(self.bits)
        # Mertens: division to D leaves about one prime in ln n / (1.781·ln D).
        self.tests_per_prime = max(1.0, self.bits * log(2) / (1.781 * log(self._depth(self.most_draws))))

    def screen(self, entropy: bytes, draws: int) -> tuple[list[int], list[int]]:
        """The candidates that survive trial division, in order, and which draw each came from."""
        if self.last_place == 0:
            return [max(2, self.first)] * draws, list(range(draws))
        limits = pack([self.first, self.last_place], self.bits)
        numbers, origins = _batch.draw_candidates(self.lanes.code, limits, entropy, self._depth(draws))
        survivors = unpack(numbers, limits.width)
        return [max(2, n) for n in survivors] if self.first == 1 else survivors, unpack(origins, 1)

    def fresh(self, primes: int) -> list[int]:
        """Survivors of trial division from the system's source: about enough for `primes`, or one call's worth."""
        draws = min(self.most_draws, ceil(primes * self.draws_per_prime))
        if self.first <= _WHEEL_PRIME or self.draw_bytes < _WHEEL_DRAW_BYTES:
            return self.screen(SystemSource().read(draws * self.draw_bytes), draws)[0]
        entropy = SystemSource().read(ceil(draws * (_WHEEL_SHARE * self.draw_bytes + _WHEEL_BYTES)))
        limits = pack([self.first, self.last_place], self.bits)
        depth = self._depth(draws)
        tests = draws / self.draws_per_prime * self.tests_per_prime
        deeper = paying_depth(tests, self.bits, depth, self.test_seconds)
        by_tree = 0 < deeper < self.first
        shallower = depth // _TREE_SHALLOWING if by_tree else depth
        numbers, _ = _batch.draw_candidates(self.lanes.code, limits, entropy, shallower, True)
        survivors = unpack(numbers, limits.width)
        return coprime_up_to(survivors, deeper) if by_tree else survivors

    def _depth(self, draws: int) -> int:
        """Dividing by p saves one test in p, so it pays while p is below the ratio of their costs."""
        preparation = _DIVISOR_SECONDS / (1 + draws / 10)
        depth = 1 << 16
        for _ in range(2):
            division = self.lanes.seconds_per_division(self.bits, depth.bit_length())
            depth = max(64, min(_MAX_DEPTH, int(self.test_seconds / (division + preparation))))
        return depth


def _likely_primes(candidates: _Candidates, count: int) -> list[int]:
    """The first `count` fresh candidates that pass the strong test to base 2."""
    width = candidates.lanes.width
    likely: list[int] = []
    untested: list[int] = []
    while (missing := count - len(likely)) > 0:
        if len(untested) < width:
            untested += candidates.fresh(missing)
            continue
        # Whole vectors, and well short of the expected need, so that few tests run after the last prime.
        size = min(len(untested) // width, ceil((missing - 1) * candidates.tests_per_prime / width / 2) or 1)
        tested, untested = untested[: size * width], untested[size * width :]
        likely += compress(tested, batch.strong_tests(tested, 2))
    return likely[:count]


@dataclass
class _Stream:
    """The seeded draws for one prime."""

    source: SeededSource
    likely: list[int] = field(default_factory=list)
    """The candidates read so far that pass the strong test to base 2, in order."""


def _advance(candidates: _Candidates, streams: list[_Stream]) -> None:
    """Reads the streams side by side, a portion of each at a time, until each has a likely prime."""
    draws_per_test = candidates.draws_per_prime / candidates.tests_per_prime
    # Half a portion is wasted on each prime, and each portion costs about this much to read.
    read_seconds = 3e-6
    tests = (2 * candidates.tests_per_prime * read_seconds / candidates.test_seconds) ** 0.5
    while streams := [stream for stream in streams if not stream.likely]:
        portion = ceil(draws_per_test * max(tests, 2 * candidates.lanes.width / len(streams)))
        entropy = b"".join([stream.source.read(portion * candidates.draw_bytes) for stream in streams])
        survivors, origins = candidates.screen(entropy, portion * len(streams))
        for n, origin in compress(zip(survivors, origins, strict=True), batch.strong_tests(survivors, 2)):
            streams[origin // portion].likely.append(n)


def _confirm(likely: list[int], rounds: int) -> list[int]:
    verdicts = zip(batch.strong_lucas_tests(likely), batch.random_base_tests(likely, rounds), strict=True)
    return [lucas & strong for lucas, strong in verdicts]


def uniform_seconds(bits: int, rounds: int, *, seeded: bool) -> float:
    """Estimate what a uniform prime costs on one core."""
    tests = 0.39 * bits / log(64 * bits) + 1.4 * rounds + 4
    return 3e-5 * seeded + 1e-7 * rounds + 5e-8 * bits + 1.2 * tests * batch.seconds_per_test(bits)
