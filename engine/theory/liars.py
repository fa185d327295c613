"""The bases to which a number passes Fermat's test and Miller-Rabin, counted from its factors."""

from itertools import compress
from math import gcd, lcm, prod
from typing import NamedTuple

from gmpy2 import bit_scan1

from .. import batch
from ..arithmetic.factoring import factor
from ..errors import InputError
from ..limits import MAX_BITS
from ..wording import abridged

MAX_LISTED = 10**7
FACTORING_EFFORT = 10.0

_LISTING_BLOCK = 2**14


class LiarCounts(NamedTuple):
    """How many bases from 1 to n−1 pass each test. For a prime all of them pass, and none lies."""

    n: int
    factors: dict[int, int]  # each prime, with its exponent
    units: int  # φ(n)
    exponent: int  # λ(n)
    fermat: int
    strong: int

    @property
    def is_prime(self) -> bool:
        """Whether n is prime."""
        return self.units == self.n - 1

    @property
    def is_carmichael(self) -> bool:
        """Whether n is a Carmichael number."""
        return not self.is_prime and (self.n - 1) % self.exponent == 0


class LiarLists(NamedTuple):
    """The bases to which a number passes Fermat's test, and those to which it passes Miller-Rabin."""

    fermat: list[int]
    strong: list[int]


def count_liars(n: int, effort: float = FACTORING_EFFORT) -> LiarCounts:
    """Count the bases to which n passes each test. Refuse an n that does not factor in about `effort` seconds."""
    if n < 2:
        raise InputError(f"{abridged(n)} has no bases to test; give a number from 2 up")
    if n.bit_length() > MAX_BITS:
        raise InputError(f"{abridged(n)} is past the limit of {MAX_BITS:,} bits; give a smaller number")
    primes, rest = factor(n, effort)
    if rest > 1:
        raise InputError(
            f"counting liars needs the prime factors, and {abridged(rest)} is too hard to split; "
            "give a number with smaller factors"
        )
    orders = {p: (p - 1) * p ** (e - 1) for p, e in primes.items()}
    # The units modulo 2^e form no cyclic group from e = 3 on.
    exponent = lcm(*(order // 2 if p == 2 and order > 2 else order for p, order in orders.items()))
    fermat = prod(gcd(p - 1, n - 1) for p in primes)
    strong = _monier(n, list(primes)) if n % 2 else fermat  # with n−1 odd there is nothing to square
    return LiarCounts(n, primes, prod(orders.values()), exponent, fermat, strong)


def list_liars(n: int) -> LiarLists:
    """Return the bases that pass, ascending, found by trying each."""
    if not 2 <= n <= MAX_LISTED:
        raise InputError(f"liars are listed for n from 2 to {MAX_LISTED:,}; leave out `list` for the counts")
    liars = LiarLists([], [])
    for start in range(1, n, _LISTING_BLOCK):
        bases = range(start, min(n, start + _LISTING_BLOCK))
        passing = list(compress(bases, batch.fermat_tests([n] * len(bases), bases)))
        liars.fermat.extend(passing)
        liars.strong.extend(
            compress(passing, batch.strong_tests([n] * len(passing), passing)) if n % 2 else passing
        )
    return liars


def _monier(n: int, primes: list[int]) -> int:
    """(1 + (2^(kν) − 1)/(2^k − 1))·∏ gcd(d, p−1), over k primes, with 2^ν the power of 2 in every p−1."""
    k = len(primes)
    nu = min(bit_scan1(p - 1) for p in primes)
    d = (n - 1) >> bit_scan1(n - 1)
    return int((1 + (2 ** (k * nu) - 1) // (2**k - 1)) * prod(gcd(d, p - 1) for p in primes))
