"""Factoring within a bounded effort: trial division, Pollard's rho and p-1, and elliptic curves.

Effort is counted in estimated seconds, from operation counts and never from a clock, so the same call gives
the same answer on every machine.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, lru_cache, partial
from math import prod
from typing import NamedTuple

import gmpy2
from gmpy2 import gcd, iroot, is_power, is_strong_bpsw_prp, mpz, next_prime, powmod, remove

from ..errors import InputError

DEFAULT_EFFORT = 2.0
TRIAL_BOUND = 2**16

_RHO_BLOCK = 128  # differences multiplied together before one gcd
_WHEEL = 210  # the giant step of the curves' second stage
_SECOND_STAGE = 50  # how many times further than the first it reaches
# The first stage's bound, and the curves that it takes to find most factors of 12, 15, 20 and 25 digits.
_CURVE_LEVELS = ((400, 12), (2_000, 30), (11_000, 110), (50_000, 400))

_Point = tuple[mpz, mpz]  # (X : Z) on a Montgomery curve

primorial = lru_cache(maxsize=32)(gmpy2.primorial)  # the product of the primes up to a bound


class Factorization(NamedTuple):
    """n = rest * the product of p^e over `primes`. Those above 2^64 have passed Baillie-PSW."""

    primes: dict[int, int]  # ascending
    rest: int  # 1, or a composite with no factor below TRIAL_BOUND that is coprime to the primes

    @property
    def complete(self) -> bool:
        """Whether all the primes were found."""
        return self.rest == 1

    @property
    def factored(self) -> int:
        """The part of n that is factored: n / rest."""
        return prod(prime**exponent for prime, exponent in self.primes.items())


class _Attempt(NamedTuple):
    """One try at finding a divisor, with its cost."""

    multiplications: int
    divisor_of: Callable[[mpz], mpz]  # gives 1 or the number itself when it fails


def factor(
    n: int, effort: float = DEFAULT_EFFORT, enough: Callable[[Factorization], bool] | None = None
) -> Factorization:
    """Factor n >= 1 as far as about `effort` seconds allow, or until `enough` accepts what is found."""
    if n < 1:
        raise InputError("only a positive number can be factored")
    found = _Progress(mpz(n))
    for attempt in _attempts():
        for composite in sorted(found.composites):
            if enough and enough(found.result()):
                return found.result()
            effort -= attempt.multiplications * _multiplication_seconds(composite)
            if effort < 0:
                return found.result()
            if composite in found.composites and 1 < (divisor := attempt.divisor_of(composite)) < composite:
                found.composites.remove(composite)
                found.add(divisor, composite // divisor)
        if not found.composites:
            break
    return found.result()


def small_factors(n: int, bound: int = TRIAL_BOUND) -> Iterator[int]:
    """Yield the distinct primes up to `bound` that divide n, ascending."""
    radical = gcd(n, primorial(bound))
    prime = mpz(2)
    while prime * prime <= radical:
        if radical % prime == 0:
            radical //= prime
            yield int(prime)
        prime = next_prime(prime)
    if radical > 1:
        yield int(radical)


class _Progress:
    """The primes found so far, and the composites that are still to be split."""

    def __init__(self, n: mpz) -> None:
        self.rest = n
        self.primes: Counter[int] = Counter()
        self.composites: set[mpz] = set()
        for prime in small_factors(n):
            self.rest, self.primes[prime] = remove(self.rest, prime)
        self.add(self.rest)

    def add(self, *divisors: mpz) -> None:
        pending = list(divisors)
        while pending:
            divisor = gcd(pending.pop(), self.rest)  # less the primes that were found meanwhile
            if divisor == 1:
                continue
            if is_power(divisor):
                roots = (iroot(divisor, k) for k in range(2, divisor.bit_length()))
                pending.append(next(root for root, exact in roots if exact))
            elif divisor < TRIAL_BOUND**2 or is_strong_bpsw_prp(divisor):
                self.rest, self.primes[int(divisor)] = remove(self.rest, divisor)
                shrunk = {composite for composite in self.composites if composite % divisor == 0}
                self.composites -= shrunk
                pending += shrunk
            else:
                self.composites.add(divisor)

    def result(self) -> Factorization:
        return Factorization(dict(sorted(self.primes.items())), int(self.rest))


def _multiplication_seconds(modulus: mpz) -> float:
    """One modular product from Python: the interpreter's share, then GMP's."""
    return float(2.5e-7 + 5e-7 * (modulus.bit_length() / 1024) ** 1.7)


def _attempts() -> Iterator[_Attempt]:
    """What to try, cheapest first."""
    for increment in (1, 2, 3):
        yield _Attempt(2**14, partial(_rho, increment=increment, steps=2**12))
    sigma = 6  # the least that gives a curve
    for bound, curves in _CURVE_LEVELS:
        yield _Attempt(30 * bound, partial(_p_minus_1, bound=20 * bound))
        for _ in range(curves):
            yield _Attempt(34 * bound, partial(_elliptic_curve, sigma=sigma, bound=bound))
            sigma += 1


@cache
def _smooth_exponent(bound: int) -> mpz:
    """lcm(1, ..., bound): each prime comes once for each of its powers up to the bound."""
    return prod(gmpy2.primorial(iroot(bound, k)[0]) for k in range(1, bound.bit_length()))


def _rho(n: mpz, increment: int, steps: int) -> mpz:
    """Pollard's rho with Brent's cycle search, for cycles of up to `steps`."""
    hare = mpz(2)
    length = _RHO_BLOCK
    while length <= steps:
        tortoise = hare
        for _ in range(length // _RHO_BLOCK):
            differences = []
            for _ in range(_RHO_BLOCK):
                hare = (hare * hare + increment) % n
                differences.append(hare - tortoise)
            if (divisor := _first_shared_divisor(differences, n)) > 1:
                return divisor
        length *= 2
    return mpz(1)


def _first_shared_divisor(values: list[mpz], n: mpz) -> mpz:
    """gcd(v, n) for the first value where that is not 1. One gcd decides whether there is any."""
    product = mpz(1)
    for value in values:
        product = product * value % n
    if gcd(product, n) == 1:
        return mpz(1)
    return next(divisor for value in values if (divisor := gcd(value, n)) > 1)


def _p_minus_1(n: mpz, bound: int) -> mpz:
    """Finds a prime p for which p-1 has no prime power above the bound."""
    return gcd(powmod(3, _smooth_exponent(bound), n) - 1, n)


class _Curve:
    """A Montgomery curve modulo n in x-only form, with a24 = (A+2)/4."""

    def __init__(self, n: mpz, a24: mpz) -> None:
        self.n = n
        self.a24 = a24

    def double(self, point: _Point) -> _Point:
        x, z = point
        plus, minus = (x + z) ** 2 % self.n, (x - z) ** 2 % self.n
        four_xz = plus - minus
        return plus * minus % self.n, four_xz * (minus + self.a24 * four_xz) % self.n

    def add(self, p: _Point, q: _Point, difference: _Point) -> _Point:
        u = (p[0] - p[1]) * (q[0] + q[1]) % self.n
        v = (p[0] + p[1]) * (q[0] - q[1]) % self.n
        return difference[1] * (u + v) ** 2 % self.n, difference[0] * (u - v) ** 2 % self.n

    def multiple(self, point: _Point, k: int) -> _Point:
        low, high = point, self.double(point)
        for bit in bin(k)[3:]:
            if bit == "1":
                low, high = self.add(low, high, point), self.double(high)
            else:
                low, high = self.double(low), self.add(low, high, point)
        return low


def _elliptic_curve(n: mpz, sigma: int, bound: int) -> mpz:
    """Lenstra's method on one of Suyama's curves, with a baby-step giant-step second stage."""
    u, v = mpz(sigma * sigma - 5), mpz(4 * sigma)
    denominator = 16 * u**3 * v
    if (divisor := gcd(denominator, n)) > 1:
        return divisor
    curve = _Curve(n, (v - u) ** 3 * (3 * u + v) * powmod(denominator, -1, n) % n)
    point = curve.multiple((u**3, v**3), _smooth_exponent(bound))
    if (divisor := gcd(point[1], n)) > 1:
        return divisor

    # If the point's order modulo p is a prime m*_WHEEL ± j, the multiples m*_WHEEL and j share their x.
    babies = [curve.multiple(point, j) for j in range(1, _WHEEL // 2) if gcd(j, _WHEEL) == 1]
    step = curve.multiple(point, _WHEEL)
    giant, following = step, curve.double(step)
    for _ in range(_SECOND_STAGE * bound // _WHEEL):
        if (divisor := _first_shared_divisor([giant[0] * z - x * giant[1] for x, z in babies], n)) > 1:
            return divisor
        giant, following = following, curve.add(following, step, giant)
    return mpz(1)
