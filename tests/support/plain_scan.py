"""A scan on byte arrays and gmpy2, as a reference for the kernels and the recount."""

import re
from array import array
from collections.abc import Iterable, Iterator
from math import gcd, isqrt, lcm

from primemill.engine.scanning.plain import is_solution
from primemill.engine.scanning.targets import Line, Shape, Target
from primemill.engine.sieve import plain as plain_sieve

_MOST_FLAGS = 1 << 25
_MOST_DEPTH = 1 << 25
_LISTED_TERMS = 1 << 22  # for each member of the shape, since longer shapes have fewer solutions to hold
_WHEELS = (2, 6, 30, 210, 2310)
_LEAST_TURNS = 1 << 18
_USUAL_TURNS = 1 << 20  # a row that stays in the cache, where the primes are few


class _Sieve:
    """Sieves parts of a line of about `span` terms, one class of a wheel at a time."""

    def __init__(self, shape: Shape, line: Line, span: int) -> None:
        largest = shape[-1].at(line.last)
        root, span = isqrt(largest), min(span, line.terms)
        # Only long rows repay the many primes of a sieve to the root.
        least_turns = max(_LEAST_TURNS, min(8 * root, _MOST_FLAGS) if root <= _MOST_DEPTH else 0)
        self.turns = max(least_turns, _USUAL_TURNS)
        self.shape = shape
        self.wheel = max(wheel for wheel in _WHEELS if wheel == 2 or span // wheel >= least_turns)
        self.stride = lcm(line.step, self.wheel)
        # A prime costs Python about as much as one test of 64 bits, and it spares a few percent of turns / p.
        worth = min(span // self.wheel, self.turns) * max(1, largest.bit_length() // 64) ** 2
        depth = root if root <= 16 * worth else worth // 8 ** min(len(shape), 4)
        depth = min(max(depth, 100), _MOST_DEPTH)
        self.exact = depth >= root
        self.primes = array("I", (prime for prime in plain_sieve.primes(2, depth) if self.stride % prime))
        self.inverses = {
            scale: array("I", (pow(-scale * self.stride, -1, prime) for prime in self.primes))
            for scale in {form.scale for form in shape}
        }

    def rows(self, line: Line) -> Iterator[tuple[int, bytearray]]:
        """Each class's first term, and a flag for each of its terms that may be a solution."""
        for first in range(line.first, min(line.first + self.stride, line.last + 1), line.step):
            if all(gcd(form.at(first), self.stride) == 1 for form in self.shape):
                yield first, self._flags(first, (line.last - first) // self.stride + 1)
            elif first <= self.stride and is_solution(self.shape, first):
                yield first, bytearray([1])

    def _flags(self, first: int, turns: int) -> bytearray:
        flags = bytearray([1]) * turns
        for form in self.shape:
            start, stride = form.at(first), form.scale * self.stride
            for prime, inverse in zip(self.primes, self.inverses[form.scale], strict=True):
                turn = start % prime * inverse % prime
                if start <= prime and start + stride * turn == prime:
                    turn += prime
                if turn + prime < turns:
                    flags[turn::prime] = bytearray((turns - 1 - turn) // prime + 1)
                elif turn < turns:
                    flags[turn] = 0
        return flags

    def solutions(self, first: int, flags: bytearray) -> Iterable[int]:
        survivors = (first + self.stride * flag.start() for flag in re.finditer(b"\1", flags))
        return survivors if self.exact else (n for n in survivors if is_solution(self.shape, n))


def _parts(line: Line, span: int) -> Iterator[Line]:
    return (line.part(begin, begin + span) for begin in range(0, line.terms, span))


def numbers(target: Target, line: Line) -> Iterator[int]:
    """The solutions on the line, ascending."""
    span = _LISTED_TERMS * 4 ** min(len(target.shapes[0]), 4)
    sieves = [_Sieve(shape, line, span) for shape in target.shapes if line.terms]
    for part in _parts(line, span):
        yield from sorted(n for sieve in sieves for row in sieve.rows(part) for n in sieve.solutions(*row))


def count(target: Target, line: Line) -> int:
    total = 0
    for shape in target.shapes if line.terms else ():
        sieve = _Sieve(shape, line, _WHEELS[-1] * _MOST_FLAGS)
        for part in _parts(line, sieve.stride // line.step * sieve.turns):
            for first, flags in sieve.rows(part):
                total += flags.count(1) if sieve.exact else sum(1 for _ in sieve.solutions(first, flags))
    return total
