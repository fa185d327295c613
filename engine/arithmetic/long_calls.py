"""Modular powers and Lucas sequences that let other threads run.

gmpy2 holds the interpreter's lock for a whole call, which takes minutes on the largest numbers. A command that
computes its job's chunk on a thread could then neither renew the lease nor pause the job on Ctrl-C.
"""

import gmpy2
from gmpy2 import mpz

LONG_BITS = 2048  # up to here, a call takes a few milliseconds


def powmod(base: int, exponent: int, modulus: int) -> mpz:
    """Return base^exponent mod modulus."""
    if modulus.bit_length() <= LONG_BITS:
        return gmpy2.powmod(base, exponent, modulus)
    with gmpy2.context(allow_release_gil=True):
        return gmpy2.powmod(base, exponent, modulus)


def lucas_v(p: int, q: int, k: mpz, n: mpz) -> tuple[mpz, mpz, mpz]:
    """Return V(k), V(k+1) and q^k modulo n, for the Lucas sequence with the parameters p and q, and k >= 1."""
    low, high, q_power = mpz(2), mpz(p), mpz(1)  # the same for j, the leading bits of k
    for bit in k.digits(2):
        middle = (low * high - p * q_power) % n
        if bit == "1":
            low, high, q_power = middle, (high * high - 2 * q * q_power) % n, q_power * q_power * q % n
        else:
            low, high, q_power = (low * low - 2 * q_power) % n, middle, q_power * q_power % n
    return low, high, q_power
