"""The search in plain Python, for tests and audits. It shares no kernel with `search`."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress
from math import gcd, isqrt, lcm

from gmpy2 import is_strong_prp, next_prime, powmod

from ..arithmetic.factoring import factor
from .cover import Divisor, cover
from .criterion import PROVING_BASES, Criterion

_COVER_BOUND = 200  # not that of `search`, so that the two cut the work differently
_SIEVER_BOUND = 4000
_SEGMENT = 2**20
_ORDER_COST = 8  # a prime's order, for each number up to the root, in numbers sieved directly


def pseudoprimes(start: int, stop: int, criterion: Criterion) -> list[int]:
    """The pseudoprimes in [start, stop], ascending."""
    products: list[int] = []
    divisors: Iterable[Divisor] = [Divisor(1, 1)]
    if stop - start >= _ORDER_COST * isqrt(stop):
        products, thin = cover(criterion.bases, list(prime_orders(0, _COVER_BOUND, criterion)))
        divisors = chain(*thin.values(), prime_orders(_COVER_BOUND + 1, isqrt(stop), criterion))
    sievers = list(prime_orders(0, _SIEVER_BOUND, criterion))
    base = min(criterion.bases)
    liars = (n for n in candidates(start, stop, divisors, sievers) if powmod(base, n - 1, n) == 1)
    return sorted(
        {n for n in chain(products, liars) if start <= n <= stop and criterion.passes(n) and is_composite(n)}
    )


def is_composite(n: int) -> bool:
    """Proven for 1 < n < 3.3·10^24."""
    return n not in PROVING_BASES and not all(n % base and is_strong_prp(n, base) for base in PROVING_BASES)


def prime_orders(start: int, stop: int, criterion: Criterion) -> Iterator[Divisor]:
    """Each prime of [start, stop] with the least period of all the bases, made even if n must be odd."""
    prime = max(start - 1, 1)
    while (prime := int(next_prime(prime))) <= stop:
        if any(base % prime == 0 for base in criterion.bases) or (prime == 2 and criterion.odd):
            yield Divisor(prime, 0)
            continue
        order = prime - 1
        for q in factor(order).primes:
            while order % q == 0 and all(powmod(base, order // q, prime) == 1 for base in criterion.bases):
                order //= q
        yield Divisor(prime, lcm(order, 2) if criterion.odd else order)


def candidates(
    start: int, stop: int, divisors: Iterable[Divisor], sievers: Sequence[Divisor]
) -> Iterator[int]:
    """The proper multiples of each divisor that are 1 modulo its order, less those that a siever rules out."""
    for value, order in divisors:
        if order:
            step, least = value * order, max(start, value + 1)
            first = least + (value * pow(value, -1, order) - least) % step
            for low in range(first, stop + 1, step * _SEGMENT):
                yield from _sieved(range(low, min(stop + 1, low + step * _SEGMENT), step), sievers)


def _sieved(terms: range, sievers: Sequence[Divisor]) -> Iterator[int]:
    alive = bytearray([1]) * len(terms)
    for prime, order in sievers:
        if prime > len(terms) // 8:
            break
        if terms.step % prime:
            multiples = _where(terms, 0, prime)
            spared = _where(terms, prime, prime * order) if order else slice(0)
            before = alive[spared]
            alive[multiples] = bytes(len(terms[multiples]))
            alive[spared] = before
    return compress(terms, alive)


def _where(terms: range, residue: int, modulus: int) -> slice:
    """The terms that are `residue` modulo `modulus`."""
    shared = gcd(terms.step, modulus)
    distance, remainder = divmod(residue - terms.start, shared)
    period = modulus // shared
    return (
        slice(0)
        if remainder
        else slice(distance * pow(terms.step // shared, -1, period) % period, None, period)
    )
