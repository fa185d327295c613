"""Finds a proof: from the factors of n−1 where a bounded effort gives enough, and by ECPP otherwise."""

from collections.abc import Callable, Mapping
from itertools import count
from operator import index

from gmpy2 import gcd, is_square, is_strong_bpsw_prp, jacobi, mpz, powmod

from ..arithmetic.factoring import factor
from ..limits import WORD
from ..methods import Method, Procedure, examine
from ..wording import abridged
from . import ecpp
from .blocks import Block, Bls5, Certificate, Factor, Pocklington, Small
from .checker import check_certificate
from .errors import NotPrimeError, OutOfReachError

_LONE_EFFORT = 5.0  # seconds of factoring for one link, when nothing else could prove it
_SHARE_BEFORE_ECPP = 0.05  # otherwise, this share of what ECPP would take


def prove_prime(n: int) -> Certificate:
    """Return a checked certificate for n. Raises `NotPrimeError`, or `OutOfReachError` if no proof can be found."""
    n = index(n)
    require_probable_prime(n)
    blocks = [Small(n)] if n < WORD else _prove(n)
    if blocks is None:
        way_out = ecpp.obstacle(n.bit_length()) or "ECPP found no proof; test it with `primemill test`"
        raise OutOfReachError(f"{abridged(n)} is probably prime, but n-1 gives no proof, and {way_out}")
    certificate = Certificate(n, tuple(dict.fromkeys(blocks)))
    check_certificate(certificate)
    return certificate


def is_proven_within(n: int, effort: float) -> bool:
    """Say whether a Baillie-PSW probable prime gets a checked proof from n−1, with this effort for each link."""

    def prove(q: int) -> list[Block] | None:
        return [] if q < WORD else _by_factors(q, effort, prove)

    if blocks := prove(n):
        check_certificate(Certificate(n, tuple(dict.fromkeys(blocks))))
    return blocks is not None


def require_probable_prime(n: int) -> None:
    """Raise `NotPrimeError` unless n passes Baillie-PSW."""
    if n < 2:
        raise NotPrimeError(f"{abridged(n)} is below 2, so it is not prime")
    if not is_strong_bpsw_prp(n):
        raise NotPrimeError(f"{abridged(n)} is {examine(n, Procedure(Method.BPSW))}")


def proof_seconds(bits: int) -> float:
    """Estimate how long a prime of this size takes, if n−1 is of no help."""
    return 2e-5 if bits <= 64 else ecpp.seconds(min(bits, ecpp.MAX_BITS))


def _prove(n: int) -> list[Block] | None:
    if n < WORD:
        return []
    if ecpp.obstacle(n.bit_length()):
        return _by_factors(n, _LONE_EFFORT, _prove)
    effort = min(_LONE_EFFORT, _SHARE_BEFORE_ECPP * ecpp.seconds(n.bit_length()))
    return _by_factors(n, effort, _prove) or [*ecpp.chain(n)] or None


def _by_factors(n: int, effort: float, prove: Callable[[int], list[Block] | None]) -> list[Block] | None:
    primes = factor(n - 1, effort, enough=lambda found: _suffices(n, found.factored)).primes
    below: dict[int, list[Block] | None] = {}
    while chosen := _choose(n, primes):
        for q in chosen:
            if q not in below:
                below[q] = prove(q)
            if below[q] is None:
                del primes[q]
                break
        else:
            return [_block(n, chosen), *(block for q in chosen for block in below[q] or ())]
    return None


def _suffices(n: int, factored: int) -> bool:
    """Theorem 5's conditions on the factored part of n−1, stated apart from the checker's, which audits use."""
    f = mpz(factored)
    s, r = divmod(rest := (n - 1) // f, 2 * f)
    large = n < (f + 1) * (2 * f * f + (r - 1) * f + 1)
    return bool(large and gcd(f, rest) == 1 and (s == 0 or not is_square(r * r - 8 * s)))


def _choose(n: int, primes: Mapping[int, int]) -> list[int]:
    """Few primes that suffice, or none. Those that need no proof come first, then those with the shortest."""
    small = sorted((q for q in primes if 2 < q < WORD), key=lambda q: q ** primes[q], reverse=True)
    chosen, factored = [], 1
    for q in (2, *small, *(q for q in primes if q >= WORD)):
        if q * q > n:
            return [q]
        chosen.append(q)
        factored *= q ** primes[q]
        if _suffices(n, factored):
            return chosen
    return []


def _block(n: int, primes: list[int]) -> Block:
    if primes[0] != 2:
        return Pocklington(n, primes[0], _base(n, primes[0]))
    return Bls5(n, tuple(Factor(q, _base(n, q)) for q in primes))


def _base(n: int, q: int) -> int:
    """The least base that is no q-th power modulo n."""
    if q == 2:
        return next(a for a in count(2) if jacobi(a, n) != 1)
    return next(a for a in count(2) if powmod(a, (mpz(n) - 1) // q, n) != 1)
