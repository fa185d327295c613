"""Trial division: up to a bound before another test, or up to the square root as a proof."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache, partial
from itertools import filterfalse
from math import gcd, isqrt, prod
from time import monotonic

import gmpy2

from ..arithmetic.factoring import primorial, small_factors
from .records import Decision, Method, Verdict
from .stages import Decisions, run_stages

WORD_BOUND = 47  # the product of the primes up to here fits a machine word
PRIME = Decision(Verdict.PRIME, Method.TRIAL)

_WHEEL_PRIMES = (2, 3, 5, 7, 11, 13)
_DIVISIONS = 2**16  # between two looks at the clock
_REPORT_SECONDS = 0.1


def divide_up_to(numbers: Sequence[int], bound: int) -> Decisions:
    """Decide what division by the primes up to `bound` can: a least factor, or primality if it reaches √n."""
    by_gcd = partial(_by_gcd, bound=bound)
    use_wheel = bound >= _WHEEL_PRIMES[-1] and len(numbers) > 100
    decisions = run_stages(numbers, (_by_wheel, by_gcd)) if use_wheel else by_gcd(numbers)
    proven_below = (bound + 1) ** 2
    if min(numbers) < proven_below:
        for place, (n, decision) in enumerate(zip(numbers, decisions, strict=True)):
            if n < proven_below and (decision is None or decision.factor == n):
                decisions[place] = PRIME
    return decisions


def has_small_factor(n: int) -> bool:
    """Return whether a large n has a factor so small that finding it costs less than a modular power."""
    if gmpy2.gcd(n, primorial(WORD_BOUND)) != 1:
        return True
    # A power's cost grows faster than a remainder's, so the bound goes with the square of the length.
    return bool(gmpy2.gcd(n, primorial(1 << min(2 * n.bit_length().bit_length() - 8, 20))) != 1)


class Meter:
    """Tells a callback, about ten times a second, what share of some numbers' trial divisors has been tried."""

    def __init__(self, numbers: Iterable[int], on_progress: Callable[[float], object]) -> None:
        self._total = sum(map(isqrt, numbers))
        self._on_progress = on_progress
        self._passed = 0
        self._due = monotonic() + _REPORT_SECONDS

    def advance(self, width: int) -> None:
        """Count a range of divisors as dealt with."""
        self._passed += width
        if monotonic() >= self._due:
            self._due = monotonic() + _REPORT_SECONDS
            self._on_progress(self._passed / self._total)


def divide_fully(n: int, meter: Meter | None = None) -> Decision:
    """Divide by every prime up to and including √n."""
    from .. import sieve

    root, reached, factor = isqrt(n), 0, None
    blocks = sieve.blocks(2, root)
    for primes in (
        block[at : at + _DIVISIONS] for block in blocks for at in range(0, len(block), _DIVISIONS)
    ):
        if factor := next(filterfalse(n.__mod__, primes), None):
            break
        if meter:
            meter.advance(primes[-1] - reached)
            reached = primes[-1]
    if meter:
        meter.advance(root - reached)
    return Decision(Verdict.COMPOSITE, Method.TRIAL, factor=factor) if factor else PRIME


def _by_wheel(numbers: Sequence[int]) -> Decisions:
    """One remainder and one look-up settle four numbers in five."""
    wheel = _wheel()
    size = len(wheel)
    return [wheel[n % size] for n in numbers]


def _by_gcd(numbers: Sequence[int], bound: int) -> Decisions:
    product = int(primorial(bound)) if bound <= WORD_BOUND else primorial(bound)
    common = gcd if bound <= WORD_BOUND else gmpy2.gcd  # converting a word for GMP costs more than it saves
    return [None if (shared := common(n, product)) == 1 else _least_factor(shared, bound) for n in numbers]


@cache
def _wheel() -> Decisions:
    wheel: Decisions = [None] * prod(_WHEEL_PRIMES)
    for p in reversed(_WHEEL_PRIMES):
        wheel[::p] = [Decision(Verdict.COMPOSITE, Method.TRIAL, factor=p)] * (len(wheel) // p)
    return wheel


@lru_cache(maxsize=2**14)
def _least_factor(shared: int, bound: int) -> Decision:
    return Decision(Verdict.COMPOSITE, Method.TRIAL, factor=next(small_factors(shared, bound)))
