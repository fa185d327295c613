"""The gap kernel's two loops in plain Python, to explain them and to test them."""

from collections.abc import Sequence

from gmpy2 import next_prime


def marks(lows: Sequence[int], width: int, primes: Sequence[int]) -> bytes:
    """Return a byte for each of `width` numbers from each low: 1 if none of the primes divides it."""
    return bytes(all(n % prime for prime in primes) for low in lows for n in range(low, low + width))


def suspects(centres: range, least: int) -> list[int]:
    """Return the centres that lie in a gap of `least` or more. The kernel may add a few others."""
    return [centre for centre in centres if next_prime(next_prime(centre) - least) > centre]
