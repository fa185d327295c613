import random
from contextlib import suppress
from functools import reduce

import msgspec
import pytest
from msgspec.structs import replace

from primemill.engine.carmichael.plan import Band, piece_at
from primemill.engine.errors import DamagedDataError
from primemill.tasks.bigint import Big, decode, encode
from primemill.tasks.kind import Chunk, Part, Resources
from primemill.tasks.kinds.carmichael import Carmichael, CarmichaelPlan, CarmichaelSpec, CarmichaelTally


def make_kind(start, stop, cores=1, **options):
    spec = CarmichaelSpec(start=Big(start), stop=Big(stop), **options)
    return Carmichael(spec, Carmichael.make_plan(spec, Resources(cores=cores)))


def replanned(kind, **changes):
    return Carmichael(kind.spec, replace(kind.plan, **changes))


def items(kind, payload):
    return list(kind.items(Part(0, CarmichaelTally(), payload, CarmichaelTally())))


def test_chunks_of_every_shape_merge_to_the_published_counts():
    bands = (Band(50), Band(900, 2, 3), Band(70711, 4))
    kind = replanned(make_kind(0, 10**10), bands=bands, chunks=11)
    results = [kind.run(Chunk(index)) for index in range(11)]
    tally = reduce(kind.merge, (result.tally for result in results), CarmichaelTally())
    assert kind.coverage_fault() is None
    assert decode(encode(tally), CarmichaelTally) == tally
    assert tally.count == len({item for result in results for item in items(kind, result.payload)}) == 1547
    assert kind.details(tally) == {"by_factors": {"3": 335, "4": 619, "5": 492, "6": 99, "7": 2}}
    assert [kind.check(Chunk(index), result) for index, result in enumerate(results)] == [None] * 11
    assert kind.label(2) == "largest prime 51 to 475, share 2 of 3"


@pytest.mark.parametrize(
    ("start", "stop", "factors"),
    [(0, 10**15, None), (0, 10**18, None), (0, 10**20, 3), (0, 10**22, 13), (10**21 - 10**17, 10**21, None)],
)
def test_a_plans_pieces_tile_the_largest_primes(start, stop, factors):
    kind = make_kind(start, stop, cores=4, factors=factors)
    least, share = 3, 0
    for index in range(kind.plan.chunks):
        piece = piece_at(kind.plan.bands, index)
        assert (piece.least, piece.share) == (least, share)
        share = (share + 1) % piece.shares
        least = least if share else piece.most + 1
    assert (least - 1, share) == (kind.spec.query().whole.most, 0)
    assert kind.plan.chunks >= 8
    assert kind.plan.seconds / kind.plan.chunks < 3


def test_the_largest_plan_is_small_and_splits_heavy_roots():
    kind = make_kind(0, 10**24)
    stored = encode(kind.plan)
    assert len(stored) < 5000
    assert decode(stored, CarmichaelPlan) == kind.plan
    assert kind.plan.chunks > 10**5
    assert any(band.shares > 1 for band in kind.plan.bands)
    assert kind.coverage_fault() is None


def test_the_same_job_gets_the_same_plan():
    assert make_kind(0, 10**16).plan == make_kind(0, 10**16).plan


def test_a_short_job_is_one_chunk():
    assert make_kind(0, 10**12, cores=64).plan.chunks == 1


def test_asking_for_many_factors_makes_the_search_far_cheaper():
    assert make_kind(0, 10**19, factors=12).plan.seconds < make_kind(0, 10**19).plan.seconds / 100


def test_numbers_are_kept_unless_they_are_many_and_only_counted():
    assert make_kind(0, 10**15).keeps_items()
    assert not make_kind(0, 10**20).keeps_items()
    assert make_kind(0, 10**20, keep=True).keeps_items()


@pytest.mark.parametrize(
    ("bands", "chunks", "fault"),
    [
        ((Band(700),), 1, "from 701 to 708"),
        ((Band(708, 2),), 3, "has 3 chunks"),
        ((Band(708), Band(708)), 2, "out of order"),
        ((Band(50, 0), Band(708)), 1, "empty"),
    ],
)
def test_a_plan_that_does_not_cover_the_job_is_noticed(bands, chunks, fault):
    assert fault in replanned(make_kind(0, 10**6), bands=bands, chunks=chunks).coverage_fault()


@pytest.mark.parametrize("bands", [(), (Band(708),)], ids=["direct", "search"])
def test_the_check_names_what_is_wrong(bands):
    kind = replanned(make_kind(0, 10**4), bands=bands)
    result = kind.run(Chunk(0))
    stored = msgspec.msgpack.decode(result.payload)

    def fault(factors):
        return kind.check(Chunk(0), replace(result, payload=msgspec.msgpack.encode(factors)))

    assert fault(stored) is None
    assert "misses the Carmichael number 561" in fault(stored[1:])
    assert "lists 105" in fault([[3, 5, 7], *stored])
    assert "out of order" in fault([stored[0], *stored])
    assert "counts 8" in kind.check(Chunk(0), replace(result, tally=replace(result.tally, count=8)))


def test_a_chunk_that_only_counts_is_checked_too():
    kind = replanned(make_kind(0, 10**6), keeps=False)
    result = kind.run(Chunk(0))
    assert (result.tally.count, result.payload, kind.check(Chunk(0), result)) == (43, b"", None)
    assert kind.check(Chunk(0), replace(result, tally=CarmichaelTally(count=43, by_factors={3: 43})))


def test_damaged_payloads_raise_only_the_error_for_damage():
    kind, rng = make_kind(0, 10**6), random.Random(5)
    payload = kind.run(Chunk(0)).payload
    for damaged in payload[:-1], b"\x91" * 10**5, b"\xdd\xff\xff\xff\xff", b"\x91\x93\x01\x01\x01":
        with pytest.raises(DamagedDataError):
            items(kind, damaged)
    for _ in range(3000):
        damaged = bytearray(payload)
        damaged[rng.randrange(len(payload))] = rng.randrange(256)
        with suppress(DamagedDataError):
            assert all(number.n <= 10**6 for number in items(kind, bytes(damaged)))
