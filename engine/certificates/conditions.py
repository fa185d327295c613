"""What each type of block must satisfy, cheapest first. Every bound is compared in integers.

A condition is evaluated only if those before it hold. The modular powers for each factor of a BLS5 or Lucas block
are a part of their own, so that one large block can be shared among cores.
"""

from collections.abc import Iterator
from functools import singledispatch
from itertools import count

from gmpy2 import gcd, is_square, is_strong_bpsw_prp, jacobi, mpz, next_prime, powmod, remove

from ..arithmetic.long_calls import lucas_v
from ..limits import WORD
from .blocks import Block, Bls3, Bls5, Bls15, BrokenStep, Ecpp, Ecpp3, Ecpp4, Lucas, Pocklington, Small
from .curves import Curve

Conditions = Iterator[tuple[str, bool]]  # each statement, and whether it holds

_BASES_TRIED = 100  # for an odd factor that comes without a base; each fails on at most a third of primes


def failed_condition(block: Block) -> str | None:
    """Return the first condition that the block does not meet."""
    return next(filter(None, (failed_in_part(block, part) for part in parts_of(block))), None)


def parts_of(block: Block) -> range:
    """Return the numbers of the block's parts. The block holds only if all do."""
    return range(1 + len(block.premises) if isinstance(block, Bls5 | Lucas) else 1)


def failed_in_part(block: Block, part: int) -> str | None:
    """Return the first condition of one part that fails. The answer means nothing unless part 0 holds."""
    if part and isinstance(block, Bls5):
        conditions = _bls5_factor(block, part - 1)
    elif part and isinstance(block, Lucas):
        conditions = _lucas_factor(block, part)
    else:
        conditions = _conditions(block)
    return next((statement for statement, holds in conditions if not holds), None)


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
def _broken(block: BrokenStep) -> Conditions:
    yield block.condition, False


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
        yield f"1 < A[{i}] < N", a is None or 1 < a < n
        yield f"Q[{i}] divides N-1", (n - 1) % q == 0
        rest, _ = remove(rest, q)
    yield from _bls5_size_conditions(n, (n - 1) // rest)


def _bls5_factor(block: Bls5, i: int) -> Conditions:
    n, (q, a) = mpz(block.n), block.factors[i]
    power = _first_power_not_one(n, q) if a is None else powmod(a, (n - 1) // q, n)
    yield f"A[{i}]^(N-1) = 1 mod N", powmod(power, q, n) == 1
    yield f"gcd(A[{i}]^((N-1)/Q[{i}]) - 1, N) = 1", gcd(power - 1, n) == 1


def _first_power_not_one(n: mpz, q: int) -> mpz:
    """Return a^((n−1)/q) for a base that serves if n is prime, or else 1."""
    if q == 2 and not is_square(n):  # every small number is a residue of a prime such as 1000!+1
        return powmod(next(a for a in count(2) if jacobi(a, n) != 1), n >> 1, n)
    a = mpz(1)
    for _ in range(_BASES_TRIED):
        a = next_prime(a)
        if (power := powmod(a, (n - 1) // q, n)) != 1:
            break
    return power


@_conditions.register
def _lucas(block: Lucas) -> Conditions:
    n = mpz(block.n)
    yield "1 < A < N", 1 < block.a < n
    rest = n - 1
    for i, q in enumerate(block.primes, 1):
        yield f"1 < Q[{i}] < N-1", 1 < q < n - 1
        yield f"Q[{i}] divides N-1", (n - 1) % q == 0
        rest, _ = remove(rest, q)
    yield "N-1 has no prime factor but the Q[i]", rest == 1
    yield "A^(N-1) = 1 mod N", powmod(block.a, n - 1, n) == 1


def _lucas_factor(block: Lucas, i: int) -> Conditions:
    n = mpz(block.n)
    yield f"A^((N-1)/Q[{i}]) != 1 mod N", powmod(block.a, (n - 1) // block.primes[i - 1], n) != 1


@_conditions.register
def _ecpp3(block: Ecpp3) -> Conditions:
    yield "|A| <= N/2", 2 * abs(block.a) <= block.n
    yield "|B| <= N/2", 2 * abs(block.b) <= block.n
    yield from _twist_conditions(block, mpz(block.a), mpz(block.b))


@_conditions.register
def _ecpp4(block: Ecpp4) -> Conditions:
    j = mpz(block.j)
    yield "|J| <= N/2", 2 * abs(j) <= block.n
    yield from _twist_conditions(block, 3 * j * (1728 - j), 2 * j * (1728 - j) ** 2)


def _twist_conditions(block: Ecpp3 | Ecpp4, a: mpz, b: mpz) -> Conditions:
    """With L = t³ + at + b, the point (tL, L²) lies on y² = x³ + aL²x + bL³. There Q is R, and M is S·R."""
    n, t = mpz(block.n), mpz(block.t)
    yield "0 <= T < N", 0 <= t < n
    twist = (t**3 + a * t + b) % n
    square = twist * twist % n
    yield from _ecpp(
        Ecpp(n, block.r, a * square, b * square * twist, mpz(block.s) * block.r, t * twist, square)
    )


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
