"""How many solutions a scan should find, by the conjectures of Hardy and Littlewood, and of Bateman and Horn.

A term n is a solution with chance C / (ln f₁(n) ⋯ ln fₖ(n)), where the f are the members of the shape and the
singular series C corrects for small divisors. For single primes that is the prime number theorem.
"""

from math import exp, gcd, inf, log, sqrt

from ..scanning.targets import Line, Shape, Target, struck
from ..sieve import plain as plain_sieve

_SERIES_BOUND = 1 << 15
_LARGEST_LOG = 700
_SUMMED_TERMS = 32  # the chance falls too steeply at a line's start to be integrated there
_FINE = 1 << 20  # places between terms are fixed-point, since a term may not fit a float

# Five-point Gauss-Legendre quadrature on [−1, 1], as nodes with their weights.
_QUADRATURE = [(0.0, 128 / 225)] + [
    (side * sqrt(5 + outer * 2 * sqrt(10 / 7)) / 3, (322 - outer * 13 * sqrt(70)) / 900)
    for side in (-1, 1)
    for outer in (-1, 1)
]


def _log_series(shape: Shape, line: Line) -> float | None:
    """ln C, or `None` if some number divides a member at every term."""
    if any(gcd(form.at(line.first), form.scale * line.step) > 1 for form in shape):
        return None
    size = len(shape)
    # Each prime p past the bound adds about −k(k − 1) / 2p², and those 1/p² add up to about E₁(ln B).
    height = log(_SERIES_BOUND)
    total = -size * (size - 1) / (2 * _SERIES_BOUND * (height + 1 - 1 / height))
    for prime in plain_sieve.primes(2, _SERIES_BOUND):
        spared = prime - len(struck(shape, prime)) if line.step % prime else prime
        if not spared:
            return None
        total += log(spared / prime) - size * log(1 - 1 / prime)
    return total


class Prediction:
    """The conjectured density of a target's solutions along a line."""

    def __init__(self, target: Target, line: Line) -> None:
        series = ((shape, _log_series(shape, line)) for shape in target.shapes)
        self._shapes = [(shape, constant) for shape, constant in series if constant is not None]

    @property
    def is_admissible(self) -> bool:
        """Whether there can be infinitely many solutions: no prime divides a member at every term."""
        return bool(self._shapes)

    @property
    def constant(self) -> float:
        """The singular series C, or infinity where it is too large for a float."""
        return sum(exp(constant) if constant < _LARGEST_LOG else inf for _, constant in self._shapes)

    def _chance(self, line: Line, place: float) -> float:
        fine = line.first * _FINE + line.step * round(place * _FINE)
        total = 0.0
        for shape, constant in self._shapes:
            sizes = (
                log(max(form.scale * fine + form.shift * _FINE, 2 * _FINE)) - log(_FINE) for form in shape
            )
            total += exp(min(0.0, constant - sum(map(log, sizes))))
        return total

    def count(self, part: Line) -> float:
        """Return the expected number of solutions in a part of the line."""
        done = min(part.terms, _SUMMED_TERMS)
        total = sum(self._chance(part, place) for place in range(done))
        # The chance changes over about as many terms as lie between here and where a member would be 0.
        behind = min(
            (form.at(part.first) // (form.scale * part.step) for shape, _ in self._shapes for form in shape),
            default=part.terms,
        )
        while done < part.terms:
            width = min(part.terms - done, (done + max(behind, 0)) // 2)
            middle = done + (width - 1) / 2
            chances = (weight * self._chance(part, middle + node * width / 2) for node, weight in _QUADRATURE)
            total += sum(chances) * width / 2
            done += width
        return total
