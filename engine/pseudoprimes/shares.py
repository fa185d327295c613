"""Deals the search by largest prime into shares of about equal cost. Stored jobs depend on these formulas."""

from collections.abc import Iterator
from itertools import chain
from math import isqrt
from typing import NamedTuple

STOP_LIMIT = 2**63  # the native tree ends below this
_STRIPE = 2**24  # multiples of an order; some milliseconds of work


class Share(NamedTuple):
    """One of `shares` parts of the pseudoprimes up to `stop`. A number's largest prime decides its part."""

    stop: int
    share: int = 0
    shares: int = 1

    @property
    def boundary(self) -> int:
        """The primes up to this are listed, and larger ones are found by their order."""
        return min(8 * isqrt(self.stop) + 20, 2**32 - 1)

    @property
    def largest_order(self) -> int:
        """The largest order of a prime beyond the boundary that leaves room for a cofactor."""
        return self.stop // (self.boundary + 1) - 1

    def blocks(self) -> Iterator[tuple[int, int]]:
        """Yield the share's intervals of listed primes. They run from square to square, and are dealt in turn."""
        boundary = self.boundary
        for root in range(self.share, isqrt(boundary) + 1, self.shares):
            yield root**2, min(root**2 + 2 * root, boundary)

    def stripes(self, *, odd: bool) -> Iterator[tuple[int, int, int]]:
        """Yield each order with the share's intervals of larger primes. If n is `odd`, orders are even."""
        boundary, largest = self.boundary, self.largest_order
        striped = isqrt(self.stop // _STRIPE) // 2 + 1  # from this pair of orders on, each has one stripe
        own = range(striped + (self.share - striped) % self.shares, largest // 2 + 1, self.shares)
        for pair in chain(range(striped), own):
            for order in (2 * pair,) if odd else (2 * pair, 2 * pair + 1):
                if 1 <= order <= largest:
                    width, most = order * _STRIPE, self.stop // (order + 1)
                    for low in range(
                        (self.share - pair) % self.shares * width, most + 1, self.shares * width
                    ):
                        if low + width - 1 > boundary:
                            yield order, max(low, boundary + 1), min(low + width - 1, most)
