"""The probable-prime tests, one number at a time, written as a textbook has them.

They share no code with the batch kernel or `gmp`, so tests and audits can check those against them. Every
prime passes every test, and 0 and 1 pass none.
"""

import gmpy2

from ..arithmetic.long_calls import powmod


def fermat_test(n: int, base: int) -> bool:
    """Return whether base^(n−1) ≡ 1 (mod n). A base that n divides says nothing, so n passes."""
    return n >= 2 and (base % n == 0 or powmod(base, n - 1, n) == 1)


def strong_test(n: int, base: int) -> bool:
    """Return whether n passes one round of Miller-Rabin. An odd n passes to any base that it divides."""
    if n < 3 or n % 2 == 0:
        return n == 2
    if base % n == 0:
        return True
    s = gmpy2.bit_scan1(n - 1)
    x = powmod(base, (n - 1) >> s, n)
    if x == 1:
        return True
    for _ in range(s):
        if x == n - 1:
            return True
        x = x * x % n
    return False


def selfridge_discriminant(n: int) -> int | None:
    """Return the first D of 5, −7, 9, −11, … with (D/n) = −1, for odd n > 1; None if n proves composite."""
    if gmpy2.is_square(n):
        return None
    d = 5
    while (symbol := gmpy2.jacobi(d, n)) != -1:
        if symbol == 0 and d % n != 0:
            return None
        d = -(d + 2) if d > 0 else 2 - d
    return d


def strong_lucas_test(n: int) -> bool:
    """Return whether n passes the strong Lucas test with Selfridge's parameters P = 1 and Q = (1−D)/4.

    With n+1 = 2^s·k and k odd, n passes if U(k) ≡ 0, or V(2^j·k) ≡ 0 for some 0 ≤ j < s.
    """
    if n < 3 or n % 2 == 0:
        return n == 2
    d = selfridge_discriminant(n)
    if d is None:
        return False
    q = (1 - d) // 4
    s = gmpy2.bit_scan1(n + 1)
    modulus = gmpy2.mpz(n)

    def half(x: int) -> int:
        return (x + modulus if x % 2 else x) // 2 % modulus  # type: ignore[no-any-return]

    u, v, q_power = 1, 1, q
    for bit in f"{(n + 1) >> s:b}"[1:]:
        u, v, q_power = u * v % modulus, (v * v - 2 * q_power) % modulus, q_power * q_power % modulus
        if bit == "1":
            u, v, q_power = half(u + v), half(d * u + v), q_power * q
    if u == 0:
        return True
    for _ in range(s):
        if v == 0:
            return True
        v, q_power = (v * v - 2 * q_power) % modulus, q_power * q_power % modulus
    return False


def baillie_psw_test(n: int) -> bool:
    """Return whether n passes Baillie-PSW. It is exact below 2^64, and no exception is known above."""
    return strong_test(n, 2) and strong_lucas_test(n)
