"""Tests forms whose values are few and large, such as powers and factorials, or that fit no other sieve.

Each value is computed, and then sieved by a gcd with the product of the small primes. For so few values that
costs no more than working modulo each prime, and it serves every formula.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import compress
from math import log

import gmpy2

from .. import batch
from ..arithmetic.factoring import primorial
from ..arithmetic.remainder_tree import coprime_up_to
from ..expression import Formula, LimitError
from ..limits import MAX_BITS, WORD
from ..methods.special import prove_special
from ..scanning.targets import small_primes
from .polynomials import MERTENS

SHALLOW = 1 << 8
_LONG_BITS = 1024  # from here on a test costs far more than a search for factors
_MOST_LEVEL = 25
_IDLE_LANES = 3  # so few long values are left that they seldom fill a batch
_DIVIDING_SECONDS = 4e-10  # for each unit of depth, and the square root of each bit of the value

_decided = lru_cache(maxsize=256)(prove_special)  # a proof serves as the test too


def kept(formulas: Sequence[Formula], candidates: Iterable[int]) -> list[int]:
    """Return the candidates at which every formula is prime."""
    rows = [(n, values) for n in candidates if (values := _likely_values(formulas, n))]
    order = sorted(range(len(formulas)), key=lambda place: rows[-1][1][place]) if rows else []
    for place in order:
        free = _without_factors([values[place] for _, values in rows])
        rows = [(n, values) for n, values in rows if values[place] in free]
        rows = [
            (n, values) for n, values in rows if not _has_earlier_factor(formulas[place], n, values[place])
        ]
    for place in order:
        primes = _primes_among(list({values[place] for _, values in rows}))
        rows = [(n, values) for n, values in rows if values[place] in primes]
    return [n for n, _ in rows]


def is_proven(formulas: Sequence[Formula], n: int) -> bool:
    """Return whether every value at an answer is below 2^64, or is proven as a Proth or Riesel number."""
    values = (formula.at(n) or 0 for formula in formulas)
    return all(value < WORD or _decided(value) for value in values)


def seconds(bits: int, weight: float) -> float:
    """Estimate the time for one candidate. `weight` is how much likelier than most its value is to be prime."""
    depth = _depth(bits)
    shallow, deep = (min(1.0, weight * MERTENS / log(bound)) for bound in (SHALLOW, depth))
    dividing = _DIVIDING_SECONDS * depth * bits**0.5 if depth > SHALLOW else 0
    test = batch.seconds_per_test(bits) * (_IDLE_LANES if _LONG_BITS <= bits <= MAX_BITS else 1)
    return float(1e-5 + 3e-9 * bits + shallow * dividing + deep * (test + 1e-6))


def _likely_values(formulas: Sequence[Formula], n: int) -> list[int] | None:
    values = []
    for formula in formulas:
        value = formula.at(n)
        if value is None or value < 2 or (value > SHALLOW and gmpy2.gcd(value, primorial(SHALLOW)) > 1):
            return None
        values.append(value)
    return values


def _depth(bits: int) -> int:
    """Division stops where its cost is about the share of tests that doubling it would save."""
    affordable = batch.seconds_per_test(bits) / 25 / (_DIVIDING_SECONDS * bits**0.5)
    return SHALLOW if bits < _LONG_BITS else 1 << min(_MOST_LEVEL, int(affordable + SHALLOW).bit_length())


def _without_factors(values: Sequence[int]) -> set[int]:
    long = [value for value in values if value.bit_length() >= _LONG_BITS]
    free = coprime_up_to(long, _depth(max(long).bit_length())) if long else []
    return {*free, *(value for value in values if value.bit_length() < _LONG_BITS)}


def _has_earlier_factor(formula: Formula, n: int, value: int) -> bool:
    """Forms such as 2^n−1 and (10^n−1)/9 share a factor with their value at a divisor of n."""
    for prime in small_primes(512) if value.bit_length() >= _LONG_BITS else ():
        try:
            if n % prime == 0 and 1 < gmpy2.gcd(value, formula.at(n // prime) or 1) < value:
                return True
        except LimitError:  # a falling form
            return False
    return False


def _primes_among(values: Sequence[int]) -> set[int]:
    verdicts = {value: _decided(value) if _suits_proof(value, len(values)) else None for value in values}
    undecided = [value for value, verdict in verdicts.items() if verdict is None]
    return {*compress(verdicts, verdicts.values()), *compress(undecided, batch.baillie_psw(undecided))}


def _suits_proof(value: int, count: int) -> bool:
    """A batch is faster where there is one, but the test to base 2 passes all Mersenne numbers of prime index."""
    bits = value.bit_length()
    return bits > MAX_BITS or (bits >= _LONG_BITS and (count < 3 or not value & value + 1))
