"""Finds a scan's solutions a second time, for audits, with the plain sieve of native/recount/.

It shares no code with the kernels. Below 2^64 it tests by Miller-Rabin, and above by GMP's Baillie-PSW.
"""

from array import array
from collections.abc import Iterator
from itertools import accumulate, chain
from math import gcd, isqrt, log, prod
from operator import mul
from typing import NamedTuple

from ..limits import WORD
from ..native import _recount
from . import costs, gaps, plain
from .targets import PRIMES, Line, Shape, Target, small_primes

_MOST_TURNS = 1 << 30  # matches native/recount/recount.h
_USUAL_TURNS = 1 << 26
_MOST_CLASSES = 4096
_MOST_SORTED = 1 << 19
_SLICE_BYTES = 1 << 17
_WHEEL_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19)
_MOST_LIFTED = 1 << 61
_MOST_LEFT = 1 << 24
_MASKED_DEPTH = 4096
_MASKED_LINE = 1 << 28  # a shorter line does not repay the tables

# Nanoseconds, roughly. No answer depends on them.
_HIT, _SIEVING_PRIME, _DIGIT, _ROW, _WORD_TEST = 1.0, 50.0, 5.0, 5000.0, 600.0
_MASKED_TURN, _MASKED_CLASS, _MASK_BYTE = 0.003, 12.0, 50.0


class _Setting(NamedTuple):
    """A wheel and a sieving depth for a recount, with their estimated cost."""

    nanoseconds: float
    wheel: tuple[int, ...]
    depth: int


class _Row(NamedTuple):
    """A bit for each term of a progression, set where it may be a solution."""

    first: int
    stride: int
    bits: bytes

    def slices(self) -> Iterator["_Row"]:
        for byte in range(0, len(self.bits), _SLICE_BYTES):
            yield _Row(
                self.first + 8 * byte * self.stride, self.stride, self.bits[byte : byte + _SLICE_BYTES]
            )

    def words(self) -> bytes:
        """The solutions of a row that was sieved below 2^64."""
        return _recount.numbers(self.bits, self.first, self.stride % WORD)

    def tested(self, shape: Shape) -> Iterator[int]:
        turns = (
            _unpacked(_recount.numbers(row.bits, 8 * _SLICE_BYTES * k, 1))
            for k, row in enumerate(self.slices())
        )
        survivors = (self.first + self.stride * turn for turn in chain.from_iterable(turns))
        return (n for n in survivors if plain.is_solution(shape, n))


def _unpacked(words: bytes) -> memoryview:
    return memoryview(words).cast("Q")


