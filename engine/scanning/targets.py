"""What a scan seeks: the terms n of an arithmetic progression at which every form of a shape is prime."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from math import gcd, isqrt
from typing import NamedTuple, TypeAlias

from ..errors import InputError
from ..limits import MAX_BITS

MAX_MEMBERS = 256

Offsets: TypeAlias = "array[int] | memoryview"


class Form(NamedTuple):
    """A linear function of n, scale·n + shift, that is to be prime."""

    scale: int
    shift: int

    def at(self, n: int) -> int:
        """Return the form's value at n."""
        return self.scale * n + self.shift


Shape: TypeAlias = tuple[Form, ...]
"""Forms with positive scales, in any order. On a line that is searched, each is 2 or more."""


class Line(NamedTuple):
    """The progression first, first + step, and so on, with this many terms."""

    first: int
    step: int
    terms: int

    @property
    def last(self) -> int:
        """The last term."""
        return self.first + self.step * (self.terms - 1)

    def part(self, begin: int, end: int) -> "Line":
        """Return the terms from number `begin` up to but not including number `end`."""
        return Line(self.first + self.step * begin, self.step, max(0, min(end, self.terms) - begin))

    def split(self, bound: int) -> tuple["Line", "Line"]:
        """Return the terms below `bound`, and the others."""
        below = min(self.terms, max(0, -((self.first - bound) // self.step)))
        return self.part(0, below), self.part(below, self.terms)


class Block(NamedTuple):
    """The ascending numbers origin + step·offset. There is at least one."""

    origin: int
    step: int
    offsets: Offsets

    def number(self, index: int) -> int:
        """Return the number at this index."""
        return self.origin + self.step * self.offsets[index]

    def numbers(self) -> Iterator[int]:
        """Yield the numbers, in ascending order."""
        origin, step = self.origin, self.step
        if step > 1:
            return (origin + step * offset for offset in self.offsets)
        return map(origin.__add__, self.offsets) if origin else iter(self.offsets)


class Target(NamedTuple):
    """What a scan seeks: one shape of primes, or the two shapes of triplets or quintuplets."""

    shapes: tuple[Shape, ...]
    reach: int = 0  # n + reach must lie in the range as well
    tuplet: int = 0  # the size by which the full sieve knows it, if it does; 1 for single primes

    def shape_at(self, n: int) -> Shape:
        """Return the shape of a solution. Of two, the first starts at 2 modulo 3 and the second at 1."""
        return self.shapes[-1 if n % 3 == 1 else 0]

    def members(self, n: int) -> tuple[int, ...]:
        """Return the primes of the solution that starts at n."""
        return tuple(form.at(n) for form in self.shape_at(n))

    def largest(self, line: Line) -> int:
        """Return the largest member that a solution on the line can have."""
        return largest(self.shapes[0], line)


_TUPLET_OFFSETS = {
    1: ((0,),),
    2: ((0, 2),),
    3: ((0, 2, 6), (0, 4, 6)),
    4: ((0, 2, 6, 8),),
    5: ((0, 2, 6, 8, 12), (0, 4, 6, 10, 12)),
    6: ((0, 4, 6, 10, 12, 16),),
}

PRIMES = Target(((Form(1, 0),),), tuplet=1)
SOPHIE_GERMAIN = Target(((Form(1, 0), Form(2, 1)),))


def tuplets(size: int) -> Target:
    """Return the target for the densest patterns of `size` primes."""
    if size == 1 or size not in _TUPLET_OFFSETS:
        raise InputError("`tuplets` takes a size from 2 to 6; for others give the offsets with `pattern`")
    patterns = _TUPLET_OFFSETS[size]
    return Target(tuple(map(_shape, patterns)), patterns[0][-1], size)


def pattern(offsets: Sequence[int]) -> Target:
    """Return the target for primes at these distances from the first."""
    if not 1 <= len(offsets) <= MAX_MEMBERS:
        raise InputError(f"a pattern has 1 to {MAX_MEMBERS} offsets, such as 0,2,6")
    if offsets[0] != 0:
        raise InputError("a pattern's least offset must be 0, for its first member; write it like 0,2,6")
    if any(left >= right for left, right in pairwise(offsets)):
        raise InputError("a pattern's offsets must all differ; write it like 0,2,6")
    known = _TUPLET_OFFSETS.get(len(offsets)) == (tuple(offsets),)
    return Target((_shape(offsets),), int(offsets[-1]), len(offsets) if known else 0)


def _shape(offsets: Iterable[int]) -> Shape:
    return tuple(Form(1, int(offset)) for offset in offsets)


def check_height(number: int, name: str) -> None:
    """Raise `InputError` if the number is too large for a scan."""
    if number.bit_length() > MAX_BITS:
        raise InputError(f"{name} has {number.bit_length():,} bits, and scans end at {MAX_BITS:,}; lower it")


def candidates(target: Target, start: int, stop: int, residue: int = 0, modulus: int = 1) -> Line:
    """Return the line of the n ≡ residue that could start a solution within [start, stop]."""
    start = max(start, 2)
    first, last = start + (residue - start) % modulus, stop - target.reach
    divisors = [_fixed_divisor(shape, first, modulus) for shape in target.shapes]
    last = min(last, max(last if fixed is None else fixed[0] for fixed in divisors))
    terms = max(0, (last - first) // modulus + 1)
    return Line(first if terms else start, int(modulus) if terms > 1 else 1, terms)


def largest(shape: Shape, line: Line) -> int:
    """Return the largest member on the line."""
    last = line.last
    return max(scale * last + shift for scale, shift in shape)


def least(shape: Shape, line: Line) -> int:
    """Return the least member on the line."""
    return min(scale * line.first + shift for scale, shift in shape)


def split_at_member(shape: Shape, line: Line, bound: int) -> tuple[Line, Line]:
    """Return the terms at which some member is below `bound`, and the others."""
    return line.split(max(-((shift - bound) // scale) for scale, shift in shape))


def viable(shape: Shape, line: Line) -> Line:
    """Return the line without the terms that a fixed divisor rules out. It may leave one shape of two."""
    last = ceiling(shape, line.first, line.step)
    return line if last is None else line.split(last + 1)[0]


def ceiling(shape: Shape, first: int, step: int) -> int | None:
    """Return the last n that can be a solution, if some number divides a member at every term of a line."""
    if (fixed := _fixed_divisor(shape, first, step)) is None:
        return None
    divisor, forms = fixed
    return max((divisor - shift) // scale for scale, shift in forms)


def _fixed_divisor(shape: Shape, first: int, step: int) -> tuple[int, Shape] | None:
    """A number that divides one of some forms at every term, and those forms. In a solution, one equals it."""
    return _class_divisor(shape, first % step, step)


@lru_cache(maxsize=32)
def _class_divisor(shape: Shape, first: int, step: int) -> tuple[int, Shape] | None:
    for form in shape:
        if (divisor := gcd(form.at(first), form.scale * step)) > 1:
            return divisor, (form,)
    for prime in small_primes(len(shape)):
        if step % prime and len(struck(shape, prime)) == prime:
            return prime, shape
    return None


def struck(shape: Shape, prime: int) -> set[int]:
    """Return the residues of n at which the prime divides some member, of those whose scale it does not divide."""
    return {-shift * pow(scale, -1, prime) % prime for scale, shift in shape if scale % prime}


@lru_cache(maxsize=8)
def small_primes(limit: int) -> tuple[int, ...]:
    """Return the primes up to a small limit, by trial division."""
    return tuple(n for n in range(2, limit + 1) if all(n % d for d in range(2, isqrt(n) + 1)))
