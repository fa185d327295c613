"""Known answers that every kernel must give before it is trusted with work. It takes a few milliseconds."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

from . import batch, sieve
from .scanning import count_primes

# Mersenne numbers 2^p - 1 with p prime are strong probable primes to base 2, whether prime or not.
_PRIME_EXPONENTS = (31, 61, 89, 127, 521, 607, 1279)
_COMPOSITE_EXPONENTS = (29, 59, 67, 101, 257, 509, 1021)
_COPIES = 8  # enough of each to be given to the vector lanes


def _separates_mersenne_numbers(test: Callable[[list[int]], bytes]) -> bool:
    return all(
        test([2**prime - 1, 2**composite - 1] * _COPIES) == b"\1\0" * _COPIES
        for prime, composite in zip(_PRIME_EXPONENTS, _COMPOSITE_EXPONENTS, strict=True)
    )


_CHECKS: dict[str, Callable[[], bool]] = {
    "the count of primes to 10^7": lambda: sieve.count(0, 10**7) == 664579,  # OEIS A006880
    "the count of twin primes to 10^6": lambda: sieve.count_tuplets(0, 10**6, 2) == 8169,  # OEIS A007508
    "Miller-Rabin to base 3": lambda: _separates_mersenne_numbers(
        lambda numbers: batch.strong_tests(numbers, 3)
    ),
    "the primes across 2^64": lambda: count_primes(2**64 - 10**5, 2**64 + 10**5) == 4341,  # PARI/GP
    "Baillie-PSW": lambda: _separates_mersenne_numbers(batch.baillie_psw),
}
# Engines that only their own jobs load, by package.
_OWN_CHECKS: dict[str, tuple[str, Callable[[Any], bool]]] = {
    "carmichael": (  # OEIS A055553
        "the Carmichael numbers to 10^7",
        lambda engine: len(engine.carmichael_numbers(0, 10**7)) == 105,
    ),
    "pseudoprimes": (  # OEIS A055550
        "the pseudoprimes to 10^5",
        lambda engine: len(engine.find_pseudoprimes(0, 10**5)) == 78,
    ),
}


def failed_checks(*, only_loaded: bool = False) -> list[str]:
    """Return the known answers that the active kernel gets wrong. `only_loaded` spares engines not in use."""
    failed = [name for name, holds in _CHECKS.items() if not holds()]
    for package, (name, holds_for) in _OWN_CHECKS.items():
        module = f"{__package__}.{package}"
        if (module in sys.modules or not only_loaded) and not holds_for(import_module(module)):
            failed.append(name)
    return failed
