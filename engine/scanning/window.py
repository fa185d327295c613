"""The window sieve: strikes the terms at which a linear form has a small factor, and tests the rest."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, product
from math import isqrt, prod
from typing import NamedTuple

from .. import batch, sieve
from ..batch import Check
from ..kernels import active_kernel
from ..native import _listing, _window
from .costs import MAX_DEPTH, WHEEL_PRIMES, Setting, Wheel, best_setting
from .targets import Block, Line, Offsets, Shape, largest, least, split_at_member, struck, viable

# Tests return to Python this often, so that Ctrl-C works and a lazy reader gets its primes soon.
_SLICE_SECONDS = 0.25
_LEAST_SLICE = 32
# A line on which one number divides every term has at most three, and the sieve would not notice.
_FEW_TERMS = 4
_STORED_CLASSES = 4096


class _OddPrimes(NamedTuple):
    """The odd primes up to `depth`, stored as halved gaps."""

    depth: int
    last: int
    half_gaps: bytes


_kept = _OddPrimes(2, 1, b"")


def sieving_primes(depth: int) -> bytes:
    """Return the odd primes to `depth` or beyond, as halves of their gaps. They are kept for the next call."""
    global _kept
    reached, last, half_gaps = _kept
    if depth > reached:
        pieces = [half_gaps]
        for block in sieve.blocks(reached + 1, depth):
            pieces.append(_listing.encode(block, block[0] - last, 1))
            last = block[-1]
        half_gaps = b"".join(pieces)
        _kept = _OddPrimes(depth, last, half_gaps)
    return half_gaps


def _components(shape: Shape, line: Line, wheel: Wheel) -> list[list[int]]:
    """For each prime of the wheel, the term numbers that it spares and that the wheel's other primes divide.

    By the Chinese remainder theorem, the wheel's classes are the sums of one from each list.
    """
    components = []
    for prime in wheel.primes:
        bad, first, step = struck(shape, prime), line.first % prime, line.step % prime
        multiples = range(0, wheel.size, wheel.size // prime)
        components.append([term for term in multiples if (first + step * term) % prime not in bad])
    return components


def _sums(components: Sequence[list[int]], size: int) -> bytes:
    sums = [0]
    for component in components:
        sums = [known + term for known in sums for term in component]
    return _ascending(sums, size)


def _ascending(terms: Iterable[int], size: int) -> bytes:
    return array("Q", sorted([term % size for term in terms])).tobytes()


def _bytes(number: int) -> bytes:
    return number.to_bytes((number.bit_length() + 7) // 8, "little")


def _arguments(
    shape: Shape, line: Line, setting: Setting, components: Sequence[list[int]]
) -> tuple[tuple[tuple[bytes, bytes], ...], int, int, bytes, bytes, int, int, int]:
    forms = tuple((_bytes(form.at(line.first)), _bytes(form.scale * line.step)) for form in shape)
    size, depth, kernel = setting.wheel.size, setting.depth, active_kernel().code
    return (
        forms,
        line.terms,
        size,
        _sums(components, size),
        sieving_primes(depth),
        depth,
        setting.dense,
        kernel,
    )


def survivors(shape: Shape, line: Line, setting: Setting) -> memoryview:
    """Return the numbers of the terms at which no prime of the wheel or up to the depth divides a member."""
    if setting.combed:
        return memoryview(array("Q", sorted(chain.from_iterable(_combed(shape, line, setting)))))
    arguments = _arguments(shape, line, setting, _components(shape, line, setting.wheel))
    return memoryview(_window.survivors(*arguments)).cast("Q")


def _combed(shape: Shape, line: Line, setting: Setting) -> Iterator[memoryview]:
    """The survivors of some classes at a time, in no order. Only a few classes are stored, and then shifted."""
    stored, outer = _components(shape, line, setting.wheel), []
    while (classes := prod(map(len, stored))) > min(setting.combed, _STORED_CLASSES):
        outer.append(stored.pop())
    arguments, shifts = _arguments(shape, line, setting, stored), map(sum, product(*outer))
    while classes and (some := list(islice(shifts, min(setting.combed // classes, _STORED_CLASSES)))):
        yield memoryview(_window.comb(*arguments, _ascending(some, setting.wheel.size))).cast("Q")


def _stages(shape: Shape, line: Line) -> Iterator[tuple[Line, Setting | None]]:
    """Cuts off the low terms, which must not be sieved as deeply as the rest, and the lowest not at all."""
    stage, line = split_at_member(shape, viable(shape, line), WHEEL_PRIMES[-1] + 1)
    yield stage, None
    while line.terms:
        low = least(shape, line)
        stage, line = (
            split_at_member(shape, line, low**2 // 4) if low <= MAX_DEPTH else (line, line.part(0, 0))
        )
        yield stage, best_setting(shape, stage) if stage.terms > _FEW_TERMS else None


def _windows(shape: Shape, line: Line) -> Iterator[tuple[Line, Setting | None]]:
    for stage, setting in _stages(shape, line):
        count = -(-stage.terms // setting.window) if setting else min(stage.terms, 1)
        for index in range(count):
            yield stage.part(stage.terms * index // count, stage.terms * (index + 1) // count), setting


def _is_exact(shape: Shape, line: Line, setting: Setting) -> bool:
    return setting.depth >= isqrt(largest(shape, line))


def _tested(shape: Shape, line: Line, terms: Offsets) -> Offsets:
    """Each member meets a cheap test only where the last passed, and the full one only where all did."""
    checks = [(form, Check.STRONG) for form in shape[:-1]]
    checks += [(form, Check.BAILLIE_PSW) for form in reversed(shape)]
    for form, check in checks:
        if terms:
            terms = batch.sift(form.at(line.first), terms, check, step=form.scale * line.step)
    return terms


def _solutions(shape: Shape, line: Line, setting: Setting | None) -> Iterator[Offsets]:
    if not (setting and setting.combed):
        terms = survivors(shape, line, setting) if setting else array("Q", range(line.terms))
        yield from _passing(shape, line, setting, terms)
        return
    passing = (
        some for terms in _combed(shape, line, setting) for some in _passing(shape, line, setting, terms)
    )
    if found := sorted(chain.from_iterable(passing)):
        yield array("Q", found)


def _passing(shape: Shape, line: Line, setting: Setting | None, terms: Offsets) -> Iterator[Offsets]:
    exact = setting is not None and _is_exact(shape, line, setting)
    size = max(
        _LEAST_SLICE,
        min(1 << 16, int(_SLICE_SECONDS / batch.seconds_per_test(largest(shape, line).bit_length()))),
    )
    size -= size % _LEAST_SLICE
    for begin in range(0, len(terms), size):
        some = terms[begin : begin + size]
        if found := some if exact else _tested(shape, line, some):
            yield found


def blocks(shape: Shape, line: Line) -> Iterator[Block]:
    """Yield the solutions on the line, ascending."""
    for window, setting in _windows(shape, line):
        for offsets in _solutions(shape, window, setting):
            yield Block(window.first, window.step, offsets)


def count(shape: Shape, line: Line) -> int:
    """Return the number of solutions on the line."""
    total = 0
    for window, setting in _windows(shape, line):
        if setting and not setting.combed and _is_exact(shape, window, setting):
            total += _window.count(
                *_arguments(shape, window, setting, _components(shape, window, setting.wheel))
            )
        else:
            total += sum(map(len, _solutions(shape, window, setting)))
    return total


def seconds(shape: Shape, line: Line) -> float:
    """Estimate how long `count` takes on one core."""
    return sum(
        setting.seconds
        if setting
        else stage.terms * batch.seconds_per_test(largest(shape, stage).bit_length())
        for stage, setting in _stages(shape, line)
        if stage.terms
    )
