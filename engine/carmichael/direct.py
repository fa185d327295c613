"""The direct method, for narrow windows: sieve the numbers themselves, and test those that are left."""

from itertools import compress
from math import inf

from gmpy2 import is_strong_prp, powmod

from .. import sieve
from ..arithmetic.factoring import factor
from ..limits import PROVING_BASES
from .query import CarmichaelNumber, Query

_SEGMENT = 2**22
_DEEPEST = 2**17


def search(query: Query) -> list[CarmichaelNumber]:
    """Return the numbers of the whole query, ascending."""
    found = []
    primes = sieve.primes_up_to(min(query.width, _DEEPEST)).tolist()[1:]
    for low in range(max(query.start, 3) | 1, query.stop + 1, _SEGMENT):
        odd = range(low, min(low + _SEGMENT, query.stop + 1), 2)
        for n in compress(odd, _sift(odd, primes)):
            if (number := recognise(n)) and query.factors in (None, len(number.factors)):
                found.append(number)
    return found


def seconds(query: Query) -> float:
    """Estimate how long `search` takes."""
    return 2e-5 + 9e-7 * query.width


def recognise(n: int) -> CarmichaelNumber | None:
    """Return an odd n > 1 with its primes if it is a Carmichael number, by Korselt's criterion."""
    if powmod(2, n - 1, n) != 1:
        return None
    if n in PROVING_BASES or all(n % base and is_strong_prp(n, base) for base in PROVING_BASES):
        return None
    primes, rest = factor(n, inf)
    if rest > 1:
        raise ArithmeticError(f"{n} could not be factored")
    korselt = all(exponent == 1 and (n - 1) % (p - 1) == 0 for p, exponent in primes.items())
    return CarmichaelNumber(n, tuple(primes)) if korselt else None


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
