"""The probable-prime tests on GMP, for numbers that are too few or too large for the batch kernel."""

from collections.abc import Iterator
from itertools import count

import gmpy2
from gmpy2 import bit_scan1, mpz

from ..arithmetic.long_calls import LONG_BITS, lucas_v, powmod


def fermat_test(n: int, base: int) -> bool:
    """Return whether n passes Fermat's test."""
    return n > 1 and (not base % n or powmod(base, n - 1, n) == 1)


def strong_test(n: int, base: int) -> bool:
    """Return whether n passes one round of Miller-Rabin."""
    if n < 3 or n % 2 == 0:
        return n == 2
    if (base := base % n) < 2:
        return True
    if n.bit_length() <= LONG_BITS:
        return bool(gmpy2.gcd(base, n) == 1 and gmpy2.is_strong_prp(n, base))
    chain = squaring_chain(n, base)
    return next(chain) in (1, n - 1) or n - 1 in chain


def squaring_chain(n: int, base: int) -> Iterator[int]:
    """Yield the powers that Miller-Rabin inspects: a^d, a^(2d), … up to the first ±1 or a^(n−1), for n−1 = 2^s·d."""
    s = bit_scan1(n - 1)
    x = powmod(base, (n - 1) >> s, n)
    yield x
    for _ in range(s):
        if x in (1, n - 1):
            return
        x = x * x % n
        yield x


def strong_lucas_test(n: int) -> bool:
    """Return whether n passes the strong Lucas test with Selfridge's parameters."""
    if n.bit_length() <= LONG_BITS:
        return n > 1 and gmpy2.is_strong_selfridge_prp(n)
    m = mpz(n)
    if m % 2 == 0 or gmpy2.is_square(m):
        return False
    d = next(d for d in (k if k % 4 == 1 else -k for k in count(5, 2)) if gmpy2.jacobi(d, m) != 1)
    if gmpy2.jacobi(d, m) == 0:
        return False
    twos = gmpy2.bit_scan1(m + 1)
    v, following, q_power = lucas_v(1, (1 - d) // 4, (m + 1) >> twos, m)
    if (2 * following - v) % m == 0:  # this is D·U(k)
        return True
    for _ in range(twos):
        if v == 0:
            return True
        v, q_power = (v * v - 2 * q_power) % m, q_power * q_power % m
    return False
