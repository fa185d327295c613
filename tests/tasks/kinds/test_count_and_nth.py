import pytest
from msgspec import structs

from primemill.engine.counting import terms
from primemill.tasks.bigint import Big, decode, encode
from primemill.tasks.kind import Chunk, Part, Resources, Result
from primemill.tasks.kinds import nth
from primemill.tasks.kinds.common.counting import CountTally
from primemill.tasks.kinds.count import Count
from support.specs import spec_of


def planned(kind_type, *arguments, parts=None):
    spec = spec_of(kind_type.name, *arguments)
    plan = kind_type.make_plan(spec, Resources(cores=2))
    if parts:
        splits = tuple(structs.replace(split, parts=parts) for split in plan.splits)
        more = sum(parts - split.parts for split in plan.splits)
        plan = structs.replace(plan, splits=splits, chunks=plan.chunks + more)
    return kind_type(spec, decode(encode(plan), kind_type.plan_type))


def carried_out(kind, *, audit=True):
    """Run the chunks in order, and return the last tally and the items."""
    tally, items = kind.tally_type(), []
    for index in range(kind.plan.chunks):
        assert tally.count == 0 and kind.details(tally)["count"] is None
        result = kind.run(Chunk(index))
        assert kind.label(index) and not (audit and kind.check(Chunk(index), result))
        items += kind.items(Part(index, result.tally, b"", tally))
        tally = decode(encode(kind.merge(tally, result.tally)), kind.tally_type)
        if kind.progress(tally) == 1:
            break
    return tally, items


@pytest.mark.parametrize(
    ("start", "stop", "count", "method"),
    [  # OEIS A006880; PARI/GP around 2^64
        (0, 10**10, 455052511, "combinatorial"),
        (101, 10**10, 455052511 - 25, "combinatorial"),
        (10**9, 10**10, 455052511 - 50847534, "combinatorial"),
        (0, 1, 0, "scan"),
        (2**64 - 5000, 2**64 + 5000, 221, "scan"),
    ],
)
def test_a_count_is_the_sum_of_its_chunks(start, stop, count, method):
    kind = planned(Count, start, stop, parts=3)
    tally, items = carried_out(kind)
    assert items == [tally.count] == [count]
    assert kind.details(tally) == {"count": count, "method": method}
    assert kind.coverage_fault() is kind.total_fault(tally) is None
    assert kind.certainty(tally) == ("probable" if stop > 2**64 else "proven")


def test_an_audit_finds_a_fault_that_stays_in_the_kernel(monkeypatch):
    kind, right = planned(Count, 10**9), terms.part_sum
    assert "another y" in kind.total_fault(CountTally(count=Big(50847535)))
    monkeypatch.setattr(terms, "part_sum", lambda part: right(part) + 1)
    assert "other code" in kind.check(Chunk(0), kind.run(Chunk(0)))


def test_sums_beyond_64_bits_stay_exact():
    kind, count = planned(Count, 10**22, parts=2), 201467286689315906290  # OEIS A006880
    tally = CountTally()
    for part in (-(2**80) - 1, 2**80 + 1 + count):
        stored = encode(kind.merge(tally, CountTally(chunks=1, terms=Big(part))))
        tally = decode(stored, CountTally)
    assert tally.count == count and kind.details(tally)["count"] == str(count)
    assert f'"count":"{count}"'.encode() in stored


@pytest.mark.parametrize("miss", [-30_000, -1, 0, 1, 30_000])
def test_the_nth_prime_is_reached_from_either_side(monkeypatch, miss):
    prime = 2038074743  # OEIS A006988
    monkeypatch.setattr(nth, "ALONE_SECONDS", 0)
    monkeypatch.setattr(nth, "near_nth_prime", lambda n: prime + miss)
    kind = planned(nth.Nth, 10**8, parts=2)
    tally, items = carried_out(kind, audit=miss > 1)
    assert items == [tally.prime] == [prime]
    assert kind.total_fault(tally) is None
    assert "prime number 100,000,001" in kind.total_fault(structs.replace(tally, prime=Big(2038074751)))


def test_a_short_nth_is_one_chunk():
    kind = planned(nth.Nth, 10**6)
    assert carried_out(kind)[1] == [15485863]
    assert kind.check(Chunk(0), Result(nth.NthTally(prime=Big(15485867))))


def test_jobs_on_workers_are_audited_and_reported(client, tmp_path):
    job = client.count(10**11, 10**12)
    status = job.wait()
    assert status.chunks.total == 2
    assert status.count == status.to_json()["count"] == 37607912018 - 4118054813
    assert list(job.items()) == [status.count] and job.audit("all").passed
    job.report(tmp_path / "count.html")
    assert "Count to 10^12" in (tmp_path / "count.html").read_text()


@pytest.mark.slow
def test_a_long_nth_ends_when_the_prime_is_reached(client, tmp_path):
    job = client.nth(10**14)
    status = job.wait()
    assert status.chunks.total > 2
    assert [*job.items(), status.to_json()["prime"]] == [3475385758524527, "3475385758524527"]  # OEIS A006988
    job.report(tmp_path / "nth.html")
    assert "3475385758524527" in (tmp_path / "nth.html").read_text()
