"""Pausing, resuming, cancelling and deleting, and what a command says meanwhile."""

import base64
import json
import os
import pty
import select
import signal

import psutil
from toy_kind import ToySpec

from support.rig import is_running, until
from support.toys import ToyRun


def test_a_paused_job_finishes_its_running_chunk_and_starts_no_other(rig, tmp_path):
    rig.start_worker()
    run = ToyRun(rig.client, tmp_path, bad_chunk=2, fault="linger")
    run.process_of(2)
    assert rig.cli.json("pause", run.id)["state"] == "paused"
    run.mend()
    until(lambda: not rig.redis.exists(f"primemill:job:{run.id}:out"))
    assert rig.cli.json("status", run.id)["chunks"] == {"total": 8, "done": 3}
    assert rig.cli("status", run.id, "-q").stdout == "paused\n"
    assert "paused at 3 of 8" in rig.cli.refusal("results", run.id, status=3)
    assert rig.cli("resume", run.id, "-q").stdout == "1000\n"
    assert set(run.runs().values()) == {1}


def test_cancelling_frees_the_core_and_is_final(cli, client, tmp_path):
    run = ToyRun(client, tmp_path, bad_chunk=0, fault="linger")
    process = psutil.Process(run.process_of(0))
    assert cli.json("cancel", run.id)["state"] == "cancelled"
    until(lambda: not is_running(process))
    assert "cancelled" in cli.refusal("resume", run.id, status=3)
    cli("delete", run.id)
    assert "no job" in cli.refusal("status", run.id)


def test_a_finished_job_cannot_be_paused_or_cancelled(cli, client, tmp_path):
    run = ToyRun(client, tmp_path)
    run.assert_exact()
    assert "is done" in cli.refusal("pause", run.id)
    assert "is done" in cli.refusal("cancel", run.id)
    assert cli.json("resume", run.id)["count"] == 1000


def test_a_search_stops_at_exactly_its_count(client):
    job = client.submit(ToySpec(numbers=10**8, chunks=10**7, enough=95))
    status = job.wait(60)
    assert (status.count, status.chunks.total, status.chunks.done) == (95, 10, 10)
    assert list(job.items()) == list(range(95))
    assert job.audit("all").passed


def test_with_no_worker_a_job_waits_and_says_so_and_an_interrupt_keeps_it(rig):
    command = rig.cli.start("scan", "1e12", "-q")
    assert "waiting for a worker" in command.stderr.readline()
    command.send_signal(signal.SIGINT)
    (status,) = rig.client.jobs()
    assert f"primemill resume {status.job}" in command.stderr.read()
    assert (command.wait(), command.stdout.read()) == (130, "")
    assert rig.client.jobs()[0].state == "paused"


def test_a_dry_run_stores_nothing(rig):
    plan = rig.cli.json("scan", "1e12", "--list", "--dry-run")
    assert plan["chunks"]["total"] > 1
    assert 0.9 < plan["storage_bytes"] / 37607912018 < 1.5  # π(10^12), OEIS A006880
    assert rig.client.jobs() == []


def test_a_terminal_gets_a_bar_with_rate_and_time_left(cli, client, tmp_path):
    run = ToyRun(client, tmp_path, bad_chunk=7, fault="linger")
    terminal, far_end = pty.openpty()
    command = cli.start("watch", run.id, "--json", stderr=far_end, env={"TERM": "xterm", "COLUMNS": "120"})
    shown = bytearray()

    def has_bar():
        if select.select([terminal], [], [], 0)[0]:
            shown.extend(os.read(terminal, 4096))
        return all(part in shown for part in (b"7/8 chunks", b"chunks/s", b"s left"))

    until(has_bar)
    run.mend()
    assert json.loads(command.stdout.read())["count"] == 1000
    os.close(terminal)
    os.close(far_end)


def test_all_keys_share_one_prefix_and_messages_are_json(rig, tmp_path):
    rig.start_worker(CELERY_BROKER_URL="memory://", CELERY_RESULT_BACKEND="cache+memory://")
    run = ToyRun(rig.client, tmp_path, bad_chunk=2, fault="linger")
    run.process_of(2)
    (message,) = map(json.loads, until(lambda: rig.redis.lrange("primemill:celery:chunks", 0, 0)))
    assert message["content-type"] == "application/json"
    assert json.loads(base64.b64decode(message["body"]))[0] == [1, run.id, 3]
    assert message["headers"]["argsrepr"] == f"job {run.id}, chunk 3, from 375"
    assert [key for key in rig.redis.scan_iter() if not key.startswith(b"primemill:")] == []
