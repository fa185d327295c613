"""The largest-prime-first search in plain Python: the twin of `search`.

By Korselt's criterion n is a Carmichael number if it is composite and squarefree, and p - 1 divides n - 1 for
each of its primes p. So if P is the product of the largest primes of n, and L = lcm(p - 1) over them, then
n = P R with R = 1/P (mod L). Where few R are in range, each is tested. Otherwise the next prime is tried in
turn, which thins them out. Each n is found once, by way of its own primes in descending order.
"""

from collections.abc import Iterator
from math import lcm, prod

from ..sieve import plain as plain_sieve
from .query import CarmichaelNumber, Piece, Query
from .recount import meets_korselt


def search(query: Query, piece: Piece | None = None) -> list[CarmichaelNumber]:
    """Return the numbers of one piece, ascending."""
    piece = piece or query.whole
    primes = list(plain_sieve.primes(3, piece.most))
    return sorted(
        number
        for at, root in enumerate(primes)
        if root >= piece.least
        for number in _extend(query, (root,), primes, at)
        if query.places(number, piece)
    )


def _extend(
    query: Query, largest: tuple[int, ...], primes: list[int], below: int
) -> Iterator[CarmichaelNumber]:
    """The numbers made of the primes `largest` and of any among the first `below` primes."""
    product, modulus = prod(largest), lcm(*(p - 1 for p in largest))
    least = max(1, -(-query.start // product))
    first = least + (pow(product, -1, modulus) - least) % modulus
    cofactors = range(first, query.stop // product + 1, modulus)
    if cofactors[below + 1 :]:
        cofactors = range(first, 2)  # R = 1 has no next prime
        for at, prime in enumerate(primes[:below]):
            if modulus % prime:
                yield from _extend(query, (prime, *largest), primes, at)
    for cofactor in cofactors:
        n = product * cofactor
        if pow(2, n - 1, cofactor) == 1 % cofactor:
            factors = (*(p for p in primes[:below] if cofactor % p == 0), *largest)
            if prod(factors) == n and meets_korselt(factors):
                yield CarmichaelNumber(n, factors)
