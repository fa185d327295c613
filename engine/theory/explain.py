"""The working of the classical tests on one number, step by step."""

from enum import StrEnum
from itertools import count
from math import gcd
from typing import NamedTuple

from gmpy2 import bit_scan1, is_square, isqrt, jacobi, mpz, powmod

from ..arithmetic.long_calls import lucas_v
from ..batch.gmp import squaring_chain
from ..errors import InputError
from ..limits import MAX_BITS
from ..methods.costs import required_form
from ..methods.records import Method
from ..methods.special import PROTH, Form, seed_of, terms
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


class EulerSteps(NamedTuple):
    """One round of Solovay-Strassen, which compares a power with a Jacobi symbol."""

    base: int
    residue: int  # base^((n−1)/2)
    symbol: int  # (base/n)
    passes: bool


class LucasSteps(NamedTuple):
    """The strong Lucas test, with n+1 = 2^s·d and d odd, and Selfridge's parameters P = 1 and Q = (1−D)/4."""

    s: int
    d: int
    symbols: tuple[tuple[int, int], ...] = ()  # each D that was tried, with (D/n)
    factor: int | None = None  # if n is a square or shares one with a D; the test then ends
    q: int | None = None
    u: int | None = None  # U(d)
    chain: tuple[int, ...] = ()  # V(2^j·d) from j = 0, until it is 0 or j = s−1

    @property
    def passes(self) -> bool:
        """Whether n is a strong Lucas probable prime."""
        return self.u == 0 or 0 in self.chain


class SpecialSteps(NamedTuple):
    """Proth's test or the Lucas-Lehmer-Riesel test. Where the search for a seed meets a factor, there is no chain."""

    form: Form
    seed: int | None
    factor: int | None
    chain: tuple[int, ...]

    @property
    def passes(self) -> bool:
        """Whether the number is prime."""
        return self.chain[-1:] == (self.form.n - 1 if self.form.sign == PROTH else 0,)


def explain(n: int, base: int = 2) -> Explanation:
    """Work through Fermat's test and Miller-Rabin for n and one base, step by step."""
    _require_steps(n, base)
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


def explain_euler(n: int, base: int = 2) -> EulerSteps:
    """Work through one round of Solovay-Strassen for an odd n."""
    _require_steps(n, base, odd=True)
    residue, symbol = int(powmod(base, n >> 1, n)), jacobi(base, n)
    return EulerSteps(base, residue, symbol, symbol != 0 and residue == symbol % n)


def explain_lucas(n: int) -> LucasSteps:
    """Work through the strong Lucas test for an odd n."""
    _require_steps(n, odd=True)
    s = bit_scan1(n + 1)
    d = (n + 1) >> s
    if is_square(n):
        return LucasSteps(s, d, factor=int(isqrt(n)))
    symbols = []
    for size in count(5, 2):
        discriminant = size if size % 4 == 1 else -size
        symbols.append((discriminant, jacobi(discriminant, n)))
        if symbols[-1][1] == -1:
            break
        if 1 < gcd(size, n) < n:
            return LucasSteps(s, d, tuple(symbols), gcd(size, n))
    q = (1 - discriminant) // 4
    v, following, q_power = lucas_v(1, q, mpz(d), mpz(n))
    u = int((2 * following - v) * powmod(discriminant, -1, n) % n)
    chain = [int(v)]
    while u and v and len(chain) < s:
        v, q_power = (v * v - 2 * q_power) % n, q_power * q_power % n
        chain.append(int(v))
    return LucasSteps(s, d, tuple(symbols), None, q, u, tuple(chain))


def explain_special(n: int, method: Method) -> SpecialSteps:
    """Work through `proth` or `lucas-lehmer` for an n of its form."""
    _require_steps(n)
    form = required_form(n, method)
    seed, factor = seed_of(form)
    return SpecialSteps(form, seed, factor, tuple(int(u % n) for u in terms(form, seed)) if seed else ())


def _require_steps(n: int, base: int = 1, *, odd: bool = False) -> None:
    if n < 3:
        raise InputError(f"the tests have no steps for {abridged(n)}; give a number from 3 up")
    if n.bit_length() > MAX_BITS:
        raise InputError(f"{abridged(n)} is past the limit of {MAX_BITS:,} bits; use `primemill test`")
    if odd and n % 2 == 0:
        raise InputError(f"this test has no steps for {abridged(n)}, which is even; give an odd number")
    if base < 1 or base % n == 0:
        raise InputError(f"base {abridged(base)} says nothing of {abridged(n)}; use one from 2 to n-2")
