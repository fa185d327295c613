"""The tests that look for a witness: Fermat, Solovay-Strassen, Miller-Rabin, Miller. n is odd for all but Fermat."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import repeat
from math import gcd, log

from gmpy2 import jacobi

from .. import batch
from ..arithmetic.randomness import SystemSource, uniform_below
from ..batch.gmp import squaring_chain
from ..batch.lanes import ANY_BASE, active_lanes
from .records import Decision, Method, Verdict
from .stages import Decisions, Stage, run_stages

BATCH_BITS = 4096  # above this a test is so long that few go together
_LARGE_TESTS = 32  # of that size, in one call
_BATCH_TESTS = 2048  # enough to fill every lane and to hide the cost of a call
_FIRST_WIDTH = 64  # the rounds that go together double from here, so an early witness wastes little

Round = Callable[[Sequence[int], int | Sequence[int]], Decisions]  # numbers, and a base for all or for each


def strong_decision(n: int, base: int) -> Decision | None:
    """Run one round of Miller-Rabin. Return None if n passes, or else the witness and any factor exposed."""
    if base % n == 0:
        return None
    before = last = None
    for x in squaring_chain(n, base):
        before, last = last, x
    if last == n - 1 or (last == 1 and before is None):  # a^(n−1) itself is never −1 for odd n
        return None
    # A square root of 1 other than ±1 splits n.
    return _composite(Method.MILLER_RABIN, base, gcd(before - 1 if before and last == 1 else base, n))


def strong_round(numbers: Sequence[int], bases: int | Sequence[int]) -> Decisions:
    """Run one round of Miller-Rabin on each number. Those that pass get None."""
    # A large number that is repeated has passed its first round, so the batch will not have to be walked again.
    if len(numbers) == 1 or (numbers[0].bit_length() > BATCH_BITS and numbers[0] != numbers[1]):
        return list(map(strong_decision, numbers, _each(bases)))
    failed = [place for place, passed in enumerate(batch.strong_tests(numbers, bases)) if not passed]
    composites = [numbers[place] for place in failed]
    witnesses = [bases[place] for place in failed] if isinstance(bases, Sequence) else bases
    # Only a chain that ends in 1 holds a square root of 1, so only those are worth walking.
    ends_in_one = batch.fermat_tests(composites, witnesses)
    decisions: Decisions = [None] * len(numbers)
    composite = cache(partial(_composite, Method.MILLER_RABIN))  # most share their base, and have no factor
    for place, n, base, walk in zip(failed, composites, _each(witnesses), ends_in_one, strict=False):
        decisions[place] = strong_decision(n, base) if walk else composite(base, gcd(base, n))
    return decisions


def fermat_round(numbers: Sequence[int], bases: int | Sequence[int]) -> Decisions:
    """Run Fermat's test on each number. Those that pass get None."""
    passes = batch.fermat_tests(numbers, bases)
    return [
        None if ok else _composite(Method.FERMAT, base, gcd(base, n))
        for n, base, ok in zip(numbers, _each(bases), passes, strict=False)
    ]


def euler_round(numbers: Sequence[int], bases: int | Sequence[int]) -> Decisions:
    """Run one round of Solovay-Strassen on each number. Those that pass get None.

    A base that fails here fails Miller-Rabin too, so it is a witness in the usual sense.
    """
    pairs = list(zip(numbers, _each(bases), strict=False))
    powers = batch.powmods([base % n for n, base in pairs], [n >> 1 for n in numbers], numbers)
    return [
        None
        if base % n == 0 or (power and power == jacobi(base, n) % n)
        else _composite(Method.SOLOVAY_STRASSEN, base, gcd(base, n))
        for (n, base), power in zip(pairs, powers, strict=True)
    ]


def given_bases(test: Round, bases: Sequence[int]) -> Stage:
    """Return a stage that finds the first witness among these bases."""
    return _repeated(test, len(bases), lambda n, turns: bases[turns])


def random_bases(test: Round, rounds: int) -> Stage:
    """Return a stage that draws each base uniformly and securely from [2, n−2]. It needs n > 3."""
    source = SystemSource()
    return _repeated(
        test,
        rounds,
        lambda n, turns: [2 + uniform_below(source, n - 3) for _ in range(turns.start, turns.stop)],
    )


def bach_bound(n: int) -> int:
    """Return 2·ln²n, up to which an odd composite has a witness if the generalised Riemann hypothesis holds."""
    return min(n - 2, int(2 * log(n) ** 2) + 1)  # one more, in case the float fell short


def least_witness(n: int) -> Decision | None:
    """Run Miller's test: return the least witness up to Bach's bound, or None."""
    return given_bases(strong_round, range(2, bach_bound(n) + 1))([n])[0]


def witness_for(n: int, method: Method) -> Decision:
    """Return a witness that anyone can check, for an odd n that `method` has shown composite without one."""
    decision = least_witness(n)
    if decision is None:
        raise ArithmeticError(f"{method} calls a number composite that passes Miller's test")
    return decision._replace(method=method)


def _repeated(test: Round, rounds: int, bases_for: Callable[[int, slice], Sequence[int]]) -> Stage:
    """The first round goes alone, since it ends most composites. Later ones go together, to fill a batch."""

    def together(turns: slice) -> Stage:
        def stage(numbers: Sequence[int]) -> Decisions:
            count = turns.stop - turns.start
            bases = [base for n in numbers for base in bases_for(n, turns)]
            found = test([n for n in numbers for _ in range(count)], bases)
            return [next(filter(None, found[at : at + count]), None) for at in range(0, len(found), count)]

        return stage

    def stages(numbers: Sequence[int]) -> Iterator[Stage]:
        bits = max(numbers).bit_length()
        widest = max(1, _BATCH_TESTS // len(numbers))
        if bits > BATCH_BITS:
            widest = min(widest, _LARGE_TESTS) if _suits_lanes(bits) else 1
        start = 0
        while start < rounds:
            stop = min(rounds, start + min(widest, max(_FIRST_WIDTH, start)) if start else 1)
            yield together(slice(start, stop))
            start = stop

    return lambda numbers: run_stages(numbers, stages(numbers))


def _suits_lanes(bits: int) -> bool:
    return active_lanes().beat_gmp(_LARGE_TESTS, bits, ANY_BASE)


def _each(bases: int | Sequence[int]) -> Iterator[int]:
    return iter(bases) if isinstance(bases, Sequence) else repeat(bases)


def _composite(method: Method, witness: int, divisor: int) -> Decision:
    return Decision(Verdict.COMPOSITE, method, witness, int(divisor) if divisor > 1 else None)
