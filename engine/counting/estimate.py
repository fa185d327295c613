"""Where the nth prime is expected, by Riemann's function R."""

from math import log

import gmpy2

_MOEBIUS = {1: 1, 2: -1, 3: -1, 5: -1, 6: 1, 7: -1}  # later terms are far below R's own error


def riemann_r(x: float) -> float:
    """Estimate the number of primes up to x. The error is usually below sqrt(x) / ln(x)."""
    return float(sum(sign / k * gmpy2.eint(log(x) / k) for k, sign in _MOEBIUS.items()))


def near_nth_prime(n: int) -> int:
    """Return a number near the nth prime, by Newton's method on R."""
    x = 10 + n * log(n)
    for _ in range(6):
        x = max(10.0, x - (riemann_r(x) - n) * log(x))
    return int(x)
