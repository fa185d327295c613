"""The seed of a job that makes random primes."""

from ....engine.errors import InputError
from ...bigint import decimal

SEED_CAUTION = "seeded results are for tests only: the seed gives them away, and Redis holds it in the clear"

_LONGEST_SEED = 1024


def seed_text(seed: str | int | None) -> str | None:
    """A number as a seed stands for its decimal digits."""
    return decimal(seed) if isinstance(seed, int) else seed


def check_seed(seed: str | None) -> None:
    if seed is not None and not (
        isinstance(seed, str) and 0 < len(seed) <= _LONGEST_SEED and _is_unicode(seed)
    ):
        raise InputError(f"`seed` must be UTF-8 text of 1 to {_LONGEST_SEED:,} characters")


def _is_unicode(text: str) -> bool:
    """Bytes of a command line that do not decode arrive as lone surrogates."""
    return not any("\ud800" <= character <= "\udfff" for character in text)


def seed_bytes(seed: str | None) -> bytes | None:
    return None if seed is None else seed.encode()
