"""Finds a target's solutions on a line, by the full sieve or the window sieve, whichever is the cheaper."""

import heapq
from array import array
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from .. import sieve
from ..limits import WORD
from ..native import _listing
from . import costs, window
from .targets import Block, Line, Target, viable

_TRIFLE_SECONDS = 1e-3  # about what it costs to weigh the window sieve's settings
_SELECTING_SECONDS = 3e-9  # a solution of any residue
_MERGED_BLOCK = 1024


class Route(NamedTuple):
    """A part of a line, with the sieve chosen for it and the estimated time."""

    line: Line
    full: bool  # by the full sieve
    seconds: float
    setup: float = 0.0  # the part of the time that every piece of the line would pay again


def split_at_limit(target: Target, line: Line) -> tuple[Line, Line]:
    """Return the terms that the full sieve can reach, and the others."""
    return line.split(WORD - target.reach if target.tuplet else line.first)


def expected(target: Target, line: Line) -> float:
    """Estimate the number of solutions on the line."""
    lines = [(shape, viable(shape, line)) for shape in target.shapes]
    return sum(min(part.terms, costs.MOST_TERMS) * costs.density(shape, part) for shape, part in lines)


def _route(target: Target, line: Line, reachable: bool) -> Route:
    routes = []
    if reachable:
        stop = line.last + target.reach
        seconds = sieve.seconds(line.first, stop)
        if line.step > 1:
            seconds += _SELECTING_SECONDS * expected(target, Line(line.first, 1, line.step * line.terms))
        routes.append(Route(line, True, seconds, sieve.setup_seconds(stop)))
    if not routes or routes[0].seconds > _TRIFLE_SECONDS:
        # The window sieve's model is not fine enough to judge a near tie with the better tuned full sieve.
        seconds = sum(window.seconds(shape, line) for shape in target.shapes)
        if not routes or 1.2 * seconds < routes[0].seconds:
            return Route(line, False, seconds)
    return routes[0]


def routes(target: Target, line: Line) -> list[Route]:
    """Return the cheapest way through the line, in ascending parts."""
    low, high = split_at_limit(target, line)
    return [_route(target, part, part is low) for part in (low, high) if part.terms]


def count(target: Target, line: Line) -> int:
    """Return the number of solutions on the line."""
    return sum(_count(target, route) for route in routes(target, line))


def blocks(target: Target, line: Line) -> Iterator[Block]:
    """Yield the solutions on the line, ascending."""
    for route in routes(target, line):
        yield from (_sieved_blocks if route.full else _window_blocks)(target, route.line)


def numbers(found: Iterator[Block]) -> Iterator[int]:
    """Yield the numbers in the blocks."""
    return chain.from_iterable(map(Block.numbers, found))


def _count(target: Target, route: Route) -> int:
    line = route.line
    if not route.full:
        return sum(window.count(shape, line) for shape in target.shapes)
    if line.step > 1:
        return sum(len(block.offsets) for block in _sieved_blocks(target, line))
    if target.tuplet > 1:
        return sieve.count_tuplets(line.first, line.last + target.reach, target.tuplet)
    return sieve.count(line.first, line.last)


def _sieved_blocks(target: Target, line: Line) -> Iterator[Block]:
    bounds = line.first, line.last + target.reach
    for found in sieve.tuplet_blocks(*bounds, target.tuplet) if target.tuplet > 1 else sieve.blocks(*bounds):
        if line.step == 1:
            yield Block(0, 1, found)
        elif terms := _listing.select_terms(found, line.first, min(line.step, WORD - 1)):
            yield Block(line.first, line.step, memoryview(terms).cast("Q"))


def _window_blocks(target: Target, line: Line) -> Iterator[Block]:
    if len(target.shapes) == 1:
        yield from window.blocks(target.shapes[0], line)
        return
    merged = heapq.merge(*(numbers(window.blocks(shape, line)) for shape in target.shapes))
    while some := list(islice(merged, _MERGED_BLOCK)):
        yield Block(some[0], line.step, array("Q", [(n - some[0]) // line.step for n in some]))