def _digits(number: int) -> bytes:
    return number.to_bytes((number.bit_length() + 31) // 32 * 4, "big")


def _is_free(shape: Shape, n: int, divisor: int) -> bool:
    return all(gcd(form.at(n), divisor) == 1 for form in shape)


def _split_above(shape: Shape, line: Line, bound: int) -> tuple[Line, Line]:
    """The terms with a member that is at most the bound, and the others."""
    return line.split(max((bound - form.shift) // form.scale for form in shape) + 1)


def _turns(depth: int) -> int:
    """A row must be long to repay many sieving primes."""
    return min(max(16 * depth, _USUAL_TURNS), _MOST_TURNS)


def _test_nanoseconds(bits: int) -> float:
    return float(2500 + bits**2.6 / 150)


def _settings(shape: Shape, line: Line, *, one_row: bool) -> Iterator[_Setting]:
    largest = max(form.at(line.last) for form in shape)
    root, bits = isqrt(largest), largest.bit_length()
    depths = [
        depth for depth in (*(4**power for power in range(3, 16)), root) if depth <= min(root, 2**32 - 1)
    ]
    test = _WORD_TEST if largest < WORD else _test_nanoseconds(bits)
    wheel: tuple[int, ...] = ()
    classes = 1
    for prime in _WHEEL_PRIMES[: 1 if one_row else None]:
        if line.step % prime:
            wheel += (prime,)
            classes *= max(1, sum(_is_free(shape, n, prime) for n in range(prime)))
        if classes > _MOST_CLASSES:
            return
        turns = line.terms // prod(wheel) + 1
        for depth in depths:
            level, lowest = log(depth + prime), log(prime + 1)
            each_turn = _HIT * len(shape) * log(level / lowest)
            each_turn += test * (lowest / level) ** len(shape) if depth < root else 0
            each_row = len(shape) * (_ROW + (_SIEVING_PRIME + _DIGIT * bits / 32) * depth / level)
            yield _Setting(
                classes * (turns * each_turn + -(-turns // _turns(depth)) * each_row), wheel, depth
            )


def _classes(shape: Shape, line: Line, wheel: tuple[int, ...]) -> list[int]:
    """The terms of the wheel's first turn at which no member shares a factor with the stride."""
    firsts, stride = [line.first] if _is_free(shape, line.first, line.step) else [], line.step
    for prime in wheel:
        lifted = (first + stride * turn for turn in range(prime) for first in firsts)
        firsts, stride = [n for n in lifted if _is_free(shape, n, prime)], stride * prime
    return firsts


def _row(shape: Shape, line: Line, depth: int) -> _Row:
    """With a depth, the members must be odd and above it. Below 2^64, only the solutions are left."""
    forms = [(form.at(line.first), form.scale * line.step) for form in shape]
    struck = tuple((_digits(start), _digits(stride)) for start, stride in forms if depth)
    largest = max(form.at(line.last) for form in shape)
    untested = largest >= WORD or depth >= isqrt(largest)
    tested = () if untested else tuple((start, stride % WORD) for start, stride in forms)
    return _Row(line.first, line.step, _recount.sieve(line.terms, depth, struck, tested))


def _rows(shape: Shape, line: Line, *, one_row: bool = False) -> Iterator[_Row]:
    """Rows that hold each solution once. With `one_row` they do not interleave, and come in order."""
    if not line.terms:
        return
    _, wheel, depth = min(_settings(shape, line, one_row=one_row))
    # A sieving prime would strike itself, so the lowest terms are only tested.
    lowest, line = _split_above(shape, line, max(depth, _WHEEL_PRIMES[-1]))
    if line.terms and not _is_free(shape, line.first, line.step):
        # A factor of the step divides a member at every term, and can be that member only at the first.
        lowest, line = Line(lowest.first, line.step, max(lowest.terms, 1)), line.part(0, 0)
    for begin in range(0, lowest.terms, _USUAL_TURNS):
        yield _row(shape, lowest.part(begin, begin + _USUAL_TURNS), 0)
    stride = line.step * prod(wheel)
    for first in _classes(shape, line, wheel) if line.terms else ():
        turns = (line.last - first) // stride + 1
        rows = -(-turns // _turns(depth))
        for k in range(rows):
            yield _row(
                shape, Line(first, stride, turns).part(turns * k // rows, turns * (k + 1) // rows), depth
            )


def _allowed(shape: Shape, line: Line, prime: int) -> bytes:
    """For each term number below the prime, whether the prime divides no member."""
    table = bytearray([1]) * prime
    for form in shape:
        start, stride = form.at(line.first) % prime, form.scale * line.step % prime
        if stride:
            table[-start * pow(stride, -1, prime) % prime] = 0
        elif not start:
            return bytes(prime)
    return bytes(table)


class _Masking(NamedTuple):
    """How many primes make the wheel and how many are used at all, where the others mask its classes."""

    nanoseconds: float
    wheel: int
    primes: int
    span: int  # terms at a time


def _maskings(shape: Shape, line: Line) -> Iterator[_Masking]:
    primes = small_primes(_MASKED_DEPTH)
    shares = list(accumulate((sum(_allowed(shape, line, prime)) / prime for prime in primes), mul))
    test = _test_nanoseconds(max(form.at(line.last) for form in shape).bit_length())
    for count in (*range(20, len(primes), 20), len(primes)):
        left = shares[count - 1]
        span = min(line.terms, _MOST_LIFTED, int(_MOST_LEFT / max(left, 1e-30)))
        for wheel in range(1, 16):
            if (size := prod(primes[:wheel])) <= span:
                each_class = (count - wheel) * (_MASKED_CLASS + _MASKED_TURN * span / size) + span / size / 8
                each_span = shares[wheel - 1] * size * each_class + _MASK_BYTE * sum(primes[:count])
                yield _Masking((each_span + span * left * test) * (line.terms / span), wheel, count, span)


def _masked(shape: Shape, line: Line) -> Iterator[int] | None:
    """The solutions in no order, if masking classes on a large wheel is quicker than striking rows."""
    lowest, line = _split_above(shape, line, _MASKED_DEPTH)
    if len(shape) < 3 or line.terms < _MASKED_LINE:
        return None
    best = min(_maskings(shape, line))
    if best.nanoseconds > min(_settings(shape, line, one_row=False)).nanoseconds:
        return None
    spans = -(-line.terms // best.span)
    parts = (line.part(line.terms * k // spans, line.terms * (k + 1) // spans) for k in range(spans))
    return chain(
        (n for row in _rows(shape, lowest) for n in row.tested(shape)),
        (n for part in parts for n in _lifted(shape, part, best) if plain.is_solution(shape, n)),
    )


def _lifted(shape: Shape, line: Line, masking: _Masking) -> Iterator[int]:
    primes = small_primes(_MASKED_DEPTH)[: masking.primes]
    tables = tuple(_allowed(shape, line, prime) for prime in primes)
    wheel = masking.wheel - (prod(primes[: masking.wheel]) > line.terms)
    first, step = line.first, line.step
    return (first + step * term for term in _unpacked(_recount.lifted(tables, wheel, line.terms)))


def fits_words(target: Target, line: Line) -> bool:
    """Return whether every term and every member on the line fits 64 bits."""
    return line.first >= 0 and max(line.last, target.largest(line)) < WORD


def count(target: Target, line: Line) -> int:
    """Return the number of solutions on the line."""
    total, small = 0, fits_words(target, line)
    for shape in target.shapes:
        if masked := _masked(shape, line):
            total += sum(1 for _ in masked)
        else:
            rows = _rows(shape, line)
            total += sum(
                _recount.count(row.bits) if small else sum(1 for _ in row.tested(shape)) for row in rows
            )
    return total


def _sorted_parts(target: Target, line: Line) -> Iterator[list[int]]:
    density = sum(costs.density(shape, line) for shape in target.shapes)
    span, small = int(_MOST_SORTED / max(density, 1e-18)), fits_words(target, line)
    for begin in range(0, line.terms, span):
        found: list[int] = []
        for shape in target.shapes:
            part = line.part(begin, begin + span)
            if masked := _masked(shape, part):
                found += masked
                continue
            for row in _rows(shape, part):
                found += _unpacked(row.words()) if small else row.tested(shape)
        found.sort()
        yield found


def numbers(target: Target, line: Line) -> Iterator[int]:
    """Yield the solutions on the line, ascending."""
    return chain.from_iterable(_sorted_parts(target, line) if line.terms else ())


def words(target: Target, line: Line) -> Iterator[bytes]:
    """Yield the solutions on a line that `fits_words`, ascending, in blocks of 64-bit words. None is empty."""
    if len(target.shapes[0]) == 1:
        rows = _rows(target.shapes[0], line, one_row=True)
        return filter(None, (piece.words() for row in rows for piece in row.slices()))
    return (
        array("Q", found).tobytes() for found in (_sorted_parts(target, line) if line.terms else ()) if found
    )


def gaps_ending_in(line: Line, least: int, start: int) -> Iterator[gaps.Gap]:
    """Yield the gaps of `least` or more that end on a line of step 1, and begin at `start` or above."""
    (shape,), last = PRIMES.shapes, None
    for prime in numbers(PRIMES, line):
        if last is None:
            last = next((n for n in range(prime - 1, start - 1, -1) if plain.is_solution(shape, n)), 0)
        if last and prime - last >= least:
            yield gaps.Gap(last, prime - last)
        last = prime


class Recount(NamedTuple):
    """What a chunk should hold."""

    found: int
    gaps: gaps.GapCounts
    code: bytes


def listed(target: Target, line: Line) -> Recount:
    """Recount the solutions, and write them in their stored form."""
    if not fits_words(target, line):
        encoder, found = plain.Encoder(line), 0
        for n in numbers(target, line):
            encoder.add(n)
            found += 1
        return Recount(found, gaps.GapCounts(), bytes(encoder.code))
    code, found, last = bytearray(), 0, line.first
    for block in words(target, line):
        code += _recount.encode(block, last, line.step if line.terms > 1 else 1)
        found, last = found + len(_unpacked(block)), _unpacked(block)[-1]
    return Recount(found, gaps.GapCounts(), bytes(code))


def measured(target: Target, line: Line, least: int | None) -> Recount:
    """Recount the gaps between the primes of a range, and write those of `least` or more in their stored form."""
    if not fits_words(target, line):
        encoder, counter = plain.Encoder(line), plain.GapCounter()
        for n in numbers(target, line):
            if least and counter.last and n - counter.last >= least:
                encoder.add(counter.last)
                encoder.add(n)
            counter.add(n)
        return Recount(counter.primes, counter, bytes(encoder.code))
    counts, code, written = gaps.GapCounts(), bytearray(), line.first
    for block in words(target, line):
        primes = _unpacked(block)
        if not counts.primes:
            counts.first = counts.last = primes[0]
            block = primes[1:].tobytes()
        table = _unpacked(_recount.gaps(block, counts.last))
        for length, times in enumerate(table[::2]):
            if times:
                counts.counts[length] += times
                counts.starts.setdefault(length, table[2 * length + 1])
        if least and (ends := _recount.wide_gaps(block, counts.last, min(least, WORD - 1))):
            code += _recount.encode(ends, written, 1)
            written = _unpacked(ends)[-1]
        counts.primes, counts.last = counts.primes + len(primes), primes[-1]
    return Recount(counts.primes, counts, bytes(code))
