"""Checking chunks as a job runs, and repairing a streamed job."""

import pytest
from toy_kind import ToySpec

from primemill.orchestrator import InputError, JobError
from primemill.tasks.delivery.verifying import distrust
from primemill.tasks.ledger.records import WorkerRecord
from primemill.tasks.ledger.stored import StoredJob
from support.rig import until
from support.toys import ToyRun

NUMBERS = "".join(f"{n}\n" for n in range(1000))


def test_the_share_that_is_asked_for_is_checked(cli, client):
    assert cli.json("scan", 100, "--verify", 1)["verified"] == 1
    status = client.submit(ToySpec(numbers=1000, chunks=200), verify=0.25).wait()
    assert (status.count, status.barred) == (1000, ())
    assert 15 < status.verified < 95  # 50 are expected, with a deviation of 6
    for share in (-1, 2, float("nan"), "all"):
        with pytest.raises(InputError, match="from 0 to 1"):
            client.scan(100, verify=share)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"stream": True}, {"seal": True}], ids=["stored", "streamed", "sealed"]
)
def test_a_host_that_goes_bad_is_barred_and_its_chunks_are_redone(rig, tmp_path, options):
    bad = rig.start_worker(TOY_FAULTY=str(tmp_path / "faulty"), TOY_SLEEP="0.02")
    job = rig.client.submit(ToySpec(numbers=1000, chunks=200), verify=0.15, **options)
    writer = rig.cli.start("watch", job.id, "-o", "out.txt")
    until(lambda: job.status().chunks.done > 10)
    (tmp_path / "faulty").touch()
    until(lambda: "has failed a check" in job.status().reason)
    rig.start_worker()
    assert writer.wait() == 0
    assert (tmp_path / "out.txt").read_text() == NUMBERS
    status = job.status()
    (barred,) = [worker for worker in rig.client.workers() if worker.barred]
    assert (barred.pid, status.barred, status.tally.total) == (bad.pid, (barred.name,), 499500)
    later = rig.client.submit(ToySpec(numbers=1000, chunks=30))
    assert later.wait().count == 1000
    assert barred.name not in {record.worker for _, record in later.chunks()}


@pytest.mark.slow
def test_another_worker_finds_the_fault_and_a_printed_list_is_disowned(rig, tmp_path):
    run = ToyRun(rig.client, tmp_path, chunks=40, bad_chunk=39, fault="linger", options={"verify": 1e-9})
    bad = rig.start_worker(TOY_FAULTY=str(tmp_path / "faulty"), TOY_SLEEP="0.05")
    items = run.job.items()
    next(items)
    (tmp_path / "faulty").touch()
    until(lambda: run.runs().get(39))
    taken = [next(items) for _ in range(900)]
    assert taken != list(range(1, 901))
    rig.redis.hset(f"primemill:job:{run.id}", "verify", 1)  # the last chunk is then the one that is drawn
    rig.start_worker()
    run.mend()
    with pytest.raises(JobError, match="were wrong"):
        list(items)
    assert list(run.job.items()) == list(range(1000))
    assert [worker.pid for worker in rig.client.workers() if worker.barred] == [bad.pid]


@pytest.mark.parametrize("file", ["out.txt", "other.txt"])
def test_a_streamed_job_is_repaired_from_its_first_wrong_chunk(cli, client, tmp_path, file):
    run = ToyRun(client, tmp_path, bad_chunk=5, fault="lie", options={"stream": True})
    assert run.job.export(tmp_path / "out.txt").count == 999
    run.mend()
    assert "--output" in cli.refusal("audit", run.id, "--repair")
    assert cli.json("audit", run.id, "--repair", "-o", file)["repaired"]
    assert ((tmp_path / file).read_text(), run.job.status().count) == (NUMBERS, 1000)
    # Chunk 0 ran for the job and for the audit. Only a file that must be written whole needs it again.
    assert run.runs()[0] == (2 if file == "out.txt" else 4)


def test_a_repaired_stream_keeps_its_format(cli, client, tmp_path):
    run = ToyRun(client, tmp_path, bad_chunk=5, fault="lie", options={"stream": True})
    run.job.export(tmp_path / "out.dat", "csv")
    run.mend()
    assert cli.json("audit", run.id, "--repair", "-o", "out.dat")["repaired"]
    assert (tmp_path / "out.dat").read_text() == "n\n" + NUMBERS


def test_a_bar_keeps_the_chunks_that_an_extension_added(client):
    job = client.scan(10**6, verify=1)
    job.wait()
    earlier = StoredJob(client.cluster.ledger, job.id)
    job.extend(10**7)
    job.wait()
    distrust(earlier, "gone", earlier.chunk(0), "wrong")
    status = job.wait()
    assert (status.count, status.chunks.total) == (664579, 2)  # OEIS A006880


def test_a_drained_worker_stays_barred(rig):
    ledger = rig.client.cluster.ledger
    worker = WorkerRecord(name="bad", host="h", pid=1, cores=1, kernel="none", version="0")
    ledger.fleet.heartbeat(worker)
    rig.redis.hset("primemill:orders", "bad", "it was wrong")
    assert rig.client.drain(everyone=True) == ["bad"]
    assert ledger.fleet.heartbeat(worker).order == "drain; it was wrong"


@pytest.mark.slow
def test_an_author_checks_its_own_chunks_when_no_other_worker_takes_the_job(rig):
    other = WorkerRecord(name="other", host="h", pid=1, cores=1, kernel="none", version="0")
    rig.start_worker()
    job = rig.client.submit(ToySpec(numbers=1000, chunks=3), verify=1)
    until(lambda: rig.client.cluster.ledger.fleet.heartbeat(other) and job.status().complete, 60)
    assert job.status().verified == 3
