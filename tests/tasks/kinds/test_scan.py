"""The scan kind without a cluster: splitting, merging, listing, auditing and planning."""

import random
import re
import subprocess
from collections import Counter
from itertools import pairwise
from math import isfinite, log10

import pytest
from msgspec.structs import replace

from primemill.engine.errors import DamagedDataError, InputError
from primemill.engine.native import _batch, _listing, _sieve, _window
from primemill.engine.scanning import Gap
from primemill.orchestrator.export.formats import _item_blocks, blocks
from primemill.tasks.bigint import Big, decode, encode
from primemill.tasks.kind import MAX_CHUNKS, Chunk, Result
from primemill.tasks.kinds.common.stretches import RangePlan
from primemill.tasks.kinds.scan.job import Scan, ScanTally
from primemill.tasks.kinds.scan.spec import ScanSpec
from support.outside import program, table
from support.scans import HEIGHTS, MODES, by_definition, cut, items, planned, run
from support.specs import make_spec


@pytest.mark.parametrize("mode", MODES, ids=str)
def test_any_split_gives_the_result_of_the_definition(mode):
    rng = random.Random(str(mode))
    for start in HEIGHTS:
        for length, splits in [(30_000, (1, rng.randrange(2, 12))), (700, (1, 90))]:
            expected, tallies = by_definition(start, start + length, **mode), []
            for chunks in splits:
                kind = cut(make_spec(start, start + length, keep=True, **mode), chunks)
                total, parts = run(kind)
                assert items(kind, parts) == expected
                assert total.count == len(expected) + ("gaps" in mode)
                tallies += [total, run(cut(replace(kind.spec, keep=False), chunks))[0]]
            assert len(set(tallies)) == 1


@pytest.mark.parametrize("mode", MODES, ids=str)
def test_the_fast_text_equals_the_text_of_each_item(mode):
    for start in HEIGHTS:
        kind = cut(make_spec(start, start + 30_000, keep=True, **mode), 3)
        for part in run(kind)[1]:
            for form in ("text", "csv", "jsonl", *["jsonl-integers"] * (kind.largest() < 2**64)):
                fast = kind.render(part, form)
                assert (fast is None) == (kind.spec.measures_gaps and kind.part(part.index).last >= 2**64)
                assert fast is None or b"".join(fast) == b"".join(_item_blocks(kind, kind.items(part), form))
            if (words := kind.words(part)) is not None:
                listed = [kind.row(item)[0] for item in kind.items(part)]
                assert [n for block in words for n in block.tolist()] == listed


@pytest.mark.parametrize("mode", MODES, ids=str)
@pytest.mark.parametrize("keep", [False, True])
def test_an_audit_needs_none_of_the_kernels_and_finds_each_kind_of_fault(mode, keep, monkeypatch):
    kinds = [cut(make_spec(start, start + 20_000, keep=keep, **mode), 2) for start in (0, 2**64)]
    results = [kind.run(Chunk(0)) for kind in kinds]
    for module in (_batch, _listing, _sieve, _window):
        for name in [name for name in vars(module) if not name.startswith("_")]:
            monkeypatch.delattr(module, name)
    for kind, result in zip(kinds, results, strict=True):
        tally, payload = result.tally, result.payload
        assert kind.check(Chunk(0), result) is None
        assert "counts" in kind.check(Chunk(0), Result(replace(tally, count=tally.count + 1), payload))
        assert "list" in kind.check(Chunk(0), Result(tally, payload[:-1] + b"\xfe"))
        if tally.gaps:
            fewer = replace(tally, gaps=replace(tally.gaps, lengths=tally.gaps.lengths[1:]))
            assert "gaps" in kind.check(Chunk(0), Result(fewer, payload))


@pytest.mark.parametrize("mode", MODES, ids=str)
def test_an_audit_accepts_every_sound_chunk(mode):
    rng = random.Random(str(mode))
    for start in [*HEIGHTS, 10**11, 2**63 - 15_000, 2**64 - 30_001]:
        for length, chunks in [(30_000, 2), (40, 7), (0, 1)]:
            kind = cut(make_spec(start, start + length, keep=rng.random() < 0.7, **mode), chunks)
            for chunk in map(Chunk, range(chunks)):
                assert kind.check(chunk, kind.run(chunk)) is None


