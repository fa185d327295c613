"""Scans that end at a count, apply a user's test, or are extended, without a cluster."""

import gmpy2
import pytest
from msgspec.structs import replace

from primemill.engine.errors import InputError
from primemill.engine.scanning import Gap
from primemill.tasks.kind import Certainty, Chunk, Resources
from primemill.tasks.kinds.scan.job import Scan, ScanTally
from support.scans import MODES, by_definition, cut, items, planned, run
from support.specs import make_spec

HUNTS = [mode for mode in MODES if "gaps" not in mode]


def start_of(item):
    return item.start if isinstance(item, Gap) else item[0] if isinstance(item, tuple) else item


@pytest.mark.parametrize("mode", HUNTS, ids=str)
@pytest.mark.parametrize("start", [0, 2**64 - 3000])
def test_the_first_answers_are_the_least_however_the_range_is_cut(mode, start):
    expected = by_definition(start, start + 9000, **mode)
    for count, chunks in [(1, 1), (5, 7), (10**6, 60)]:
        kind = cut(replace(make_spec(start, start + 9000, keep=True, **mode), first=count), chunks)
        total, parts = run(kind)
        assert items(kind, parts) == expected[:count]
        assert total.count == len(expected[:count])
        assert kind.check(Chunk(chunks // 2), kind.run(Chunk(chunks // 2))) is None


def test_the_first_primes_are_proven_until_they_pass_two_to_the_64():
    for count, certainty in [(2, Certainty.PROVEN), (3, Certainty.PROBABLE)]:  # 2^64 - 83, - 59, + 13
        kind = cut(replace(make_spec(2**64 - 90, 2**64 + 1000, keep=True), first=count))
        assert kind.certainty(run(kind)[0]) is certainty


@pytest.mark.parametrize("mode", MODES, ids=str)
@pytest.mark.parametrize("start, stop", [(0, 1), (3, 10), (0, 1130), (10**20, 10**20 + 2000)])
def test_an_extended_scan_lists_what_a_longer_one_would(mode, start, stop):
    short = cut(make_spec(start, stop, keep=True, **mode), 3)
    longer = short.extended(stop + 5000, Resources())
    parts = run(longer)[1]
    assert parts[:3] == run(short)[1]
    assert items(longer, parts) == by_definition(start, stop + 5000, **mode)
    assert longer.coverage_fault() is None


@pytest.mark.parametrize(
    "mode", [{"tuplets": 3}, {"sophie_germain": True}, {"residue": 3, "modulus": 28}], ids=str
)
def test_any_answers_come_from_a_rich_class_below_twice_the_start(mode):
    start = 2**140
    spec = replace(make_spec(start, start, keep=True, **mode), stop=None, any=3)
    kind = Scan(spec, Scan.make_plan(spec, Resources()))
    assert kind.line.step % gmpy2.primorial(59) == 0
    assert start <= kind.line.first < kind.target.largest(kind.line) < 4 * start
    found = items(kind, run(Scan(spec, replace(kind.plan, chunks=1, stretches=kind.plan.stretches[:1])))[1])
    assert len(found) == 3
    for item in found:
        assert start <= start_of(item) < 2 * start
        assert item in by_definition(start_of(item), start_of(item) + 6, **mode)


def test_gap_statistics_cannot_end_at_a_count():
    with pytest.raises(InputError, match="min_gap"):
        replace(make_spec(0, 100, gaps=True), first=1).__post_init__()


def test_an_audit_checks_a_whole_count_by_the_combinatorial_method():
    kind = planned(0, 10**10)
    assert kind.total_fault(ScanTally(count=455052511)) is None  # OEIS A006880
    assert "455,052,511" in kind.total_fault(ScanTally(count=455052512))
    assert planned(0, 10**10, tuplets=2).total_fault(ScanTally(count=1)) is None


def test_only_a_long_bare_count_points_to_the_count_command():
    assert "primemill count" in planned(0, 10**13).cautions("text")[0]
    for other in (planned(0, 10**9), planned(0, 10**13, gaps=True), planned(10**30, 10**30 + 10**11)):
        assert other.cautions("text") == []
