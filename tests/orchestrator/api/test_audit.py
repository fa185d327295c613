import json

import pytest

from support.toys import ToyRun


def test_a_sound_job_passes_and_its_chunks_have_their_records(cli, client, tmp_path):
    run = ToyRun(client, tmp_path, chunks=20)
    run.assert_exact()
    assert cli.json("audit", run.id, "--sample", 3) | {"job": ""} == {
        "job": "",
        "chunks": 20,
        "checked": 3,
        "findings": [],
        "repaired": False,
        "passed": True,
    }
    assert cli.json("status", run.id)["audit"] == {
        "checked": 3,
        "wrong": 0,
        "repaired": False,
        "suspects": [],
    }
    (worker,) = client.workers()
    assert {(record.worker, record.kernel) for _, record in run.job.chunks()} == {
        (worker.name, worker.kernel)
    }


def test_a_wrongly_computed_chunk_is_named_and_repaired(cli, client, tmp_path):
    run = ToyRun(client, tmp_path, bad_chunk=5, fault="lie")
    assert run.job.wait(60).count == 999
    assert "chunk 5 is wrong" in cli("audit", run.id, "--sample", "all", status=1).stdout
    assert "still wrong" in cli("audit", run.id, "--repair", status=1).stdout
    run.mend()
    assert "repaired" in cli("audit", run.id, "--repair").stdout
    run.assert_exact()
    assert run.runs() == {**dict.fromkeys(range(8), 1), 5: 3}


def flip_a_payload(redis, job):
    redis.hset(f"{job}:payloads", 4, b"7" + redis.hget(f"{job}:payloads", 4)[1:])


def drop_a_record(redis, job):
    redis.hdel(f"{job}:records", 4)


def swap_in_a_neighbour(redis, job):
    for part in ("records", "payloads"):
        redis.hset(f"{job}:{part}", 4, redis.hget(f"{job}:{part}", 3))


@pytest.mark.parametrize("damage", [flip_a_payload, drop_a_record, swap_in_a_neighbour])
def test_damage_in_redis_is_found_outside_the_sample_and_never_exported(cli, shared_rig, tmp_path, damage):
    run = ToyRun(shared_rig.client, tmp_path)
    run.assert_exact()
    damage(shared_rig.redis, f"primemill:job:{run.id}")
    assert "chunk 4" in cli.refusal("results", run.id, "-o", "out.txt", status=3)
    assert not list(tmp_path.glob("*out.txt*"))
    report = run.job.audit(1, repair=True)
    assert ([finding.chunk for finding in report.findings], report.repaired) == ([4], True)
    run.assert_exact()


def test_a_changed_answer_is_found_and_folded_again(shared_rig, tmp_path):
    run = ToyRun(shared_rig.client, tmp_path)
    run.assert_exact()
    shared_rig.redis.hset(f"primemill:job:{run.id}", "tally", json.dumps({"count": 5}))
    report = run.job.audit(1, repair=True)
    assert ([finding.chunk for finding in report.findings], report.repaired) == ([None], True)
    run.assert_exact()


def test_chunks_are_audited_on_another_worker(rig, tmp_path):
    rig.start_worker(concurrency=2)
    run = ToyRun(rig.client, tmp_path)
    run.assert_exact()
    other = rig.start_worker()
    assert run.job.audit("all").passed
    other.terminate()
    other.wait()
    assert "has left after 8 chunks" in rig.log.read_text()


def test_a_chunk_found_wrong_is_not_forgotten_by_a_later_sample(cli, client, tmp_path):
    run = ToyRun(client, tmp_path, chunks=100, bad_chunk=7, fault="lie")
    run.job.wait(60)
    assert not run.job.audit("all").passed
    assert "found it wrong" in cli("status", run.id, "-q", status=1).stderr
    assert "--repair" in cli.refusal("results", run.id, status=3)
    run.mend()
    assert run.job.audit(1, repair=True).repaired
    run.assert_exact()
