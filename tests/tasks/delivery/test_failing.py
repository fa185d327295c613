"""Faults that stop or pause a job, which must say why and lose nothing."""

import json
import os
import subprocess

import psutil
import pytest
from toy_kind import ToySpec

from primemill.orchestrator import InputError, JobError
from primemill.tasks.bigint import encode
from primemill.tasks.delivery.runner import Activity, Phase
from primemill.tasks.ledger.chunks import Lease
from primemill.tasks.ledger.records import ChunkRef
from primemill.workers.worker.watchdog import Loss, Watchdog
from support.rig import until
from support.toys import ToyRun


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("raise", "ArithmeticError: the toy broke"),
        pytest.param("crash", "its process died", marks=pytest.mark.slow),
        pytest.param("hang", "using no CPU", marks=pytest.mark.slow),
        pytest.param("loop", "still running after", marks=pytest.mark.slow),
    ],
)
def test_a_chunk_that_always_fails_is_named_and_resume_retries_only_it(rig, tmp_path, fault, cause):
    rig.start_worker(PRIMEMILL_HANG_SECONDS="2")
    run = ToyRun(rig.client, tmp_path, bad_chunk=3, fault=fault)
    watched = rig.cli("watch", run.id, "--json", status=3)
    assert "chunk 3 (from 375)" in watched.stderr
    assert cause in watched.stderr
    status = json.loads(watched.stdout)
    assert (status["state"], status["complete"], status["chunks"]) == (
        "failed",
        False,
        {"total": 8, "done": 7},
    )
    assert "failed" in rig.cli.refusal("results", run.id, status=3)
    run.mend()
    assert rig.cli.json("resume", run.id)["state"] == "done"
    run.assert_exact()
    assert run.runs() == {**dict.fromkeys(range(8), 1), 3: 5}


def test_a_failed_chunk_of_an_in_process_job_goes_to_the_workers(client, tmp_path):
    run = ToyRun(client, tmp_path, chunks=1, bad_chunk=0, fault="raise")
    with pytest.raises(JobError, match="the toy broke"):
        run.job.wait(60)


def test_a_full_server_pauses_the_job_until_there_is_room(rig):
    numbers = 600_000
    job = rig.client.submit(ToySpec(numbers=numbers, chunks=12))
    rig.redis.config_set("maxmemory", rig.redis.info("memory")["used_memory"] + 2_000_000)
    rig.start_worker()
    until(lambda: job.status().state == "paused")
    assert "out of memory" in job.status().reason
    rig.redis.config_set("maxmemory", 0)
    assert job.wait(60).tally.total == numbers * (numbers - 1) // 2
    assert list(job.items()) == list(range(numbers))


@pytest.mark.slow
def test_a_full_disk_pauses_the_job_until_there_is_room(rig, tmp_path):
    rig.start_worker()
    run = ToyRun(rig.client, tmp_path, bad_chunk=2, fault="linger")
    run.process_of(2)
    server = psutil.Process(rig.server.pid)
    server.rlimit(psutil.RLIMIT_FSIZE, (1, psutil.RLIM_INFINITY))
    until(rig.client.cluster.ledger.store.disk_is_full)
    run.mend()
    until(lambda: run.job.status().state == "paused")
    assert "disk" in rig.cli("status", run.id).stdout
    server.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))
    run.assert_exact()


def test_results_that_would_not_fit_are_refused_with_the_way_out(rig):
    rig.redis.config_set("maxmemory", "20mb")
    with pytest.raises(InputError, match=r"need about 100 MB.*--stream"):
        rig.client.submit(ToySpec(numbers=10**7, chunks=100))
    assert rig.client.jobs() == []


def test_a_worker_with_a_wrong_kernel_refuses_work(rig, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "from primemill.engine import sieve\nsieve.count = lambda *_: 0\n"
    )
    line = rig.cli.refusal("worker", status=3, env={"PYTHONPATH": str(tmp_path)})
    assert "refusing work" in line
    assert rig.client.workers() == []


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (b'"format":1', b'"format":99', "format 99"),
        pytest.param(b'"toy"', b'"later"', "'later'", marks=pytest.mark.slow),
        pytest.param(b'"spec":{', b'"spec":{"z":1,', "`z`", marks=pytest.mark.slow),
    ],
)
def test_a_job_that_a_worker_cannot_read_is_left_for_another(rig, tmp_path, old, new, said):
    run = ToyRun(rig.client, tmp_path, chunks=2)
    key = f"primemill:job:{run.id}:definition"
    definition = rig.redis.get(key)
    rig.redis.set(key, definition.replace(old, new))
    rig.start_worker()
    until(lambda: said in run.job.status().reason)
    assert said in rig.log.read_text()
    assert said in rig.client.jobs()[0].title
    assert (run.starts(), run.job.status().retries) == ([], 0)
    rig.redis.set(key, definition)
    run.assert_exact()


def test_a_process_that_dies_before_it_is_heard_counts_as_a_crash():
    gone = subprocess.Popen(["true"])
    gone.wait()
    watchdog, lease = Watchdog(), Lease(ChunkRef("job", 3), "a/1")
    os.write(watchdog.pipe, encode(Activity(gone.pid, Phase.COMPUTING, lease)) + b"\n")
    watchdog.listen()
    assert [watchdog.inspect(), watchdog.inspect()] == [[Loss(lease, "its process died")], []]
