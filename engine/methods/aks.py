"""The test of Agrawal, Kayal and Saxena, as in "PRIMES is in P" (2004). Logarithms are to base 2."""

from itertools import count
from math import floor, gcd, log2, prod, sqrt

from gmpy2 import iroot, is_power, mpz, pack, unpack

from ..arithmetic.factoring import factor, small_factors
from .records import Decision, Method, Verdict
from .witnesses import witness_for


def aks(n: int) -> Decision:
    """Decide whether n ≥ 2 is prime, by the AKS test."""
    if is_power(n):
        root = next(root for root, exact in (iroot(n, k) for k in count(2)) if exact)
        return Decision(Verdict.COMPOSITE, Method.AKS, factor=int(root))
    r = ring_degree(n)
    if (least := next(small_factors(n, r), n)) < n:
        return Decision(Verdict.COMPOSITE, Method.AKS, factor=least)
    if n > r:
        last = last_constant(n, r)
        ring = PolynomialRing(n, r, last)
        if not all(ring.identity_holds(a) for a in range(1, last + 1)):
            return witness_for(n, Method.AKS)
    return Decision(Verdict.PRIME, Method.AKS)


def ring_degree(n: int) -> int:
    """Return the least r modulo which the order of n exceeds log²n."""
    bound = _floor_safely(log2(n) ** 2)
    return next(r for r in count(bound + 2) if gcd(n, r) == 1 and _order_exceeds(n % r, r, bound))


def last_constant(n: int, r: int) -> int:
    """Return the last a for which (X+a)^n = X^n + a must be checked: √φ(r)·log n."""
    totient = prod((p - 1) * p ** (e - 1) for p, e in factor(r).primes.items())
    return _floor_safely(sqrt(totient) * log2(n))


def _floor_safely(x: float) -> int:
    """Errs upwards, where the proof still holds."""
    return floor(x * (1 + 1e-12))


def _order_exceeds(n: int, r: int, bound: int) -> bool:
    power = 1
    for _ in range(bound):
        power = power * n % r
        if power == 1:
            return False
    return True


class PolynomialRing:
    """Polynomials modulo X^r − 1 and an odd n, each packed into one integer with a slot a coefficient.

    A product of polynomials is then one product of integers. Coefficients stay below 2n, in Montgomery form
    with R = 2^(2·half). A square times X+a has coefficients below 4n²·r·(a+1) ≤ n·R, so the reduction
    brings them below 2n again. It takes two half steps, because a whole one would overflow a slot.
    """

    def __init__(self, n: int, r: int, largest_constant: int) -> None:
        self.n = n
        self.r = r
        self.half = ((4 * n * r * (largest_constant + 1)).bit_length() + 1) // 2
        self.slot = n.bit_length() + 2 * self.half + 1
        self.one = mpz(pow(2, 2 * self.half, n))
        self.minus_inverse = -pow(n, -1, 1 << self.half) % (1 << self.half)
        self.low_halves = pack([(1 << self.half) - 1] * r, self.slot)
        self.all_slots = (mpz(1) << r * self.slot) - 1

    def identity_holds(self, a: int) -> bool:
        """Return whether (X+a)^n = X^n + a."""
        expected = [0] * self.r
        expected[0] = a % self.n
        expected[self.n % self.r] += 1
        return self.binomial_power(a, self.n) == expected

    def binomial_power(self, a: int, exponent: int) -> list[int]:
        """Return the coefficients of (X+a)^exponent, from the constant up."""
        power = self.one
        for bit in bin(exponent)[2:]:
            power = self._wrapped(power * power)
            if bit == "1":
                power = self._wrapped((power << self.slot) + a * power)
            power = self._reduced(power)
        coefficients = [int(c % self.n) for c in unpack(self._reduced(power), self.slot)]
        return coefficients + [0] * (self.r - len(coefficients))

    def _wrapped(self, packed: mpz) -> mpz:
        return (packed & self.all_slots) + (packed >> self.r * self.slot)

    def _reduced(self, packed: mpz) -> mpz:
        """Every coefficient over R, modulo n."""
        for _ in range(2):
            multiples = (packed & self.low_halves) * self.minus_inverse & self.low_halves
            packed = (packed + multiples * self.n) >> self.half
        return packed
