"""Elliptic-curve arithmetic that stays true modulo a number that may be composite.

Affine coordinates make each step valid modulo every prime of n at once, or else impossible. Projective ones
would let a point be the identity modulo one prime and not another, unseen, and forged proofs rest on that.
"""

from typing import NamedTuple

from gmpy2 import invert, mpz

Point = tuple[mpz, mpz] | None  # None is the identity


class Curve(NamedTuple):
    """y² = x³ + ax + b modulo n. A step that shows n to be composite raises `ZeroDivisionError`."""

    n: mpz
    a: mpz

    def add(self, p: Point, q: Point) -> Point:
        """Return the sum of two points, whose coordinates must be reduced modulo n."""
        if p is None or q is None:
            return p or q
        n, (x1, y1), (x2, y2) = self.n, p, q
        if x1 != x2:
            slope = (y2 - y1) * invert(x2 - x1, n) % n
        elif (y1 + y2) % n == 0:
            return None
        else:
            # y1² = y2², so y1 + y2 is a unit only if y1 = y2: then this is the tangent's slope.
            slope = (3 * x1 * x1 + self.a) * invert(y1 + y2, n) % n
        x = (slope * slope - x1 - x2) % n
        return x, (slope * (x1 - x) - y1) % n

    def multiple(self, point: Point, k: int) -> Point:
        """Return k·point, for k >= 0."""
        total = None
        for bit in f"{k:b}":
            total = self.add(total, total)
            if bit == "1":
                total = self.add(total, point)
        return total
