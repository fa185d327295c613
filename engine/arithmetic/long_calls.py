"""Modular powers and Lucas tests that let other threads run.

gmpy2 holds the interpreter's lock for a whole call, which takes minutes on the largest numbers. A command that
computes its job's chunk on a thread could then neither renew the lease nor pause the job on Ctrl-C.
"""

from itertools import count

import gmpy2
from gmpy2 import mpz

LONG_BITS = 2048  # up to here, a call takes a few milliseconds


def powmod(base: int, exponent: int, modulus: int) -> mpz:
    """base^exponent mod modulus."""
    if modulus.bit_length() <= LONG_BITS:
        return gmpy2.powmod(base, exponent, modulus)
    with gmpy2.context(allow_release_gil=True):
        return gmpy2.powmod(base, exponent, modulus)


def strong_lucas_test(n: int) -> bool:
    """The strong Lucas test with Selfridge's parameters."""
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


def lucas_v(p: int, q: int, k: mpz, n: mpz) -> tuple[mpz, mpz, mpz]:
    """V(k), V(k+1) and q^k modulo n, for the Lucas sequence with the parameters p and q, and k >= 1."""
    low, high, q_power = mpz(2), mpz(p), mpz(1)  # the same for j, the leading bits of k
    for bit in k.digits(2):
        middle = (low * high - p * q_power) % n
        if bit == "1":
            low, high, q_power = middle, (high * high - 2 * q * q_power) % n, q_power * q_power * q % n
        else:
            low, high, q_power = (low * low - 2 * q_power) % n, middle, q_power * q_power % n
    return low, high, q_power
