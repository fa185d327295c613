"""Workers on borrowed machines: leaving by themselves or on request, and their logs."""

import pytest

from primemill.workers.machine import usable_cores
from support.fleet import Lingering
from support.rig import until


def test_a_worker_takes_the_cores_that_slurm_grants(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "1")
    assert usable_cores() == 1
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "9999")
    assert usable_cores() < 9999


@pytest.mark.slow
def test_an_idle_worker_leaves_but_a_busy_one_stays(rig, tmp_path):
    lingering = Lingering(tmp_path)
    job = rig.client.submit(lingering.spec)
    busy = rig.cli.start("worker", "-c", 1, "--idle-exit", 8)
    until(lingering.starts)
    idle = rig.cli.start("worker", "-c", 1, "--idle-exit", 8)
    assert (idle.wait(), busy.poll()) == (0, None)
    assert "no work for 8" in idle.stderr.read()
    lingering.release()
    assert job.wait().tally.total == Lingering.TOTAL


@pytest.mark.slow
def test_at_its_time_limit_a_worker_hands_its_chunk_back(rig, tmp_path):
    lingering = Lingering(tmp_path)
    job = rig.client.submit(lingering.spec)
    assert "time is nearly up" in rig.cli("worker", "-c", 1, "--max-time", 8).stderr
    lingering.release()
    rig.start_worker()
    assert (job.wait().tally.total, job.status().retries) == (Lingering.TOTAL, 0)


def test_a_drained_worker_finishes_its_chunk_and_its_log_is_read_from_anywhere(rig, tmp_path):
    lingering = Lingering(tmp_path)
    job = rig.client.submit(lingering.spec)
    worker = rig.start_worker()
    until(lingering.starts)
    (record,) = rig.client.workers()
    assert "no worker or host" in rig.cli.refusal("drain", record.name, "nobody")
    assert rig.cli.json("drain", record.host) == {"draining": [record.name]}
    until(lambda: rig.client.workers()[0].draining)
    lingering.release()
    assert (worker.wait(), job.status().chunks.done, lingering.starts()) == (0, 1, 1)
    lines = rig.cli("logs").stdout.splitlines()
    assert all(line.startswith(f"{record.name}: ") for line in lines)
    assert ("`primemill drain`" in lines[1], lines[-1].endswith("has left after 1 chunk")) == (True, True)


def test_logs_follows_the_embedded_folder_and_starts_nothing(bare_cli):
    assert "nothing" in bare_cli("logs").stderr
    (bare_cli.home / "logs").mkdir(parents=True)
    log = bare_cli.home / "logs" / "server.log"
    log.write_text("one\n\x1b[31mtwo")
    following = bare_cli.start("logs", "--follow")
    assert following.stdout.readline() == "server: one\n"
    with log.open("a") as file:
        file.write(" halves\n")
    assert following.stdout.readline() == "server: \\x1b[31mtwo halves\n"
    assert not (bare_cli.home / "data").exists()
