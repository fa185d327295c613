"""The search for tests and audits, by code that `search` does not use: in Python, but for a scalar recount."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, compress
from math import gcd, inf, isqrt, lcm

from gmpy2 import iroot, is_prime, is_strong_prp, next_prime, powmod

from ..arithmetic.factoring import factor
from ..batch.plain import fermat_test, strong_test
from ..limits import PROVING_BASES, WORD
from ..native import _orders
from .criterion import Criterion, Divisor
from .shares import Share

_COVER_BOUND = 200  # not that of `search`, so that the two cut the work differently
_SIEVER_BOUND = 4000
_SEGMENT = 2**20
_SECOND_SEARCH = -1  # in place of a kernel, this asks for native/orders/recount.c
_POWER_BITS = 2**11  # a larger b^d − 1 is not looked at
_ORDER_COST = 8  # a prime's order, for each number up to the root, in numbers sieved directly


def pseudoprimes(start: int, stop: int, criterion: Criterion) -> list[int]:
    """Return the pseudoprimes in [start, stop], ascending."""
    products: list[int] = []
    divisors: Iterable[Divisor] = [Divisor(1, 1)]
    if stop - start >= _ORDER_COST * isqrt(stop):
        products, thin = _cover(criterion.bases, list(prime_orders(0, _COVER_BOUND, criterion)))
        divisors = chain(thin, prime_orders(_COVER_BOUND + 1, isqrt(stop), criterion))
    sievers = list(prime_orders(0, _SIEVER_BOUND, criterion))
    base = min(criterion.bases)
    liars = (n for n in candidates(start, stop, divisors, sievers) if powmod(base, n - 1, n) == 1)
    return _passing((n for n in chain(products, liars) if start <= n <= stop), criterion)


def recount(start: int, share: Share, criterion: Criterion) -> list[int]:
    """Return the pseudoprimes of one share from `start` on, ascending. The module `tree` gives the argument."""
    listed = (prime_orders(least, most, criterion) for least, most in share.blocks())
    found = (_primes_of_order(*stripe, criterion) for stripe in share.stripes(odd=criterion.odd))
    roots = array("Q", chain.from_iterable(chain.from_iterable(chain(listed, found)))).tobytes()
    table = _table(criterion, min(4 * int(iroot(share.stop, 3)[0]), 2**22))
    words = _orders.multiples(_SECOND_SEARCH, min(criterion.bases), start, share.stop, table, roots)
    return _passing(memoryview(words).cast("Q"), criterion)


def _passing(numbers: Iterable[int], criterion: Criterion) -> list[int]:
    test = strong_test if criterion.strong else fermat_test
    suspects = set(filter(is_composite, numbers))
    return sorted(n for n in suspects if all(gcd(n, b) == 1 and test(n, b) for b in criterion.bases))


@lru_cache(maxsize=1)
def _table(criterion: Criterion, limit: int) -> bytes:
    return array("I", chain.from_iterable(prime_orders(0, limit, criterion))).tobytes()


def _primes_of_order(order: int, least: int, most: int, criterion: Criterion) -> Iterator[Divisor]:
    """Yield every odd prime of [least, most] with this order."""
    step, bases = lcm(order, 2), criterion.bases
    terms = range(least + (1 - least) % step, most + 1, step)
    divisors: Iterable[int] | None = None
    if order * max(bases).bit_length() <= _POWER_BITS:
        divisors = _last_primes(bases, order)
    if divisors is None:
        words = _orders.power_divisors(_SECOND_SEARCH, min(bases), order, terms.start, step, len(terms))
        divisors = memoryview(words).cast("Q")
    for p in divisors:
        if p in terms and not is_composite(p):
            yield from (root for root in prime_orders(p, p, criterion) if root.order == order)


def is_composite(n: int) -> bool:
    """Return whether n is composite. The answer is proven for 1 < n < 3.3·10^24."""
    return n not in PROVING_BASES and not all(n % base and is_strong_prp(n, base) for base in PROVING_BASES)


def prime_orders(start: int, stop: int, criterion: Criterion) -> Iterator[Divisor]:
    """Yield each prime of [start, stop] with the joint order of the bases modulo it, made even if n must be odd."""
    prime = max(start - 1, 1)
    while (prime := int(next_prime(prime))) <= stop:
        if any(base % prime == 0 for base in criterion.bases) or (prime == 2 and criterion.odd):
            yield Divisor(prime, 0)
            continue
        order = prime - 1
        for q in _primes_of(order):
            while order % q == 0 and all(powmod(base, order // q, prime) == 1 for base in criterion.bases):
                order //= q
        yield Divisor(prime, lcm(order, 2) if criterion.odd else order)


def candidates(
    start: int, stop: int, divisors: Iterable[Divisor], sievers: Sequence[Divisor]
) -> Iterator[int]:
    """Yield each divisor's proper multiples that are 1 modulo its order, less those that a siever rules out."""
    for value, order in divisors:
        if order:
            step, least = value * order, max(start, value + 1)
            first = least + (value * pow(value, -1, order) - least) % step
            for low in range(first, stop + 1, step * _SEGMENT):
                yield from _sieved(range(low, min(stop + 1, low + step * _SEGMENT), step), sievers)


def _cover(bases: tuple[int, ...], primes: list[Divisor]) -> tuple[list[int], list[Divisor]]:
    """Return products and divisors that account for the pseudoprimes whose lesser primes are all in `primes`.

    The module `cover` gives the argument.
    """
    products: list[int] = []
    thin = []
    pending = [(1, 1, 0)]
    while pending:
        k, k_order, first = pending.pop()
        for place, (prime, prime_order) in enumerate(primes[first:], first):
            d, order = k * prime, lcm(k_order, prime_order)
            if gcd(d, order) == 1 and all(powmod(base, order, d) == 1 for base in bases):
                if d > _COVER_BOUND or (lasts := _last_primes(bases, d - 1)) is None:
                    thin.append(Divisor(d, order))
                else:
                    products += (d * last for last in lasts)
                    pending.append((d, order, place))
    return products, thin


@lru_cache(maxsize=2048)
def _last_primes(bases: tuple[int, ...], exponent: int) -> list[int] | None:
    """Return the primes that divide b^exponent − 1 for every base, or None if they are hard to find."""
    primes: list[int] = []
    for part in (part for part in range(1, exponent + 1) if exponent % part == 0):
        rest = _without(gcd(*(base**part - 1 for base in bases)), primes)
        if rest >= WORD:
            return None
        primes += _primes_of(rest)
    return primes


def _primes_of(n: int) -> list[int]:
    """Return the primes of an n below 2^64. `search` uses `factor` too, so its answer is checked."""
    primes = list(factor(n, inf).primes)
    if _without(n, primes) != 1 or not all(n % p == 0 and is_prime(p) for p in primes):
        raise ArithmeticError(f"{n} was factored wrongly")
    return primes


def _without(n: int, primes: list[int]) -> int:
    for prime in primes:
        while n % prime == 0:
            n //= prime
    return n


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
