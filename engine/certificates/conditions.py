"""What each type of block must satisfy, cheapest first. Every bound is compared in integers.

A condition is evaluated only if those before it hold.
"""

from collections.abc import Iterator
from functools import singledispatch

from gmpy2 import gcd, is_square, is_strong_bpsw_prp, jacobi, mpz, powmod, remove

from ..arithmetic.long_calls import lucas_v
from ..limits import WORD
from .blocks import Block, Bls3, Bls5, Bls15, Ecpp, Pocklington, Small
from .curves import Curve

Conditions = Iterator[tuple[str, bool]]  # each statement, and whether it holds


def failed_condition(block: Block) -> str | None:
    """Return the first condition that the block does not meet."""
    return next((statement for statement, holds in _conditions(block) if not holds), None)


def is_small_prime(n: int) -> bool:
    """Return whether n is a prime below 2^64."""
    return 1 < n < WORD and bool(is_strong_bpsw_prp(n))


def _bls5_size_conditions(n: int, factored: int) -> Conditions:
    """Whether `factored`, an even divisor of n−1, is enough for theorem 5."""
    f = mpz(factored)
    rest = (n - 1) // f
    yield "gcd(F, (N-1)/F) = 1", gcd(f, rest) == 1
    s, r = divmod(rest, 2 * f)
    yield "N < (F+1)(2F^2 + (r-1)F + 1)", n < (f + 1) * (2 * f * f + (r - 1) * f + 1)
    yield "s = 0, or r^2 - 8s is not a square", s == 0 or not is_square(r * r - 8 * s)


@singledispatch
def _conditions(block: Block) -> Conditions:
    yield "the block has a known type", False


@_conditions.register
def _small(block: Small) -> Conditions:
    yield "N < 2^64", block.n < WORD
    yield "N is prime", is_small_prime(block.n)


@_conditions.register
def _pocklington(block: Pocklington) -> Conditions:
    n, q, a = mpz(block.n), block.q, block.a
    yield "1 < Q < N", 1 < q < n
    m, remainder = divmod(n - 1, q)
    yield "Q divides N-1", remainder == 0
    yield "(N-1)/Q < Q", m < q
    yield "A > 1", a > 1
    power = powmod(a, m, n)
    yield "A^(N-1) = 1 mod N", powmod(power, q, n) == 1
    yield "gcd(A^((N-1)/Q) - 1, N) = 1", gcd(power - 1, n) == 1


def _half_root_conditions(n: mpz, q: int, sign: int) -> Conditions:
    """What theorems 3 (sign −1) and 15 (sign +1) share. Halving (n ± 1)/q is exact only for odd n."""
    yield "N is odd", n % 2 == 1
    yield "2 < Q < N", 2 < q < n
    yield "Q is odd", q % 2 == 1
    yield f"Q divides N{sign:+}", (n + sign) % q == 0
    yield f"2Q{-sign:+} > sqrt(N)", (2 * q - sign) ** 2 > n


@_conditions.register
def _bls3(block: Bls3) -> Conditions:
    n = mpz(block.n)
    yield from _half_root_conditions(n, block.q, -1)
    power = powmod(block.a, (n - 1) // (2 * block.q), n)
    yield "A^((N-1)/2) = -1 mod N", powmod(power, block.q, n) == n - 1
    yield "A^((N-1)/2Q) != -1 mod N", power != n - 1


@_conditions.register
def _bls15(block: Bls15) -> Conditions:
    n = mpz(block.n)
    yield from _half_root_conditions(n, block.q, +1)
    lp, lq = block.lp % n, block.lq % n
    yield "Jacobi(LP^2 - 4LQ, N) = -1", jacobi(lp * lp - 4 * lq, n) == -1
    yield "V((N+1)/2Q) != 0 mod N", lucas_v(lp, lq, (n + 1) // (2 * block.q), n)[0] != 0
    yield "V((N+1)/2) = 0 mod N", lucas_v(lp, lq, (n + 1) // 2, n)[0] == 0


@_conditions.register
def _bls5(block: Bls5) -> Conditions:
    n = mpz(block.n)
    yield "N is odd and above 2", n > 2 and n % 2 == 1
    yield "Q[0] = 2", block.premises[:1] == (2,)
    rest = n - 1
    for i, (q, a) in enumerate(block.factors):
        yield f"1 < Q[{i}] < N-1", 1 < q < n - 1
        yield f"1 < A[{i}] < N", 1 < a < n
        yield f"Q[{i}] divides N-1", (n - 1) % q == 0
        rest, _ = remove(rest, q)
    yield from _bls5_size_conditions(n, (n - 1) // rest)
    for i, (q, a) in enumerate(block.factors):
        power = powmod(a, (n - 1) // q, n)
        yield f"A[{i}]^(N-1) = 1 mod N", powmod(power, q, n) == 1
        yield f"gcd(A[{i}]^((N-1)/Q[{i}]) - 1, N) = 1", gcd(power - 1, n) == 1


@_conditions.register
def _ecpp(block: Ecpp) -> Conditions:
    n, m, q = mpz(block.n), mpz(block.m), mpz(block.q)
    yield "1 < Q < N", 1 < q < n
    yield "gcd(N, 6) = 1", gcd(n, 6) == 1
    a, b, x, y = block.a % n, block.b % n, block.x % n, block.y % n
    yield "gcd(4A^3 + 27B^2, N) = 1", gcd(4 * a**3 + 27 * b**2, n) == 1
    yield "Y^2 = X^3 + AX + B mod N", (x**3 + a * x + b - y * y) % n == 0
    yield "|M - (N+1)| <= 2 sqrt(N)", (m - n - 1) ** 2 <= 4 * n
    # (√q − 1)⁴ > n, multiplied out, is excess > 4(q+1)√q.
    excess = q * q + 6 * q + 1 - n
    yield "Q > (N^(1/4) + 1)^2", excess > 0 and excess**2 > 16 * q * (q + 1) ** 2
    yield "M != Q", m != q
    yield "Q divides M", m % q == 0
    curve = Curve(n, a)
    try:
        point = curve.multiple((x, y), m // q)
        yield "(M/Q)(X, Y) is not the identity", point is not None
        yield "M(X, Y) is the identity", curve.multiple(point, q) is None
    except ZeroDivisionError:
        yield "each slope on the curve exists modulo N", False
