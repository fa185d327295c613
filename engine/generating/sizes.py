"""The range of numbers that a requested size of prime stands for."""

from ..errors import InputError
from ..limits import MAX_BITS, require_within

DEFAULT_BITS = 1024


def prime_range(bits: int | None, below: int | None) -> tuple[int, int]:
    """Return the inclusive bounds of the numbers of exactly `bits` bits, or of those below `below`."""
    if below is None:
        bits = DEFAULT_BITS if bits is None else bits
        require_within("`bits`", bits, 2, MAX_BITS)
        return 1 << bits - 1, (1 << bits) - 1
    if bits is not None:
        raise InputError("give `bits` or `below`, not both")
    if not isinstance(below, int) or below > 1 << MAX_BITS:
        raise InputError(f"`below` must be a whole number of at most 2^{MAX_BITS}")
    if below < 3:
        raise InputError("no prime lies below 2; give `below=3` or more")
    return 2, below - 1
