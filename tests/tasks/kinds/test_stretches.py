"""The planner of hunts, on made-up costs."""

from math import log
from types import SimpleNamespace

import pytest

from primemill.tasks.kind import MAX_CHUNKS
from primemill.tasks.kinds.common.stretches import lay_out

COSTS = {
    "even": lambda terms: 1e-9 * (terms.stop - terms.start),
    "with set-up": lambda terms: 0.3 + 1e-9 * (terms.stop - terms.start),
    "wheel": lambda terms: 1e-9 * (terms.stop - terms.start) ** 0.8,
    "steep": lambda terms: 1e-13 * (terms.stop**3 - terms.start**3),
}


def course(cost, terms, density=1e-10):
    return SimpleNamespace(
        terms=terms,
        item_bytes=1,
        seconds=COSTS[cost],
        expected=lambda terms: density * (terms.stop - terms.start),
    )


@pytest.mark.parametrize("cost", COSTS)
@pytest.mark.parametrize("cores", [1, 8])
@pytest.mark.parametrize("wanted", [None, 3])
def test_chunks_tile_the_course_and_take_seconds(cost, cores, wanted):
    for terms in (0, 1, 1000, 250_000 if cost == "steep" else 10**12):
        plan = lay_out(course(cost, terms), cores, keep=True, wanted=wanted)
        chunks = list(map(plan.terms, range(plan.chunks)))
        assert [chunk.start for chunk in chunks] + [terms] == [0] + [chunk.stop for chunk in chunks]
        seconds = list(map(COSTS[cost], chunks))
        assert max(seconds) < 5
        assert plan.chunks < 8 + 10 * sum(seconds)
        assert wanted or plan.seconds == pytest.approx(sum(seconds), rel=0.3, abs=0.4)


def test_a_search_with_no_end_has_a_short_plan_and_knows_its_wait():
    plan = lay_out(course("even", 2**16384), 2, keep=True, wanted=3)
    assert (plan.chunks, len(plan.stretches) < 2 * log(MAX_CHUNKS, 2)) == (MAX_CHUNKS, True)
    assert plan.seconds == pytest.approx(30)
    assert plan.seconds_to(1, 1000) == pytest.approx(10)


def test_dense_answers_keep_a_payload_small():
    plan = lay_out(course("even", 10**11, density=0.5), 1, keep=True, wanted=None)
    assert max(len(plan.terms(index)) for index in range(plan.chunks)) * 0.5 < 32e6


def test_a_range_past_all_reach_is_planned_at_once_as_too_long():
    assert lay_out(course("even", 10**4000), 2, keep=False, wanted=None).chunks > MAX_CHUNKS
