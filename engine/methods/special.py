"""Proofs for numbers of the forms k·2^e + 1 and k·2^e − 1, with k odd and below 2^e.

Proth's theorem takes the first form, and is Pépin's test on Fermat numbers. The Lucas-Lehmer-Riesel test takes the
second, which includes Mersenne numbers. Each costs about one modular power, and decides both ways.
"""

from collections import deque
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from gmpy2 import bit_scan1, f_divmod_2exp, gcd, is_square, isqrt, jacobi, mpz

from ..arithmetic.long_calls import LONG_BITS, lucas_v, powmod

PROTH, RIESEL = 1, -1  # the sign of each form


class Form(NamedTuple):
    """The number k·2^e + sign."""

    k: int
    e: int
    sign: int

    @property
    def n(self) -> int:
        """The number itself."""
        return (self.k << self.e) + self.sign


class Seed(NamedTuple):
    """What a proof starts from, or else a factor that the search for it met."""

    value: int | None = None  # Proth's base a, or the parameter P of the Lucas sequence
    factor: int | None = None


def prove_special(n: int) -> bool | None:
    """Return whether n is prime, with proof, or None if it is neither a Proth nor a Riesel number."""
    form = form_of(n, PROTH) or form_of(n, RIESEL)
    if form is None:
        return None
    seed = seed_of(form).value
    return seed is not None and proves_prime(form, seed)


def form_of(n: int, sign: int) -> Form | None:
    """Write n as k·2^e + sign with k odd and below 2^e, if that can be done and n is 3 or more."""
    if n < 3:
        return None
    e = bit_scan1(n - sign)
    k = (n - sign) >> e
    return Form(int(k), e, sign) if k.bit_length() <= e else None


def seed_of(form: Form) -> Seed:
    """Find the least seed with which the test must succeed if the number is prime.

    Proth's base is a non-residue. For the Lucas sequence, P−2 is a residue and P+2 is not (Rödseth's rule).
    """
    n = mpz(form.n)
    if is_square(n):  # it has no non-residue
        return Seed(factor=int(isqrt(n)))
    if form.sign == RIESEL and form.k == 1 and form.e % 2:
        return Seed(4)  # Lehmer's own, which meets the rule
    for value in count(2 if form.sign == PROTH else 3):
        wanted = {value: -1} if form.sign == PROTH else {value - 2: 1, value + 2: -1}
        if all(jacobi(a, n) == symbol for a, symbol in wanted.items()):
            break
        if 1 < (shared := gcd(max(wanted), n)) < n:
            return Seed(factor=int(shared))
    return Seed(value)


def proves_prime(form: Form, seed: int) -> bool:
    """Run the test from the seed that `seed_of` gave. False proves the number composite."""
    n = mpz(form.n)
    if form.sign == PROTH and n.bit_length() <= LONG_BITS:
        return bool(powmod(seed, n >> 1, n) == n - 1)
    return bool(deque(terms(form, seed), maxlen=1)[0] % n == (n - 1 if form.sign == PROTH else 0))


def terms(form: Form, seed: int) -> Iterator[mpz]:
    """Yield the test's terms, each right modulo n but perhaps negative.

    Proth's are a^k and its e−1 repeated squares, and end in −1 for a prime. The others are V(k) and its e−2
    successors under u² − 2, and end in 0.
    """
    n, k, e, proth = mpz(form.n), mpz(form.k), form.e, form.sign == PROTH
    u = powmod(seed, k, n) if proth else lucas_v(seed, 1, k, n)[0]
    yield u
    less, fold = mpz(0 if proth else 2), n.bit_length() > LONG_BITS // 2
    for _ in range(e - 1 if proth else e - 2):
        if fold:  # k·2^e is ∓1, so a shift and a division by k take the place of a division by n
            high, low = f_divmod_2exp(u * u - less, e)
            quotient, rest = divmod(high, k)
            u = (rest << e) + low - (quotient if proth else n - quotient)
        else:
            u = (u * u - less) % n
        yield u
