"""Sieves polynomials by their roots modulo small primes, and tests what is left."""

from array import array
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, compress
from math import exp, log

from .. import batch, sieve
from ..batch import Check
from ..limits import WORD
from ..native import _roots
from ..scanning.targets import Block
from .algebra import Polynomial

_MOST_LEVEL = 26  # primes up to 2^26 are used; native/roots/roots.h allows 2^28
_SERIES_LEVEL = 13
_ROW_TERMS = 1 << 22  # their bits stay in the L2 cache
_SHORTEST_ROW = 64
_ERA = 1 << 62  # roots are counted from a multiple of this, so that a place fits a word
_MOST_TESTS = 1 << 14  # in one call
MERTENS = 0.5615  # exp(-Euler's constant)

# Seconds, roughly. No answer depends on them.
_HIT, _PLACING, _EVALUATING = 1.0e-9, 4e-9, 2.5e-7
_LUCAS_TESTS, _LUCAS_SETUP = 2.5, 5e-8
_CHUNKS_SERVED = 6  # by roots that a worker has found once


def roots_modulo(polynomial: Polynomial, primes: Sequence[int]) -> bytes:
    """Return the roots of the numerator modulo each prime, as 64-bit words prime·2^32 + root."""
    size = max(one.bit_length() for one in polynomial.coefficients) // 32 + 1
    digits = array("Q")
    for one in polynomial.coefficients:
        digits.append(one < 0)
        digits.fromlist(array("I", abs(one).to_bytes(4 * size, "little")).tolist()[::-1])
    return _roots.roots(digits.tobytes(), polynomial.degree, array("Q", primes).tobytes())


@lru_cache(maxsize=1024)
def _band(polynomial: Polynomial, level: int) -> bytes:
    """The roots modulo the primes above 2^(level−1), up to 2^level. Those of the denominator say nothing."""
    primes = chain.from_iterable(sieve.blocks((1 << level - 1) + 1, 1 << level))
    return roots_modulo(polynomial, [prime for prime in primes if polynomial.denominator % prime])


class PolynomialSieve:
    """Finds the terms t at which some polynomials in t are all prime."""

    def __init__(self, polynomials: Sequence[Polynomial]) -> None:
        self.polynomials = sorted(polynomials, key=lambda polynomial: polynomial.degree)
        self.log_series = self._log_series()

    def _log_series(self) -> float:
        """The logarithm of Bateman and Horn's constant, with the share of terms at which all are whole."""
        struck: dict[int, set[int]] = {prime: set() for prime in sieve.primes_up_to(1 << _SERIES_LEVEL)}
        for word in memoryview(self._table(0, _SERIES_LEVEL)).cast("Q"):
            struck[word >> 32].add(word)
        size = len(self.polynomials)
        total = sum(
            log(max(1 - len(roots) / p, 1 / p)) - size * log(1 - 1 / p) for p, roots in struck.items()
        )
        for one in self.polynomials:
            if one.denominator > 1:
                whole = sum(one.numerator_at(t) % one.denominator == 0 for t in range(720))
                total += log(max(whole, 0.5) / 720)
        return total

    def _table(self, origin: int, level: int) -> bytes:
        moved = [polynomial.along(origin) for polynomial in self.polynomials]
        return b"".join(_band(polynomial, band) for polynomial in moved for band in range(1, level + 1))

    def _survival(self, level: int) -> float:
        return exp(min(0.0, self.log_series + len(self.polynomials) * log(MERTENS / log(2 << level))))

    def _plan(self, terms: float, bits: int) -> tuple[float, int]:
        """The seconds for so many terms, apart from their answers, and the best level to sieve them to."""
        test = batch.seconds_per_test(bits) + (
            _EVALUATING * self.polynomials[0].degree if bits > 64 else 1e-8
        )
        rooting = sum(2e-7 + 5e-7 * one.degree**2 + 3e-10 * bits for one in self.polynomials) / _CHUNKS_SERVED
        each_prime = rooting + _PLACING * len(self.polynomials) * (terms / _ROW_TERMS + 1)

        def seconds(level: int) -> float:
            hits = len(self.polynomials) * log(max(level, 7) / 6)
            return (
                terms * (_HIT * (hits + 0.3) + test * self._survival(level))
                + each_prime * (1 << level) / level
            )

        return min((seconds(level), level) for level in range(4, _MOST_LEVEL + 1))

    def seconds(self, terms: float, bits: int, answers: float) -> float:
        """Estimate the time for so many terms, with values of about this size and so many answers."""
        confirming = _LUCAS_TESTS * batch.seconds_per_test(bits) + _LUCAS_SETUP
        return self._plan(terms, bits)[0] + answers * len(self.polynomials) * confirming

    def blocks(self, terms: range) -> Iterator[Block]:
        """Yield the answers among the terms, ascending."""
        ends = (abs(self.polynomials[0].numerator_at(t)).bit_length() for t in (terms.start, terms.stop))
        level = self._plan(terms.stop - terms.start, max(ends))[1]
        first = terms.start
        while first < terms.stop:
            width = min(_ROW_TERMS, terms.stop - first)
            yield from self._row(first, width, level)
            first += width

    def _row(self, first: int, width: int, level: int) -> Iterator[Block]:
        moved = [polynomial.along(first) for polynomial in self.polynomials]
        bounds = [polynomial.bounds(width - 1) for polynomial in moved]
        if any(high < 2 * one.denominator for one, (_, high) in zip(moved, bounds, strict=True)):
            return
        # A value that is itself a sieving prime would be struck, so small values are sieved less deeply.
        least = min(low // one.denominator for one, (low, _) in zip(moved, bounds, strict=True))
        safe = min(level, max(0, max(least - 1, 0).bit_length() - 1))
        if safe < min(level, width.bit_length() - 4) and width > _SHORTEST_ROW:
            yield from self._row(first, width // 2, level)
            yield from self._row(first + width // 2, width - width // 2, level)
            return
        origin, place = first - first % _ERA, first % _ERA
        left = _roots.survivors(self._table(origin, safe), place, width)
        test = batch.seconds_per_test(bounds[0][1].bit_length())
        size = 8 * max(32, min(_MOST_TESTS, int(0.25 / test)))  # bytes; Ctrl-C is heard between the calls
        for begin in range(0, len(left), size):
            places = left[begin : begin + size]
            for polynomial, (low, high) in zip(moved, bounds, strict=True):
                fits = low >= 0 and max(high, polynomial.denominator) < WORD
                places = (_tested_in_words if fits else _tested)(polynomial, places) if places else b""
            if places:
                yield Block(first, 1, memoryview(places).cast("Q"))


def _tested_in_words(polynomial: Polynomial, places: bytes) -> bytes:
    coefficients = array("Q", [one % WORD for one in polynomial.coefficients]).tobytes()
    values = _roots.values(coefficients, polynomial.denominator, places)
    return _roots.matching(places, values, batch.sift(0, values, Check.BAILLIE_PSW).tobytes())


def _tested(polynomial: Polynomial, places: bytes) -> bytes:
    words, denominator = memoryview(places).cast("Q"), polynomial.denominator
    values = [
        v // denominator if v > 0 and not v % denominator else 0 for v in map(polynomial.numerator_at, words)
    ]
    return array("Q", compress(words, batch.baillie_psw(values))).tobytes()
