"""Uniformly random primes in the calling process, from the system's secure random source."""

from functools import lru_cache

from ..integers import whole, whole_or_none
from ..limits import DEFAULT_ERROR_BITS, MAX_COUNT, MAX_ERROR_BITS, require_within
from ..theory.rounds import range_rounds
from . import uniform
from .sizes import prime_range

_rounds = lru_cache(maxsize=64)(range_rounds)


def random_prime(
    bits: int | None = None, *, below: int | None = None, error_bits: int = DEFAULT_ERROR_BITS
) -> int:
    """Return a uniformly random prime of exactly `bits` bits (1024 by default), or else below `below`.

    It has passed Baillie-PSW, and enough Miller-Rabin rounds for an error of at most 2^−error_bits.
    """
    return random_primes(1, bits, below=below, error_bits=error_bits)[0]


def random_primes(
    count: int, bits: int | None = None, *, below: int | None = None, error_bits: int = DEFAULT_ERROR_BITS
) -> list[int]:
    """Return `count` independent primes as from `random_prime`, and faster than one at a time."""
    count, bits, below = whole(count, "count"), whole_or_none(bits, "bits"), whole_or_none(below, "below")
    error_bits = whole(error_bits, "error_bits")
    require_within("`count`", count, 0, MAX_COUNT)
    require_within("`error_bits`", error_bits, 1, MAX_ERROR_BITS)
    low, high = prime_range(bits, below)
    return uniform.random_primes(low, high, count, _rounds(low, high, error_bits))
