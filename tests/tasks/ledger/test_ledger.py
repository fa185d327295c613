"""The ledger's scripts on a real server, with the test in the place of the workers."""

from collections import Counter

import pytest
from msgspec import Raw
from toy_kind import ToySpec

from primemill.tasks.address import parse_address
from primemill.tasks.delivery.dispatcher import Dispatcher
from primemill.tasks.errors import ClusterError
from primemill.tasks.ledger import Ledger
from primemill.tasks.ledger.chunks import Commit, Lease
from primemill.tasks.ledger.records import ChunkRecord, ChunkRef, WorkerRecord, checksum
from primemill.tasks.ledger.stored import StoredJob


@pytest.fixture
def ledger(rig):
    ledger = Ledger(parse_address(rig.url))
    yield ledger
    ledger.close()


def join(ledger, name, cores, leases=()):
    record = WorkerRecord(name=name, host="h", pid=1, cores=cores, kernel="portable", version="1")
    return ledger.fleet.heartbeat(record, leases)


def submit(rig, chunks, **options):
    return rig.client.submit(ToySpec(numbers=chunks, chunks=chunks), detach=True, **options)


def commit(ledger, chunk, count=1, worker="a", seconds=1.0):
    tally = b'{"count":%d}' % count
    record = ChunkRecord(
        format=1,
        worker=worker,
        kernel="portable",
        attempt=1,
        seconds=seconds,
        cpu_seconds=seconds,
        size=0,
        checksum=checksum(chunk.index, tally, b""),
        tally=Raw(tally),
    )
    return ledger.chunks.commit(chunk, record, b"")


def turn(ledger, worker="a"):
    return ledger.fleet.take_turn(worker).send


def serve(ledger, count):
    """Finish chunks one at a time, and return their jobs."""
    served = []
    while len(served) < count:
        join(ledger, "a", 1)
        for chunk in turn(ledger):
            commit(ledger, chunk)
            served.append(chunk.job)
    return served


def test_a_chunk_is_claimed_once_and_counted_once(rig, ledger):
    job = submit(rig, 2)
    join(ledger, "a", 2)
    first, second = turn(ledger)
    assert ledger.chunks.claim(Lease(first, "a/1"), "a").attempt == 1
    assert ledger.chunks.claim(Lease(first, "a/2"), "a").attempt == 0
    assert commit(ledger, second, count=10) is Commit.STORED
    assert commit(ledger, first, count=5) is Commit.ASKED_TO_FOLD
    assert commit(ledger, first, count=99) is Commit.UNWANTED
    assert ledger.chunks.claim(Lease(first, "a/2"), "a").attempt == 0
    status = job.status()
    assert (status.state, status.count, status.chunks.done) == ("done", 15, 2)


def test_a_heartbeat_renews_leases_and_names_those_whose_job_is_over(rig, ledger):
    kept, cancelled = submit(rig, 1), submit(rig, 1)
    join(ledger, "a", 2)
    leases = {chunk.job: Lease(chunk, f"a/{chunk.job}") for chunk in turn(ledger)}
    for lease in leases.values():
        ledger.chunks.claim(lease, "a")
    cancelled.cancel()
    rig.redis.zadd("primemill:leases", {f"{kept.id}:0": 1})
    assert join(ledger, "a", 2, [leases[kept.id], leases[cancelled.id]]).unwanted == [leases[cancelled.id]]
    assert rig.redis.zscore("primemill:leases", f"{kept.id}:0") > 1000 * rig.redis.time()[0]


def test_commits_alone_fold_a_job_in_any_order(rig, ledger):
    """The leader may not know the job's kind, and then it folds nothing."""
    job = submit(rig, 40)
    join(ledger, "a", 40)
    chunks = turn(ledger)
    for chunk in chunks[:20] + chunks[:19:-1]:
        if commit(ledger, chunk) is Commit.ASKED_TO_FOLD:
            StoredJob(ledger, job.id).fold()
    record = ledger.jobs.read(job.id)
    assert (record.state, record.folded) == ("done", 40)


def test_the_leader_rests_only_while_the_queue_is_full_and_its_own(rig, ledger):
    join(ledger, "a", 2)
    assert not ledger.fleet.take_turn("a").stocked
    submit(rig, 50)
    assert ledger.fleet.take_turn("a").stocked
    join(ledger, "b", 1)
    assert not ledger.fleet.take_turn("a").stocked


def test_a_chunk_that_was_never_dispatched_cannot_be_claimed_or_committed(rig, ledger):
    chunk = ChunkRef(submit(rig, 5).id, 3)
    assert ledger.chunks.claim(Lease(chunk, "a/1"), "a").attempt == 0
    assert commit(ledger, chunk) is Commit.UNWANTED


