"""Accounts for the pseudoprimes whose primes, but for the largest, are all small.

If d divides a pseudoprime n, the order of the bases modulo d divides n−1, so n lies in one class modulo d·order.
For a small d that class is too dense to walk. But if n = k·p with p prime, p divides b^(k−1) − 1 for each base
b, and for a small k that number can be factored. So build n from its smallest prime up: either it is such a k·p,
or on the way it reaches a divisor whose class is thin.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import gcd, lcm
from typing import NamedTuple

from gmpy2 import mpz, remove

from ..arithmetic.factoring import factor
from .criterion import Divisor

_PROVEN_BITS = 64  # the factors of a number of this size come quickly, and are proven prime
# A larger one is tried for a small share of what the search of its progression would cost.
_TRIED_BITS = 200
_EFFORT_A_TERM = 4e-12
_LEAST_EFFORT, _MOST_EFFORT = 0.004, 0.06


class Cover(NamedTuple):
    """Each pseudoprime that it accounts for is one of the `products`, or a proper multiple of a divisor."""

    products: list[int]  # composite, but not yet tested
    divisors: dict[int, list[Divisor]]  # by their largest prime, below which the multiple has no others


def cover(bases: tuple[int, ...], primes: Sequence[Divisor]) -> Cover:
    """Return the cover for these bases. `primes` are all the primes up to a bound, ascending, with their orders."""
    found = Cover([], {})

    def extend(k: Divisor, first: int) -> None:
        for place, prime in enumerate(primes[first:], first):
            d = Divisor(k.value * prime.value, lcm(k.order, prime.order))
            # The order modulo a prime's power is that modulo the prime, or else a multiple of the prime.
            if gcd(*d) > 1 or any(pow(base, d.order, d.value) != 1 for base in bases):
                continue
            last_primes = primes_of_period(bases, d.value - 1) if d.value <= primes[-1].value else None
            if last_primes is None:
                found.divisors.setdefault(prime.value, []).append(d)
            else:
                found.products.extend(d.value * last for last in last_primes if last >= prime.value)
                extend(d, place)

    extend(Divisor(1, 1), 0)
    return found


@lru_cache(maxsize=4096)
def primes_of_period(bases: tuple[int, ...], exponent: int, stop: int = 0) -> frozenset[int] | None:
    """Return the primes that divide b^exponent − 1 for every base, if they are cheap to find.

    A search to a higher `stop` makes them worth more effort.
    """
    primes: set[int] = set()
    for part in range(1, exponent // 2 + 1):
        if exponent % part == 0:
            if (known := primes_of_period(bases, part, stop)) is None:
                return None
            primes |= known
    rest = gcd(*(base**exponent - 1 for base in bases))
    for prime in primes:
        rest, _ = remove(mpz(rest), prime)
    if rest.bit_length() <= _PROVEN_BITS:
        return frozenset(primes.union(factors.primes)) if (factors := factor(rest)).complete else None
    effort = min(_MOST_EFFORT, _EFFORT_A_TERM * stop / exponent**2)
    if (
        rest.bit_length() > _TRIED_BITS
        or effort < _LEAST_EFFORT
        or not (factors := factor(rest, effort)).complete
    ):
        return None
    from ..certificates.prover import is_proven_within

    # A composite that passed for a prime would hide its own primes.
    is_sure = all(is_proven_within(prime, effort) for prime in factors.primes)
    return frozenset(primes.union(factors.primes)) if is_sure else None
