"""The limits that several parts of the engine share, and the check of an argument against its limits."""

from .errors import InputError
from .wording import abridged

WORD = 2**64  # below this, Baillie-PSW has been checked against every pseudoprime to base 2
MAX_BITS = 16384  # of a number that is generated, scanned or explained
MAX_STOP = 10**24  # of a search for Carmichael numbers or pseudoprimes
MAX_COUNT = 10**12
MAX_ROUNDS = 100_000
MAX_ERROR_BITS = 4096
DEFAULT_ERROR_BITS = 128

# ψ_13 is the least composite that passes Miller-Rabin to each of the first 13 primes (OEIS A014233).
PROVING_BASES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41)
PSI_13 = 3317044064679887385961981


def require_within(name: str, value: int, least: int, most: int) -> None:
    """Raise `InputError` unless the argument called `name` is an integer in [least, most]."""
    whole = hasattr(value, "__index__") and not isinstance(value, bool)
    if not whole or not least <= value <= most:
        shown = abridged(value) if whole else "not an integer"
        raise InputError(f"{name} is {shown}; use a whole number from {least:,} to {most:,}")
