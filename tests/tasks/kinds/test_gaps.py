"""The gaps kind without a cluster, against `scan --min-gap`, primesieve and PARI/GP."""

import random
import subprocess
from itertools import pairwise
from math import log
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from primemill.engine import batch
from primemill.engine.errors import DamagedDataError, InputError
from primemill.engine.expression import parse_number
from primemill.engine.gaps import hunting
from primemill.engine.scanning import Gap
from primemill.orchestrator.api.client import describe_job
from primemill.tasks.bigint import Big, decode, encode
from primemill.tasks.kind import Certainty, Chunk, Part, Resources, Result
from primemill.tasks.kinds.common.stretches import RangePlan, Stretch
from primemill.tasks.kinds.gaps.job import Gaps, GapsTally
from support.outside import gp, program


def hunt(*bounds, chunks=None, **options):
    spec = describe_job(lambda jobs: jobs.gaps(*bounds, **options)).spec
    if chunks is None:
        return Gaps(spec, Gaps.make_plan(spec, Resources()))
    stretch = Stretch(Big(spec.stop - spec.start + 1), chunks)
    return Gaps(spec, RangePlan(chunks=chunks, seconds=1, storage=0, stretches=(stretch,)))


def run(kind, audit=False):
    """The job's tally and items."""
    total, items = kind.tally_type(), []
    for index in range(kind.plan.chunks):
        result = kind.run(Chunk(index))
        assert not audit or kind.check(Chunk(index), result) is None
        items += kind.items(Part(index, decode(encode(result.tally), kind.tally_type), result.payload, total))
        total = kind.merge(total, result.tally)
        if (kind.progress(total) or 0) >= 1:
            break
    assert total.count == len(items)
    return total, items


def by_pari(start, stop):
    primes = map(int, gp(f"forprime(p = {start}, {stop}, print(p))").split())
    return [Gap(p, q - p) for p, q in pairwise(primes)]


def by_primesieve(start, stop):
    command = [program("primesieve"), str(start), str(stop), "-p", "-t1"]
    primes = map(int, subprocess.run(command, capture_output=True, check=True).stdout.split())
    return [Gap(p, q - p) for p, q in pairwise(primes)]


@pytest.fixture(params=[hunting.by_listing, hunting.by_centres, hunting.by_rows])
def route(request, monkeypatch):
    """Each route in turn, wherever it is allowed."""
    routes = hunting.routes

    def forced(*arguments):
        return (one._replace(walk=request.param) if one.least >= 60 else one for one in routes(*arguments))

    monkeypatch.setattr(hunting, "routes", forced)


def test_every_small_range_and_length():
    every = by_pari(0, 40)
    for start in (0, 2, 3, 4, 7):
        for stop in (*range(start, 12), 28, 29):
            for least in (1, 2, 3, 6):
                found = run(hunt(start, stop, min_gap=least, chunks=3), audit=True)[1]
                assert found == [g for g in every if start <= g.start and g.end <= stop and g.length >= least]


@pytest.mark.parametrize(
    "height", [10**7, 2**33, 10**12, 10**15, 2**64 - 30_000, 10**20, 2**90 - 30_000, 10**45]
)
def test_random_ranges_match_other_programs(route, height):
    rng = random.Random(height)
    every = (by_primesieve if height <= 10**12 else by_pari)(height, height + 60_000)
    for _ in range(2):
        least = max(60, int(log(height) * rng.uniform(2, 4)))
        wide = [gap for gap in every if gap.length >= least]
        # Each end of the range is on a gap's end, or just cuts it off.
        start, stop = wide[0].start + rng.randrange(2), wide[-1].end - rng.randrange(2)
        found = run(hunt(start, stop, min_gap=least, chunks=rng.randint(1, 4)), audit=True)[1]
        assert found == [gap for gap in wide if start <= gap.start and gap.end <= stop]


def test_a_gap_may_span_many_chunks(route):
    start = 1425172824437699411  # OEIS A002386
    assert run(hunt(start, length=1476, min_gap=1476, chunks=7), audit=True)[1] == [Gap(start, 1476)]
    assert run(hunt(start + 1, length=1476, min_gap=100, chunks=7), audit=True)[1] == []


@pytest.mark.parametrize(("start", "length"), [(1425172824437699411, 1476), (18571673432051830099, 1572)])
def test_published_maximal_gaps_are_found(kernel, start, length):
    tally, found = run(hunt(start - 10**7, start + 10**7, min_gap=1300))
    assert found == [Gap(start, length)]
    assert bool(tally.probable) == (start > 2**64)


@pytest.mark.parametrize(("start", "length", "least"), [(0, 2 * 10**6, 70), (2**64 - 10**6, 2 * 10**6, 300)])
def test_rows_and_text_are_those_of_a_scan(start, length, least):
    kind = hunt(start, length=length, min_gap=least, chunks=2)
    scan = describe_job(lambda jobs: jobs.scan(start, length=length, min_gap=least, keep=True)).trial()
    ours, theirs = run(kind)[1], run(scan)[1]
    assert ours == theirs != []
    assert kind.columns() == scan.columns()
    assert [(kind.row(g), kind.text(g, "text")) for g in ours] == [
        (scan.row(g), scan.text(g, "text")) for g in ours
    ]


