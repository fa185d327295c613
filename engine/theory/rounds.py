"""How many Miller-Rabin rounds reach an error of 2^−E, and what error given rounds reach.

The worst-case bound holds for any number. The smaller bound of Damgård, Landrock and Pomerance (FIPS 186-5,
C.1) holds only for candidates drawn independently and uniformly: never for a number that a user supplies, nor
for half of a safe prime. It speaks of all odd numbers of one size; `range_rounds` extends it to other ranges.
"""

from collections.abc import Callable
from functools import reduce
from math import floor, inf, isqrt, log, log2, pi

# The paper's lower bound on the number of primes of one size starts here.
_LEAST_AVERAGED_BITS = 21


def worst_case_rounds(bits: int, error_bits: int) -> int:
    """Return the least k with bits·4^−k ≤ 2^−error_bits. The factor `bits` pays for the composites tried."""
    return max(1, (error_bits + (bits - 1).bit_length() + 1) // 2)


def worst_case_error_bits(bits: int, rounds: int) -> int:
    """Return the greatest E that `rounds` reach on any numbers of this size."""
    return max(0, 2 * rounds - (bits - 1).bit_length())


def random_rounds(bits: int, error_bits: int) -> int:
    """Return the rounds for uniformly random candidates of exactly `bits` bits."""
    return _least_rounds(lambda rounds: random_error_bits(bits, rounds), error_bits)


def random_error_bits(bits: int, rounds: int) -> int:
    """Return the greatest E that `rounds` reach on uniformly random candidates of exactly `bits` bits."""
    worst = worst_case_error_bits(bits, rounds)
    if bits < _LEAST_AVERAGED_BITS or rounds < 1:
        return worst
    return max(worst, floor(-log2(2.00743 * log(2) * bits / 4) - _log_deceiving_share(bits, rounds)))


def range_rounds(low: int, high: int, error_bits: int) -> int:
    """Return the rounds for uniformly random candidates from [low, high], such as all numbers below a bound."""
    return _least_rounds(lambda rounds: range_error_bits(low, high, rounds), error_bits)


def range_error_bits(low: int, high: int, rounds: int) -> int:
    """Return the greatest E that `rounds` reach on uniformly random candidates from [low, high].

    The error is at most the expected number of composites that pass, over the number of primes.
    The share that passes only falls with size, so a band of sizes is charged at the rate of its smallest.
    """
    least, bits = max(2, low.bit_length()), high.bit_length()
    if (low, high) == (1 << bits >> 1, (1 << bits) - 1):
        return random_error_bits(bits, rounds)
    bands = [-inf]
    top = bits
    while top >= least:
        bottom = max(least, top - (bits - top) // 2)
        odd_numbers = (1 << top - 1) - (1 << bottom - 2)
        bands.append(log2(odd_numbers) + _log_deceiving_share(bottom, rounds))
        top = bottom - 1
    passing = min(reduce(_log_add, bands), log2((high - low) // 2 + 1) - 2 * rounds)
    return max(0, floor(_log_least_primes(low, high) - passing))


def _least_rounds(reached: Callable[[int], int], error_bits: int) -> int:
    too_few, enough = 0, 1
    while reached(enough) < error_bits:
        too_few, enough = enough, 2 * enough
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        too_few, enough = (middle, enough) if reached(middle) < error_bits else (too_few, middle)
    return enough


def _log_add(a: float, b: float) -> float:
    """log2(2^a + 2^b). The terms of the bound are far too small for a float."""
    return max(a, b) + log2(1 + 2 ** -abs(a - b))


def _log_deceiving_share(bits: int, rounds: int) -> float:
    """log2 of a bound on the chance that a random odd number of this size is composite and passes."""
    best = -2.0 * rounds
    if bits < _LEAST_AVERAGED_BITS:
        return best
    inner, outer = -2 - (bits - 1) / 2, -inf
    for m in range(3, isqrt(4 * (bits - 1))):
        inner = _log_add(inner, -m - (bits - 1) / m)
        outer = _log_add(outer, m - (m - 1) * rounds + inner)
        best = min(best, _log_add(-m * rounds, log2(8 * (pi**2 - 6) / 3) + outer))
    return best


def _log_least_primes(low: int, high: int) -> float:
    """log2 of a lower bound on the number of primes in [low, high], given that there is one.

    Dusart: x/ln x·(1 + 1/ln x) ≤ π(x) from x = 599, and π(x) ≤ x/ln x·(1 + 1.2762/ln x) for x > 1.
    """
    if high < 599:
        return 0.0
    low = max(low, 2)
    share = (1 + 1 / log(high)) / log(high) - low / high * (1 + 1.2762 / log(low)) / log(low)
    return max(0.0, log2(high) + log2(share)) if share > 0 else 0.0
