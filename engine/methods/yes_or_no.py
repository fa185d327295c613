"""Yes or no, by the tests of the `auto` method but without the cost of gathering evidence."""

from collections.abc import Callable, Iterable
from operator import index

import gmpy2

from .. import batch
from ..limits import PROVING_BASES, PSI_13, WORD
from .decide import AUTO, examine_all
from .trial import has_small_factor

# Below this, one call of GMP rejects a composite sooner than deeper trial division from Python does.
_SHORT = 2**384

# From GMP 6.2 on, up to 24 repetitions mean trial division and Baillie-PSW. Before, they were Miller-Rabin alone.
_gmp_baillie_psw: Callable[[int, int], bool] = (
    gmpy2.is_prime
    if not gmpy2.mp_version().startswith(("MPIR", "GMP 5.", "GMP 6.0.", "GMP 6.1."))
    else lambda n, repetitions: gmpy2.is_strong_bpsw_prp(n)
)


def is_prime(n: int) -> bool:
    """Return whether n is prime: proven below 3.3·10^24, and above that wrong with chance at most 2^−128.

    The bound holds for any n, so also for a composite that was built to deceive.
    """
    n = index(n)
    if n < _SHORT:
        return n > 1 and _gmp_baillie_psw(n, 1) and (n < WORD or _passes_rounds(n))
    large = gmpy2.mpz(n)
    return not has_small_factor(large) and all(batch.baillie_psw([large])) and _passes_rounds(n)


def _passes_rounds(n: int) -> bool:
    if n < PSI_13:
        return all(batch.strong_tests([n] * len(PROVING_BASES), PROVING_BASES))
    return all(batch.random_base_tests([n], AUTO.random_rounds))


def are_prime(numbers: Iterable[int]) -> list[bool]:
    """Return `is_prime` of each number. On many numbers it is faster than a call for each."""
    values = list(map(index, numbers))
    if values and min(values) >= 0 and max(values) < WORD:
        return list(map(bool, batch.baillie_psw(values)))
    return [decision.passed for decision in examine_all(values)]