@pytest.mark.parametrize(("start", "merit"), [(0, 0), (0, 1.5), (0, 5), (10**20, 4.25)])
def test_merit_is_judged_at_each_gaps_start(start, merit):
    right = [gap for gap in by_pari(start, start + 50_000) if gap.length / log(gap.start) >= merit]
    assert run(hunt(start, length=50_000, min_merit=merit, chunks=3), audit=True)[1] == right != []


def test_the_first_gaps_need_no_bound():
    kind = hunt(0, min_gap=112, first=3)
    tally, found = run(kind)
    assert found == [gap for gap in by_primesieve(0, 1_400_000) if gap.length >= 112][:3]
    assert kind.certainty(tally) is Certainty.PROVEN
    assert kind.coverage_fault() is None


def test_an_extended_hunt_finds_the_gap_across_its_old_bound():
    kind = hunt(0, 31400, min_gap=52)
    assert run(kind.extended(40_000, Resources()))[1] == [g for g in by_pari(0, 40_000) if g.length >= 52]


@pytest.mark.parametrize(
    ("form", "in_pari", "coprime"),
    [
        ("n*53#/30", "n*vecprod(primes(16))/30", 30),
        ("n*97#/77/4", "n*vecprod(primes(25))/77/4", None),
        ("3n^3*31#+5", "3*n^3*vecprod(primes(11))+5", None),
        ("2^n", "2^n", 7),
        ("100-n", "100-n", None),
        ("n", "n", None),
    ],
)
def test_gaps_around_a_form_match_pari(form, in_pari, coprime):
    rows = gp(
        f"for(n = 0, 120, v = {in_pari}; if(gcd(n, {coprime or 1}) == 1 && denominator(v) == 1 && v >= 2,"
        ' p = precprime(v); g = nextprime(v + 1) - p; if(g / log(p) >= 1.3, print(n, " ", p, " ", g))))'
    )
    found = run(hunt(0, 120, around=form, coprime=coprime, min_merit=1.3, chunks=2), audit=True)[1]
    assert [f"{gap.at} {gap.start} {gap.length}" for gap in found] == rows.splitlines() != []
    assert all(parse_number(gap.expression) == gap.start for gap in found)


def test_an_open_hunt_around_a_form_stops_at_the_limit_on_size():
    assert hunt(1, around="2^n", min_merit=3, first=1).course.terms == 262_143


def test_an_audit_catches_a_fault_that_stays_in_the_hunt(monkeypatch):
    kind = hunt(10**20, length=300_000, min_gap=240, chunks=1)
    right = kind.run(Chunk(0))
    assert "count" in kind.check(Chunk(0), replace(right, tally=GapsTally(count=99)))
    assert "wrongly lists a gap of 300" in kind.check(
        Chunk(0), Result(right.tally, right.payload[:-1] + b",[299999,300,300]]")
    )
    monkeypatch.setattr(
        hunting, "routes", lambda low, high, _: [hunting.Route(low, high, 240, hunting.by_rows, 0)]
    )
    monkeypatch.setattr(hunting, "suspects", lambda centres, least: [])
    assert "it misses the gap of" in kind.check(Chunk(0), kind.run(Chunk(0)))
    kind = hunt(1, 50, around="n*53#/30", min_merit=2, chunks=1)
    monkeypatch.setattr(batch, "baillie_psw", lambda numbers: b"\1" * len(numbers))
    assert "at n =" in kind.check(Chunk(0), kind.run(Chunk(0)))


@pytest.mark.parametrize("payload", [b"", b"[]", b"[[1,2]]", b"[[500,2,2]]", b"[[5,9,9]]", b"[[5,-2,2]]"])
def test_a_damaged_list_is_noticed(payload):
    with pytest.raises(DamagedDataError):
        list(hunt(0, 100, min_gap=2).items(Part(0, GapsTally(count=1), payload, GapsTally())))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either `min_gap` or `min_merit`"),
        ({"min_gap": 5, "min_merit": 5}, "either `min_gap` or `min_merit`"),
        ({"min_gap": 0}, "1 or more"),
        ({"min_gap": 2.0}, "must be an integer"),
        ({"min_merit": -1}, "from 0 up"),
        ({"min_merit": float("nan")}, "from 0 up"),
        ({"min_merit": "5"}, "from 0 up"),
        ({"min_gap": 5, "coprime": 6}, "add `around`"),
        ({"min_gap": 5, "around": "n", "coprime": 0}, "1 or more"),
        ({"min_gap": 5, "around": "503#"}, "has no n"),
        ({"min_gap": 5, "around": "2^n"}, "passes 262,144 bits"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        hunt(1, 10**6, **options)


def test_a_report_names_the_best_gap_by_its_expression():
    kind = hunt(11244911, 11244912, around="n*809#/1841070", coprime=1841070, min_merit=30, chunks=1)
    tally, found = run(kind)
    survey = SimpleNamespace(spec=kind.spec, plan=kind.plan, tally=tally, folded=1, proven=False)
    survey.has_items, survey.items = lambda most: True, lambda: iter(found)
    facts = {fact.name: fact.text for fact in kind.report(survey).facts}
    assert facts["Best merit"] == "23,142 after 11244911*809#/1841070-5788, merit 30.15"
