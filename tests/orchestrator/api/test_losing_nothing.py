"""No command gives up something good: keys, older files, or results that were never written."""

import csv
import io
import json
import os

import pytest
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from primemill.orchestrator.export import files
from support.rig import until
from support.toys import ToyRun

NUMBERS = "".join(f"{n}\n" for n in range(1000))
RSA = ("rsa", "--bits", 1024)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_a_wrong_key_is_bad_input_and_repairs_nothing(cli):
    job, other = (cli.json(*RSA)["job"] for _ in range(2))
    keys, path = cli("results", job).stdout, cli.home / "keys" / f"{job}.key"
    good = path.read_bytes()
    for wrong in (b"", good[:20], (cli.home / "keys" / f"{other}.key").read_bytes()):
        path.write_bytes(wrong)
        for command in (["results", job], ["audit", job, "--repair"]):
            assert "does not hold its key" in cli.refusal(*command)
    path.write_bytes(good)
    assert cli.json("status", job)["audit"] is None
    assert cli("results", job).stdout == keys


def test_a_repair_keeps_the_keys_that_it_replaces(cli, shared_rig):
    job = cli.json(*RSA, "--count", 2)["job"]
    keys = cli("results", job).stdout
    shared_rig.redis.hdel(f"primemill:job:{job}:records", 0)
    (copy,) = cli.json("audit", job, "--repair")["copies"]
    assert contents(cli.home / "replaced") == {os.path.basename(copy): keys}
    cli("delete", job)
    assert not os.path.exists(copy)


def test_force_replaces_a_set_of_keys_as_a_whole(cli, tmp_path):
    cli(*RSA, "--count", 3, "-o", "keys")
    (tmp_path / "keys" / "server.pem").write_text("mine")
    job = cli.json(*RSA, "-o", "keys", "--force")["job"]
    assert contents(tmp_path / "keys") == {"key-0001.pem": cli("results", job).stdout, "server.pem": "mine"}


def test_a_stream_keeps_an_older_file_until_it_is_complete(cli, client, tmp_path):
    (tmp_path / "out.txt").write_text("precious")
    run = ToyRun(client, tmp_path, bad_chunk=4, fault="linger", options={"stream": True})
    writer = cli.start("watch", run.id, "-o", "out.txt")
    until(lambda: any(path.read_text().count("\n") == 500 for path in tmp_path.glob("*.spool")))
    writer.kill()
    writer.wait()
    assert (tmp_path / "out.txt").read_text() == "precious"
    run.mend()
    cli("resume", run.id)
    assert [path.read_text() for path in tmp_path.glob("out.txt*")] == [NUMBERS]


@pytest.mark.parametrize("stream", [False, True])
def test_resume_spares_a_file_that_has_taken_the_name_since(cli, client, tmp_path, stream):
    run = ToyRun(client, tmp_path, bad_chunk=0, fault="linger", options={"stream": stream})
    writer = cli.start("watch", run.id, "-o", "out.txt", "--force")
    until((cli.home / "outputs" / f"{run.id}.json").exists)
    writer.kill()
    writer.wait()
    (tmp_path / "out.txt").write_text("newer")
    run.mend()
    assert "--force" in cli.refusal("resume", run.id)
    assert (tmp_path / "out.txt").read_text() == "newer"
    cli("resume", run.id, "--force")
    assert (tmp_path / "out.txt").read_text() == NUMBERS


@pytest.mark.parametrize("nameless", [True, False])
def test_a_killed_writer_leaves_no_draft(cli, tmp_path, monkeypatch, nameless):
    monkeypatch.setenv("PRIMEMILL_HOME", str(cli.home))
    if not nameless:  # as on NFS or macOS
        monkeypatch.delattr(os, "O_TMPFILE")
    if not (child := os.fork()):
        try:
            with files.whole_file(tmp_path / "primes", secret=True):
                os._exit(0)
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0
    assert len(list(tmp_path.glob("*primes*"))) == (0 if nameless else 1)
    cli("workers")
    assert not list(tmp_path.glob("*primes*"))


def test_a_key_comes_back_whole_from_csv(cli):
    (row,) = csv.DictReader(io.StringIO(cli(*RSA, "--format", "csv").stdout))
    assert load_pem_private_key(row["pem"].encode(), None).private_numbers().p == int(row["p"])


def test_secrets_are_said_to_stay_unless_they_are_forgotten(bare_cli):
    def is_on_disk(text):
        stored = b"".join(path.read_bytes() for path in bare_cli.home.rglob("*") if path.is_file())
        return int(text).to_bytes(32) in stored

    kept = bare_cli("generate", "--bits", 256)
    assert kept.stderr.count(f"stays in {bare_cli.home}") == 1
    forgotten = bare_cli("generate", "--bits", 256, "--forget")
    assert "stays" not in forgotten.stderr
    assert (is_on_disk(kept.stdout), is_on_disk(forgotten.stdout)) == (True, False)
    assert len(json.loads(bare_cli("jobs", "--json").stdout)) == 1


@pytest.mark.parametrize("option", ["--json", "--detach"])
def test_forget_never_deletes_what_was_not_written(cli, option):
    assert "add -o" in cli.refusal(*RSA, "--forget", option)


def test_a_detached_job_is_forgotten_by_its_writer(cli, client, tmp_path):
    job = cli("scan", 10, "-o", "out.txt", "--detach", "--forget").stdout.strip()
    until(lambda: job not in [status.job for status in client.jobs()])
    assert (tmp_path / "out.txt").read_text() == "2\n3\n5\n7\n"


@pytest.mark.parametrize("form", ["moduli", "dhparam"])
def test_a_small_group_gets_a_warning(cli, form):
    assert "512 bits is too weak" in cli("generate", "--format", form, "--bits", 512).stderr
    assert "1024 bits is too weak" in cli("generate", "--format", form, "--dry-run").stderr
    assert "too weak" not in cli("generate", "--format", form, "--bits", 2048, "--dry-run").stderr
