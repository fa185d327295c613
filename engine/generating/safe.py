"""Safe primes: p = 2q+1 with q prime.

A search is a series of independent attempts, each with a random source of its own, and each gives at most one
prime: two primes from one window would lie close together. Below 2^64 an attempt draws uniform candidates
until one is a safe prime. Above, it draws one and takes the first safe prime of the window that starts there.

The candidates and `window_length` define what a seed gives, and must never change. The sieve's depth and the
batch sizes have no effect on the result.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, exp, log

from .. import batch
from ..arithmetic.randomness import ByteSource, SeededSource, SystemSource, uniform_below
from .progressions import MAX_DEPTH, Window, first_passing, survivors

_EXACT_BITS = 64
_TOGETHER = 32  # attempts whose tests share the lanes
_DRAWS = 32  # candidates taken from a source at a time, below 2^64
_LANES = 8
_CALL_SECONDS = 5e-4
_HALVES_A_BATCH = 4  # each takes dozens of tests to find, so waiting for full lanes would overshoot

_TWIN_PRIME_CONSTANT = 0.66016
_MERTENS = 1.78107  # e^γ: a share 1/(e^γ·ln B) of all numbers has no prime factor up to B


def window_length(bits: int) -> int:
    """Return how many candidates a window has: about four mean gaps, but at most a few seconds' work."""
    return min(bits**2 // 4, max(2**13, 2**53 // bits**3))


@dataclass(frozen=True)
class SafeSearch:
    """The safe primes of [low, high] that are `residue` modulo `step`, which is 12 or 24.

    Every safe prime but 5 and 7 is 11 modulo 12. Those two come first among the candidates if they are in range.
    """

    low: int
    high: int
    residue: int = 11
    step: int = 12

    def primes(self, attempts: range, rounds: int, seed: bytes | None = None) -> list[int]:
        """Return the safe primes that these attempts find. Each q has passed Baillie-PSW and `rounds` rounds."""
        found = []
        for first in range(0, len(attempts), _TOGETHER):
            sources = [self._source(seed, attempt) for attempt in attempts[first : first + _TOGETHER]]
            halves = first_passing(
                [self._halves(source) for source in sources],
                lambda numbers: batch.strong_tests(numbers, 2),
                lambda hopefuls: _confirmed(list(hopefuls.values()), rounds),
                _HALVES_A_BATCH,
            )
            found += [2 * halves[place] + 1 for place in sorted(halves)]
        return found

    def admits(self, p: int) -> bool:
        """Return whether p is one of the candidates."""
        return self.low <= p <= self.high and (p % self.step == self.residue or p in self._exceptions)

    def _source(self, seed: bytes | None, attempt: int) -> ByteSource:
        if seed is None:
            return SystemSource()
        return SeededSource(seed, "safe", self.low, self.high, self.residue, self.step, attempt)

    @cached_property
    def _exceptions(self) -> tuple[int, ...]:
        return tuple(p for p in (5, 7) if self.low <= p <= self.high)

    @cached_property
    def _first(self) -> int:
        return self.low + (self.residue - self.low) % self.step

    def _draw(self, source: ByteSource) -> int:
        exceptions = self._exceptions
        place = uniform_below(source, len(exceptions) + (self.high - self._first) // self.step + 1)
        return (
            exceptions[place]
            if place < len(exceptions)
            else self._first + (place - len(exceptions)) * self.step
        )

    def _halves(self, source: ByteSource) -> Iterator[int]:
        """In order, the q of each of an attempt's candidates p that is prime if q is.

        By Pocklington's theorem that holds when 2^(p−1) ≡ 1 (mod p), since 2² − 1 divides no candidate.
        """
        bits = self.high.bit_length()
        while bits <= _EXACT_BITS:
            draws = [self._draw(source) for _ in range(min(_DRAWS, bits))]
            yield from (
                p >> 1 for p, passes in zip(draws, batch.fermat_tests(draws, 2), strict=True) if passes
            )
        start = self._draw(source)
        length = (
            1 if start in self._exceptions else min(window_length(bits), (self.high - start) // self.step + 1)
        )
        places = survivors(Window(start, self.step, length), self._depth, safe=True)
        for first in range(0, len(places), self._batch_size):
            some = places[first : first + self._batch_size]
            for place in batch.sift(start, some, batch.Check.FERMAT, step=self.step):
                yield (start + self.step * place) >> 1

    @cached_property
    def _batch_size(self) -> int:
        """Whole vectors: few, since the tests past the prime are wasted, but enough to pay for a call."""
        return _LANES * ceil(_CALL_SECONDS / (_LANES * batch.seconds_per_test(self.high.bit_length())))

    # Costs, from the Hardy-Littlewood density of safe primes

    @property
    def success_rate(self) -> float:
        """The chance that an attempt finds a prime."""
        bits = self.high.bit_length()
        if bits <= _EXACT_BITS:
            return 1.0
        return 1 - exp(-window_length(bits) * 12 * _TWIN_PRIME_CONSTANT / log(self.high) ** 2)

    def seconds_per_prime(self, rounds: int) -> float:
        """Estimate what a prime costs on one core."""
        bits = self.high.bit_length()
        if bits <= _EXACT_BITS:
            return 4e-5 + 2.3e-7 * bits**2
        return 1e-4 + self._search_seconds(self._depth) + 1.3 * (rounds + 4) * batch.seconds_per_test(bits)

    @cached_property
    def _depth(self) -> int:
        return min((1 << power for power in range(6, MAX_DEPTH.bit_length())), key=self._search_seconds)

    def _search_seconds(self, depth: int) -> float:
        bits = self.high.bit_length()
        tests = (log(self.high) / (_MERTENS * log(depth))) ** 2
        sieving = depth / log(depth) * (4.5e-9 + 5e-12 * bits) + 4e-9 * window_length(bits)
        return 1.08 * tests * batch.seconds_per_test(bits) + sieving / self.success_rate


def _confirmed(halves: Sequence[int], rounds: int) -> list[bool]:
    verdicts = zip(batch.strong_lucas_tests(halves), batch.random_base_tests(halves, rounds), strict=True)
    return list(map(all, verdicts))
