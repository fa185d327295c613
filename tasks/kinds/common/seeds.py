"""The seed of a job that makes random primes."""

from ....engine.errors import InputError
from ...bigint import decimal

SEED_CAUTION = "seeded results are for tests only: the seed gives them away, and Redis holds it in the clear"

_LONGEST_SEED = 1024


def seed_text(seed: str | int | None) -> str | None:
    """Return a seed as text. A number stands for its decimal digits."""
    return decimal(seed) if isinstance(seed, int) else seed


def check_seed(seed: str | None) -> None:
    """Raise `InputError` unless the seed is absent, or is valid text of a sensible length."""
    # Bytes of a command line that do not decode arrive as lone surrogates.
    is_text = isinstance(seed, str) and not any("\ud800" <= character <= "\udfff" for character in seed)
    if seed is not None and not (is_text and 0 < len(seed) <= _LONGEST_SEED):
        raise InputError(f"`seed` must be UTF-8 text of 1 to {_LONGEST_SEED:,} characters")


def seed_bytes(seed: str | None) -> bytes | None:
    """Return a seed as the bytes that the engine takes."""
    return None if seed is None else seed.encode()
