"""The mathematics, in-process and free of I/O. The names in `__all__` are the public API."""

from typing import TYPE_CHECKING

from .lazy import lazy_names

__all__ = [
    "CarmichaelNumber",
    "Gap",
    "IncompleteFactoringError",
    "InputError",
    "Method",
    "PrimemillError",
    "ProvablePrime",
    "RsaKey",
    "Verdict",
    "are_prime",
    "carmichael_numbers",
    "count_primes",
    "factor",
    "is_prime",
    "next_prime",
    "next_primes",
    "nth_prime",
    "parse_number",
    "previous_prime",
    "prime_array",
    "primes",
    "random_prime",
    "random_primes",
]

if TYPE_CHECKING:
    from .arithmetic.whole_factoring import IncompleteFactoringError, factor
    from .carmichael import CarmichaelNumber, carmichael_numbers
    from .errors import InputError, PrimemillError
    from .expression import parse_number
    from .generating.in_process import random_prime, random_primes
    from .generating.provable import ProvablePrime
    from .generating.rsa import RsaKey
    from .methods import Method, Verdict, are_prime, is_prime
    from .scanning import Gap, count_primes, next_prime, next_primes, primes
    from .scanning.arrays import prime_array
    from .scanning.in_process import previous_prime
    from .scanning.ranks import nth_prime
else:
    __getattr__, __dir__ = lazy_names(__name__)