def test_only_the_leader_dispatches_until_it_leaves(rig, ledger):
    submit(rig, 50)
    join(ledger, "a", 1)
    join(ledger, "b", 1)
    assert len(turn(ledger, "a")) == 2
    assert ledger.fleet.take_turn("b") is None
    ledger.fleet.leave("a")
    assert turn(ledger, "b")


def test_a_leader_that_cannot_send_lets_its_lease_lapse(rig, ledger):
    class Unreachable:
        def producer_or_acquire(self):
            raise ConnectionRefusedError

    submit(rig, 50)
    join(ledger, "a", 1)
    dispatcher = Dispatcher(ledger, Unreachable(), "a")
    for _ in range(3):
        with pytest.raises(ClusterError, match="cannot send"):
            dispatcher.turn()
    rig.redis.delete("primemill:leader")
    dispatcher.turn()
    assert turn(ledger, "b")


def test_a_fold_from_a_stale_view_is_refused(rig, ledger):
    job = submit(rig, 3)
    join(ledger, "a", 3)
    commit(ledger, turn(ledger)[0], count=7)
    stale = ledger.jobs.read(job.id)
    StoredJob(ledger, job.id).fold()
    ledger.chunks.fold(stale, 1, b'{"count":1000}', enough=False)
    assert job.status().count == 7


def test_counts_beyond_a_double_pass_through_unharmed(rig, ledger):
    job = submit(rig, 2)
    join(ledger, "a", 2)
    for chunk in turn(ledger):
        commit(ledger, chunk, count=10**17 + 1)
    assert job.status().count == 2 * 10**17 + 2


def test_a_small_job_is_not_starved_behind_a_large_one(rig, ledger):
    submit(rig, 10**6)
    serve(ledger, 20)
    small = submit(rig, 3)
    assert serve(ledger, 7).count(small.id) == 3


def test_priority_sets_a_jobs_share(rig, ledger):
    low, usual, high = (submit(rig, 10**6, priority=priority) for priority in (-1, 0, 3))
    shares = Counter(serve(ledger, 110))
    assert [shares[job.id] for job in (low, usual, high)] == pytest.approx([10, 20, 80], abs=2)


def test_workers_caps_the_chunks_that_are_out(rig, ledger):
    submit(rig, 100, workers=3)
    join(ledger, "a", 16)
    assert len(turn(ledger)) == 3
    assert turn(ledger) == []


def test_a_slow_worker_leaves_the_last_chunks_to_fast_ones(rig, ledger):
    submit(rig, 12)
    join(ledger, "a", 11)
    join(ledger, "slow", 1)
    chunks = turn(ledger)
    commit(ledger, chunks[0], worker="slow", seconds=20)
    for chunk in chunks[1:11]:
        commit(ledger, chunk, seconds=1)
    assert ledger.chunks.claim(Lease(chunks[11], "slow/1"), "slow").passed_on
    ledger.fleet.leave("a")
    assert ledger.chunks.claim(Lease(chunks[11], "slow/1"), "slow").attempt == 1


def test_the_chunk_map_shows_each_state(rig, ledger):
    job = submit(rig, 10)
    join(ledger, "a", 4)
    chunks = turn(ledger)
    commit(ledger, chunks[0])
    ledger.chunks.claim(Lease(chunks[1], "a/1"), "a")
    bands = ledger.jobs.chunk_map(job.id, 10, bands=4)
    assert [(band.size, band.done, band.running, band.queued) for band in bands] == [
        (3, 1, 1, 1),
        (3, 0, 0, 1),
        (3, 0, 0, 0),
        (1, 0, 0, 0),
    ]


def test_a_damaged_record_fails_the_job_and_is_not_folded(rig, ledger):
    job = submit(rig, 2)
    join(ledger, "a", 2)
    for chunk in turn(ledger):
        commit(ledger, chunk)
    rig.redis.hset(f"primemill:job:{job.id}:records", 1, "{")
    status = job.status()
    assert (status.state, [failure.chunk for failure in status.failures]) == ("failed", [1])


def test_deleting_a_job_leaves_none_of_its_keys(rig, ledger):
    job = submit(rig, 9)
    join(ledger, "a", 3)
    chunks = turn(ledger)
    commit(ledger, chunks[0])
    ledger.chunks.claim(Lease(chunks[1], "a/1"), "a")
    job.delete()
    assert commit(ledger, chunks[1]) is Commit.UNWANTED
    ledger.chunks.renew(Lease(chunks[1], "a/1"))
    left = {key.decode().removeprefix("primemill:") for key in rig.redis.scan_iter()}
    assert left <= {"fleet", "leader", "workers", "worker_records", "worker_slots"}


def test_a_value_that_cannot_be_sent_is_not_taken_for_an_outage(ledger):
    ledger.store.on_outage = lambda error, seconds: pytest.fail("it waited for the server")
    with pytest.raises(ClusterError, match="cannot be sent"):
        ledger.store.command("GET", None)
