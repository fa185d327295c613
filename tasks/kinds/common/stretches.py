"""Cuts a range into chunks, where the cost varies along it or it has no end.

A range is a row of terms, counted from 0. A plan is a few stretches of terms, each in even chunks, so its size
grows only with the logarithm of the range. Chunks are in ascending order, which makes the first answers the least.
"""

from collections.abc import Iterator
from math import ceil, inf
from typing import Protocol

from msgspec import Struct

from ...bigint import Big
from ...kind import MAX_CHUNKS, Plan
from ...split import ALONE_SECONDS, SHORTEST_SECONDS, TARGET_SECONDS, fleet_factor, share

_MOST_PAYLOAD = 20e6
WIDEST_LIST = 2**63  # terms in a chunk that may hold an answer, whose place in it is stored in 64 bits
_WIDEST = 10**200  # a cost model's floats hold any chunk up to this
_FIRST_SECONDS = 0.02  # the least that a search's first chunk is given


class Course(Protocol):
    """The terms that a job goes through, with a model of their cost. No answer depends on the model."""

    @property
    def terms(self) -> int:
        """How many there are. With no upper bound, all of them up to the limit on a number's size."""

    @property
    def item_bytes(self) -> float:
        """About what an answer takes in a payload."""

    def at(self, term: int) -> int:
        """Return the number at a term."""

    def seconds(self, terms: range) -> float:
        """Estimate the time of one chunk with these terms, set-up included. Such a range may have no `len`."""

    def expected(self, terms: range) -> float:
        """Estimate the number of answers among these terms."""


class Stretch(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Some consecutive terms, in even chunks."""

    terms: Big
    chunks: int
    seconds: float = 0.0  # estimated, as `expected` answers are; only where the job ends at a count
    expected: float = 0.0


class RangePlan(Plan, frozen=True, kw_only=True):
    """A plan whose chunks are consecutive runs of terms."""

    stretches: tuple[Stretch, ...]

    def __post_init__(self) -> None:
        sound = all(stretch.terms >= 0 and stretch.chunks >= 1 for stretch in self.stretches)
        if not sound or sum(stretch.chunks for stretch in self.stretches) != self.chunks:
            raise ValueError("its stretches do not add up to its chunks")

    @property
    def covered(self) -> int:
        """The number of terms in all chunks."""
        return sum(stretch.terms for stretch in self.stretches)

    def terms(self, index: int) -> range:
        """Return the terms of one chunk. There may be none."""
        before = 0
        for stretch in self.stretches:
            if index < stretch.chunks:
                terms = share(stretch.terms, stretch.chunks, index)
                return range(before + terms.start, before + terms.stop)
            before, index = before + stretch.terms, index - stretch.chunks
        raise IndexError("the job has no such chunk")

    def seconds_to(self, answers: float, first_chunk: int = 0) -> float | None:
        """Estimate the CPU time from a chunk on until so many answers are found; `None` if the plan ends first."""
        spent = 0.0
        for stretch in self.stretches:
            left = max(0, 1 - first_chunk / stretch.chunks)
            if left * stretch.expected >= answers:
                return spent + stretch.seconds * answers / stretch.expected
            spent, answers = spent + left * stretch.seconds, answers - left * stretch.expected
            first_chunk = max(0, first_chunk - stretch.chunks)
        return None


def lay_out(course: Course, cores: int, *, keep: bool, wanted: int | None, first_term: int = 0) -> RangePlan:
    """Plan a course from `first_term` on. One that ends at `wanted` answers is cut off at the limit on chunks."""
    item_bytes = course.item_bytes * keep
    stretches = list(_stretches(course, first_term, cores, item_bytes, wanted))
    seconds, expected = sum(one.seconds for one in stretches), sum(one.expected for one in stretches)
    if not wanted:
        stretches = [Stretch(one.terms, one.chunks) for one in stretches]
    chunks = sum(stretch.chunks for stretch in stretches)
    plan = RangePlan(chunks=chunks, seconds=seconds, storage=0, stretches=tuple(stretches))
    return RangePlan(
        chunks=chunks,
        seconds=(wanted and plan.seconds_to(wanted)) or seconds,
        storage=ceil(item_bytes * min(expected, wanted or inf)),
        stretches=plan.stretches,
    )


def _stretches(
    course: Course, first: int, cores: int, item_bytes: float, wanted: int | None
) -> Iterator[Stretch]:
    """Each stretch is about as long as all before it, and is cut by the cost at its far end."""
    rest = range(first, course.terms)
    whole = course.seconds(rest) if rest and rest.stop - first < _WIDEST else inf if rest else 0.0
    if not rest or (whole <= ALONE_SECONDS and item_bytes * course.expected(rest) <= _MOST_PAYLOAD):
        yield Stretch(Big(rest.stop - first), 1, whole, course.expected(rest) if rest else 0.0)
        return
    target = TARGET_SECONDS * fleet_factor(cores)
    if cores > 1:
        target = min(target, max(SHORTEST_SECONDS * fleet_factor(cores), whole / (4 * cores)))
    width = _width(course, first, 1, _FIRST_SECONDS if wanted else target, item_bytes)
    while (
        wanted
        and width < course.terms - first
        and _is_short_and_poor(course, range(first, first + width), wanted)
    ):
        width *= 2
    at, length, room = first, width, MAX_CHUNKS
    while at < course.terms and room > 0:
        length = min(length, course.terms - at)
        if at > first:
            width = min(length, _width(course, at + length - min(width, length), width, target, item_bytes))
        chunks = -(-length // width)
        if wanted and chunks > room:
            chunks, length = room, room * width
        middle = share(length, chunks, chunks // 2)
        sample = range(at + middle.start, at + middle.stop)
        yield Stretch(Big(length), chunks, chunks * course.seconds(sample), chunks * course.expected(sample))
        at, length = at + length, at + length - first
        # A bounded job that passes the limit is refused, and needs only a rough time.
        room -= chunks
    if at < course.terms and not wanted:
        chunks = min(-(-(course.terms - at) // width), _WIDEST)
        yield Stretch(Big(course.terms - at), chunks, chunks * target)


def _is_short_and_poor(course: Course, terms: range, wanted: int) -> bool:
    """A search's first chunk runs without workers, so it should hold all the answers if that is quick."""
    return course.expected(terms) < 1.2 * wanted + 4 and course.seconds(terms) < ALONE_SECONDS / 2


def _width(course: Course, at: int, guess: int, target: float, item_bytes: float) -> int:
    """How many terms from `at` on take about `target` seconds, or ten times the set-up if that is longer."""
    target = max(target, min(10 * course.seconds(range(at, at + 1)), 5 * target))

    def load(width: int) -> float:
        terms = range(at, min(at + width, course.terms))
        expected = course.expected(terms)
        span = (terms.stop - at) / WIDEST_LIST if expected else 0
        return max(course.seconds(terms) / target, item_bytes * expected / _MOST_PAYLOAD, span)

    width = guess
    while (filled := load(width)) < 0.7 and at + width < course.terms and width < _WIDEST:
        width = max(width + 1, width * round(8 / max(filled, 1e-3)) // 8)
    while filled > 1.4 and width > 1:
        width = max(1, width * round(64 / min(filled, 8)) // 64)
        filled = load(width)
    return width