@pytest.mark.parametrize("start", [0, 10**11, 10**18, 10**30])
def test_an_audit_finds_a_shifted_prime_and_a_misplaced_or_miscounted_gap(start):
    kind = cut(make_spec(start, start + (5 * 10**6 if start < 10**18 else 10**5), keep=True))
    result = kind.run(Chunk(0))
    code = bytearray(result.payload)
    place = next(k for k in range(len(code) // 2, len(code)) if 1 < min(code[k - 3 : k + 2]) <= code[k] < 255)
    code[place : place + 2] = code[place] + 1, code[place + 1] - 1
    assert kind.check(Chunk(0), result) is None
    assert kind.check(Chunk(0), Result(result.tally, bytes(code))) == "its list is wrong"

    kind = cut(replace(kind.spec, gaps=True))
    result = kind.run(Chunk(0))
    assert kind.check(Chunk(0), result) is None
    *others, row = result.tally.gaps.lengths
    for change in ({"_offset": Big(row.offset + 2)}, {"count": row.count + 1}, {"length": row.length + 2}):
        tally = replace(
            result.tally, gaps=replace(result.tally.gaps, lengths=(*others, replace(row, **change)))
        )
        assert kind.check(Chunk(0), Result(tally, result.payload)) == "its table of gaps is wrong"


def test_a_gap_is_joined_over_many_empty_chunks():
    start = 1693182318746371  # OEIS A002386: the first gap of 1132
    kind = cut(make_spec(start - 200, start + 1300, keep=True, min_gap=1000), 40)
    total, parts = run(kind)
    assert sum(part.tally.gaps is None for part in parts) > 25
    assert (total.count, items(kind, parts)) == (1, [Gap(start, 1132)])
    assert kind.details(total)["max_gap"] == {"start": str(start), "length": 1132, "merit": 32.28}
    assert run(cut(make_spec(start, start + 1131, min_gap=1000), 5))[0].count == 0


def test_the_records_are_the_published_maximal_gaps():
    published = [Gap(int(row["p"]), row["gap"]) for row in table("maximal_gaps")]
    assert run(cut(make_spec(0, published[-1].end, gaps=True), 7))[0].gaps.records() == published


def test_the_gap_table_equals_the_definition():
    gaps = by_definition(10**30, 10**30 + 10**5, gaps=True)
    found = run(cut(make_spec(10**30, 10**30 + 10**5, gaps=True), 9))[0].gaps
    assert found.histogram() == Counter(gap.length for gap in gaps)
    assert set(found.first_occurrences()) == set({gap.length: gap for gap in reversed(gaps)}.values())
    assert found.best() == max(gaps, key=lambda gap: gap.merit)


@pytest.mark.parametrize("stop", [0, 2])
def test_a_range_without_a_gap_says_so(stop):
    kind = planned(0, stop, gaps=True)
    total = run(kind)[0]
    assert kind.details(total)["max_gap"] is None
    assert "fewer than two" in kind.summary(total)[0][1]


@pytest.mark.parametrize(
    "name, mode",
    [
        ("primes", {}),
        ("sophie_germain", {"sophie_germain": True}),
        *[
            (name, {"tuplets": size})
            for size, name in enumerate(["twins", "triplets", "quadruplets", "quintuplets", "sextuplets"], 2)
        ],
    ],
)
def test_the_published_counts_hold(name, mode):
    counts = table(f"{name}_to_10^n")
    for power in range(1, 10):
        assert run(cut(make_spec(0, 10**power, **mode), 3))[0].count == counts[str(power)]


@pytest.mark.slow
def test_the_published_counts_of_wider_ranges_hold():
    rows = [row for row in table("ranges") if 10**7 < int(row["stop"]) - int(row["start"]) <= 10**9]
    assert rows
    for row in rows:
        kind = planned(int(row["start"]), int(row["stop"]), tuplets=row["k"] if row["k"] > 1 else None)
        assert run(kind)[0].count == row["count"]


@pytest.mark.parametrize("size", range(1, 7))
def test_the_text_is_that_of_primesieve(size):
    for start, stop in [(0, 3 * 10**6), (10**12, 10**12 + (10**6 if size < 4 else 10**8))]:
        command = [program("primesieve"), str(start), str(stop), f"-p{size}"]
        kind = cut(make_spec(start, stop, keep=True, tuplets=size if size > 1 else None), 4)
        expected = subprocess.run(command, capture_output=True, check=True).stdout
        assert b"".join(blocks(kind, run(kind)[1], "text")) == expected


@pytest.mark.parametrize(
    "stop, mode, certainty",
    [
        (2**64 - 1, {}, "proven"),
        (2**64 + 13, {}, "probable"),
        (2**64 + 13, {"tuplets": 6}, "probable"),
        (2**63 - 1, {"sophie_germain": True}, "proven"),
        (2**63 + 100, {"sophie_germain": True}, "probable"),
    ],
)
def test_certainty_follows_the_largest_member(stop, mode, certainty):
    kind = planned(stop - 1000, stop, **mode)
    assert kind.certainty(ScanTally()) == certainty
    assert ("Baillie-PSW" in str(kind.summary(ScanTally()))) == (certainty == "probable")


def test_plans_tile_their_range_and_survive_storage():
    rng = random.Random(6)
    for mode in MODES:
        for start in (0, 2**64 - 10**9, 10**100):
            stop = start + 10 ** rng.randrange(11)
            kind = planned(start, stop, rng.choice([1, 8]), keep=rng.random() < 0.5, **mode)
            parts = [kind.part(index) for index in range(kind.plan.chunks)]
            assert (parts[0].first, parts[-1].last) == (kind.line.first, kind.line.last)
            assert all(left.last + left.step == right.first for left, right in pairwise(parts))
            assert kind.coverage_fault() is None
            assert decode(encode(kind.plan), RangePlan) == kind.plan
            assert decode(encode(kind.spec), ScanSpec) == kind.spec
    assert "cover" in Scan(replace(kind.spec, stop=Big(stop + 100)), kind.plan).coverage_fault()


def test_a_range_across_the_limit_is_cut_there():
    kind = planned(2**64 - 10**12, 2**64 + 10**10)
    below, above = kind.plan.stretches
    assert kind.part(below.chunks).first == 2**64
    assert below.terms // below.chunks > 5 * (above.terms // above.chunks)


@pytest.mark.parametrize("mode", [*MODES, {"pattern": range(0, 256 * 30030, 30030)}], ids=range(12))
def test_the_largest_ranges_get_a_finite_estimate(mode):
    for stop in (10**30, 10**250):
        plan = planned(0, stop, keep=True, **mode).plan
        assert isfinite(plan.seconds)
        assert plan.chunks > MAX_CHUNKS or len(mode.get("pattern", ())) == 256


@pytest.mark.parametrize("mode", MODES, ids=str)
def test_a_range_too_long_to_plan_is_refused_with_its_whole_time(mode):
    known = log10(planned(0, 10**240, **mode).plan.seconds / (365.25 * 86400))
    for digits in (260, 1000, 4900):
        with pytest.raises(InputError, match="smaller jobs") as refusal:
            planned(0, 10**digits, **mode)
        power = int(re.search(r"about 10\^(\d+) years", str(refusal.value))[1])
        # Each candidate costs more at a greater height, but by less than the cube of its length.
        assert -0.5 <= power - (known + digits - 240) <= 0.5 + 3 * log10(digits / 240)


@pytest.mark.parametrize("mode", MODES, ids=str)
def test_the_storage_estimate_is_near_the_truth(mode):
    for start, length in [(0, 3 * 10**7), (10**30, 3 * 10**6)]:
        kind = planned(start, start + length, keep=True, **mode)
        stored = sum(len(part.payload) + len(encode(part.tally)) for part in run(kind)[1])
        assert stored / 1.25 - 50 < kind.plan.storage < 1.6 * stored + 50


def test_no_chunk_lists_more_than_a_payload_may_hold():
    for stop in (10**9, 10**10, 10**14):
        kind = planned(0, stop, keep=True)
        assert cut(make_spec(0, kind.part(0).last)).run(Chunk(0)).tally.count < 32e6


@pytest.mark.parametrize(
    "start, stop, mode, cause",
    [
        (100, 10, {}, r"`stop` \(10\) is below `start` \(100\)"),
        (-1, 10, {}, "negative"),
        (0, 2**16384, {}, "16,384"),
        (0, 1e9, {}, "integer"),
        (0, 9, {"tuplets": 1}, "2 to 6"),
        (0, 9, {"tuplets": 10**5000}, "2 to 6"),
        (0, 9, {"pattern": ()}, "1 to 256"),
        (0, 9, {"pattern": range(257)}, "1 to 256"),
        (0, 9, {"pattern": (2, 6)}, "must be 0"),
        (0, 9, {"pattern": (0, 2, 2)}, "differ"),
        (0, 9, {"pattern": "0,2"}, "integer"),
        (0, 9, {"residue": 1}, "give both"),
        (0, 9, {"residue": 1, "modulus": 0}, "1 or more"),
        (0, 9, {"min_gap": 0}, "1 or more"),
        (0, 9, {"gaps": True, "tuplets": 2}, "`gaps` and `tuplets`"),
        (0, 9, {"pattern": (0, 2), "sophie_germain": True}, "one at a time"),
        (0, 9, {"min_gap": 4, "residue": 1, "modulus": 4}, "leave out"),
    ],
    ids=range(17),
)
def test_bad_input_names_its_cause(start, stop, mode, cause):
    with pytest.raises(InputError, match=cause):
        make_spec(start, stop, **mode)


def test_a_stored_spec_or_plan_is_validated_again():
    with pytest.raises(DamagedDataError):
        decode(b'{"start":"0","stop":"9","pattern":["0","6","2"]}', ScanSpec)
    with pytest.raises(DamagedDataError):
        decode(b'{"chunks":2,"seconds":1,"storage":0,"stretches":[{"terms":"8","chunks":1}]}', RangePlan)


def test_a_label_gives_both_ends_of_its_chunk():
    assert cut(make_spec(101, 300), 2).label(1) == "201 to 300"
    assert cut(make_spec(10**100, 10**100 + 999), 2).label(1) == "10^100+500 to 10^100+999"
    assert cut(make_spec(3**100, 3**100 + 9)).label(0) == (
        "5153775207...2107522001 (48 digits) to 5153775207...2107522010 (48 digits)"
    )


def test_titles_stay_short_at_any_height():
    assert planned(10**100, 10**100 + 500, tuplets=2).title() == "twin primes from 10^100 to 10^100+500"
    assert planned(2**16384 - 9, 2**16384 - 1).title() == "primes from 2^16384-9 to 2^16384-1"
    assert planned(3**100, 3**100).title().endswith("to 5153775207...2107522001 (48 digits)")
