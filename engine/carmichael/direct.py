"""The direct method, for narrow windows: sieve the numbers themselves, and test those that are left."""

from itertools import compress

from gmpy2 import gcd, is_strong_prp, mpz, powmod

from ..sieve import plain as plain_sieve
from .query import CarmichaelNumber, Query, meets_korselt

# No composite below 3.3·10^24 is a strong probable prime to all of these (Sorenson and Webster).
_PROVING_BASES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41)
_SEGMENT = 2**22
_DEEPEST = 2**17


def search(query: Query) -> list[CarmichaelNumber]:
    """The numbers of the whole query, ascending."""
    found = []
    primes = list(plain_sieve.primes(3, min(query.width, _DEEPEST)))
    for low in range(max(query.start, 3) | 1, query.stop + 1, _SEGMENT):
        odd = range(low, min(low + _SEGMENT, query.stop + 1), 2)
        for n in compress(odd, _sift(odd, primes)):
            if (number := recognise(n)) and query.wants(number):
                found.append(number)
    return found


def seconds(query: Query) -> float:
    """About how long `search` takes."""
    return 2e-5 + 9e-7 * query.width


def recognise(n: int) -> CarmichaelNumber | None:
    """An odd n > 1 with its primes, if it is a Carmichael number."""
    if powmod(2, n - 1, n) != 1:
        return None
    factors = _split(mpz(n), mpz(n - 1))
    return CarmichaelNumber(n, factors) if factors and meets_korselt(factors) else None


def is_proven_prime(n: int) -> bool:
    """Exact for n up to 10^24."""
    if n <= _PROVING_BASES[-1]:
        return n in _PROVING_BASES
    return all(n % base and is_strong_prp(n, base) for base in _PROVING_BASES)


def _sift(odd: range, primes: list[int]) -> bytearray:
    """Strikes the multiples of each prime p, except those that are p modulo p (p - 1)."""
    alive = bytearray([1]) * len(odd)
    for p in primes:
        spacing = p * (p - 1)
        allowed = slice((p - odd.start) % spacing // 2, None, spacing // 2)
        spared = alive[allowed]
        first = (p - odd.start) % (2 * p) // 2
        alive[first::p] = bytes(len(range(first, len(alive), p)))
        alive[allowed] = spared
    return alive


def _split(part: mpz, order: mpz) -> tuple[int, ...] | None:
    """The primes of `part`, or None once it is clear that some p - 1 does not divide `order`.

    If they all do, each base has a chain of squarings that ends in 1 modulo every prime, and most chains get
    there at different steps for different primes (Miller). A prime's square stops some chain short of 1.
    """
    if is_proven_prime(part):
        return (int(part),)
    base = 2
    while (divisor := gcd(base, part)) == 1:
        if powmod(base, order, part) != 1:
            return None
        power = powmod(base, order >> order.bit_scan1(), part)
        while (divisor := gcd(power - 1, part)) == 1:
            power = power * power % part
        if divisor < part:
            break
        base += 1
    left = _split(divisor, order)
    right = left and _split(part // divisor, order)
    return tuple(sorted(left + right)) if left and right else None
