"""The working of one round of Fermat's test and of Miller-Rabin."""

from enum import StrEnum
from math import gcd
from typing import NamedTuple

from gmpy2 import bit_scan1, powmod

from ..batch.gmp import squaring_chain
from ..errors import InputError
from ..limits import MAX_BITS
from ..wording import abridged


class Ending(StrEnum):
    """How a squaring chain ends."""

    STARTS_AT_ONE = "starts-at-one"
    REACHES_MINUS_ONE = "reaches-minus-one"
    ROOT_OF_ONE = "root-of-one"  # it meets a square root of 1 other than ±1
    NEVER_ONE = "never-one"  # even a^(n−1) is not 1


class Explanation(NamedTuple):
    """The steps of both tests of n to one base, with n−1 = 2^s·d and d odd. For an even n, only Fermat's applies."""

    n: int
    base: int
    s: int
    d: int
    chain: tuple[int, ...]  # base^(2^j·d) from j = 0, until it is ±1 or j = s−1
    fermat_residue: int  # base^(n−1)
    ending: Ending
    factors: tuple[int, ...]  # two whose product is n, if the base or the chain gives them

    @property
    def root_of_one(self) -> int | None:
        """The chain's square root of 1 other than ±1, if it has one."""
        return next(x for x in reversed(self.chain) if x != 1) if self.ending is Ending.ROOT_OF_ONE else None

    @property
    def passes_fermat(self) -> bool:
        """Whether n passes Fermat's test to the base."""
        return self.fermat_residue == 1

    @property
    def passes_miller_rabin(self) -> bool:
        """Whether n passes Miller-Rabin to the base."""
        return self.ending in (Ending.STARTS_AT_ONE, Ending.REACHES_MINUS_ONE)


def explain(n: int, base: int = 2) -> Explanation:
    """Work through Fermat's test and Miller-Rabin for n and one base, step by step."""
    if n < 3:
        raise InputError(f"the tests have no steps for {abridged(n)}; give a number from 3 up")
    if n.bit_length() > MAX_BITS:
        raise InputError(f"{abridged(n)} is past the limit of {MAX_BITS:,} bits; use `primemill test`")
    if base < 1 or base % n == 0:
        raise InputError(f"base {abridged(base)} says nothing of {abridged(n)}; use one from 2 to n-2")
    s = bit_scan1(n - 1)
    chain = [int(x) for x in squaring_chain(n, base)]
    factors: tuple[int, ...] = ()
    if chain == [1]:
        ending = Ending.STARTS_AT_ONE
    elif chain[-1] == n - 1 and len(chain) <= s:
        ending = Ending.REACHES_MINUS_ONE
    elif chain[-1] == 1:
        ending, factors = Ending.ROOT_OF_ONE, (gcd(chain[-2] - 1, n), gcd(chain[-2] + 1, n))
    else:
        ending = Ending.NEVER_ONE
        if (shared := gcd(base, n)) > 1:
            factors = (shared, n // shared)
    residue = int(powmod(base, n - 1, n))
    return Explanation(n, base, s, (n - 1) >> s, tuple(chain[:s]), residue, ending, factors)
