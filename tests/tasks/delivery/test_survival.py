"""Faults that a job must come through by itself, with the answer of an undisturbed run."""

import os
import signal
import time

import psutil
import pytest

from support.outside import faketime
from support.rig import family, is_running, send, until
from support.toys import ToyRun

QUEUE = "primemill:celery:chunks"


@pytest.fixture
def stuck(rig, tmp_path):
    """A job whose chunk 2 keeps running until it is mended."""
    return ToyRun(rig.client, tmp_path, bad_chunk=2, fault="linger")


def test_a_killed_pool_process_is_replaced(rig, stuck):
    rig.start_worker()
    os.kill(stuck.process_of(2), signal.SIGKILL)
    stuck.mend()
    stuck.assert_exact()
    assert stuck.runs()[2] == 2


def test_a_killed_celery_worker_is_replaced(rig, stuck):
    rig.start_worker()
    psutil.Process(stuck.process_of(2)).parent().kill()
    stuck.mend()
    stuck.assert_exact()


@pytest.mark.slow
def test_another_worker_takes_over_from_a_killed_leader(rig, stuck):
    leader = rig.start_worker()
    stuck.process_of(2)
    rig.start_worker()
    assert str(leader.pid).encode() in rig.redis.get("primemill:leader")
    processes = family(leader.pid)
    leader.kill()
    until(lambda: not any(map(is_running, processes)))
    stuck.mend()
    stuck.assert_exact()


@pytest.mark.slow
def test_a_frozen_worker_that_commits_late_changes_nothing(rig, tmp_path):
    run = ToyRun(rig.client, tmp_path, chunks=3, bad_chunk=0, fault="linger")
    frozen = rig.start_worker()
    run.process_of(0)
    send(family(frozen.pid), signal.SIGSTOP)
    run.mend()
    rig.start_worker()
    run.assert_exact()
    before = list(run.job.chunks())
    send(family(frozen.pid), signal.SIGCONT)
    until(lambda: any(worker.pid == frozen.pid and worker.chunks_done for worker in rig.client.workers()))
    assert list(run.job.chunks()) == before
    run.assert_exact()


@pytest.mark.slow
def test_a_killed_server_comes_back_and_a_running_chunk_is_not_repeated(rig, stuck):
    rig.start_worker()
    stuck.process_of(2)
    rig.kill_server()
    time.sleep(6)  # longer than a lease
    rig.start_server()
    until(rig.client.workers)
    stuck.mend()
    stuck.assert_exact()
    assert set(stuck.runs().values()) == {1}


@pytest.mark.slow
def test_a_deleted_queue_is_filled_again(rig, stuck):
    rig.start_worker()
    stuck.process_of(2)
    until(lambda: rig.redis.llen(QUEUE))
    rig.redis.delete(*rig.redis.scan_iter("primemill:celery:*"))
    stuck.mend()
    stuck.assert_exact()


def test_duplicate_and_malformed_deliveries_run_nothing(rig, stuck):
    rig.start_worker()
    stuck.process_of(2)
    (message,) = until(lambda: rig.redis.lrange(QUEUE, 0, 0))
    pickled = message.replace(b"application/json", b"application/x-python-serialize")
    rig.redis.lpush(QUEUE, message, message, pickled, b"not a message", b"{}", message)
    stuck.mend()
    stuck.assert_exact()
    assert set(stuck.runs().values()) == {1}


def test_workers_with_wrong_clocks_agree(rig, tmp_path):
    for offset in ("+3y", "-2d"):
        rig.start_worker(**faketime(offset))
    run = ToyRun(rig.client, tmp_path, chunks=20, seconds=0.03)
    run.assert_exact()
    assert set(run.runs().values()) == {1}


@pytest.mark.slow
def test_a_slow_chunk_is_never_killed_or_repeated(rig, stuck):
    rig.start_worker(concurrency=2, PRIMEMILL_HANG_SECONDS="2")
    stuck.process_of(2)
    time.sleep(9)  # well past both the lease and the limit for a hang
    stuck.mend()
    stuck.assert_exact()
    assert set(stuck.runs().values()) == {1}


def test_sigterm_lets_a_worker_finish_its_chunk_and_leave(rig, stuck):
    worker = rig.start_worker()
    stuck.process_of(2)
    processes = family(worker.pid)
    worker.terminate()
    until(lambda: [record.draining for record in rig.client.workers()] == [True])
    stuck.mend()
    assert worker.wait() == 0
    assert stuck.job.status().chunks.done == 3
    assert rig.client.workers() == []
    until(lambda: not any(map(is_running, processes)))


@pytest.mark.slow
def test_a_job_outlives_its_killed_submitter(rig):
    command = rig.cli.start("scan", "2e10", "-q")
    (status,) = until(rig.client.jobs)
    command.kill()
    rig.start_worker(concurrency=2)
    assert rig.client.job(status.job).wait(120).count == 882206716  # primesieve 2e10
