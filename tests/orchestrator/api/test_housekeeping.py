"""Finding, sizing and removing jobs, and lists that are too long to store."""

import json

import pytest
from toy_kind import ToySpec

from primemill.orchestrator import Client, InputError, UnknownJobError
from support.rig import until


def test_a_job_is_the_last_even_if_the_clock_has_not_moved_on(rig):
    first = rig.client.submit(ToySpec(numbers=9, chunks=3)).id
    rig.redis.zincrby("primemill:jobs", 60_000, first)
    second = rig.client.submit(ToySpec(numbers=9, chunks=3)).id
    assert rig.client.job("last").id == second


def test_jobs_are_found_by_prefix_filtered_and_sized(rig):
    client = rig.client
    listed, counted = client.scan(10**7, keep=True), client.carmichael(1000)
    listed.wait(), counted.wait()
    waiting = [client.submit(ToySpec(numbers=9, chunks=3)).id for _ in range(24)]
    assert (client.job("last").id, client.job(listed.id[:7]).id) == (waiting[-1], listed.id)
    initials = [job[0] for job in waiting]
    with pytest.raises(InputError, match="give more of the id"):
        client.job(max(initials, key=initials.count))  # 24 ids share 23 first letters
    assert [job["job"] for job in rig.cli.json("jobs", "--state", "done")] == [listed.id, counted.id]
    (job,) = rig.cli.json("jobs", "--kind", "scan")
    assert 664579 < job["storage_bytes"] < 2 * 664579  # about a byte a prime
    for mistake in ({"state": "finished"}, {"kind": "scans"}):
        with pytest.raises(InputError):
            client.jobs(**mistake)
    with pytest.raises(UnknownJobError):
        client.delete(listed.id, "zzzzzzzz")
    assert rig.cli.json("delete", listed.id, "last")["jobs"] == [listed.id, waiting[-1]]
    assert len(client.jobs()) == 24


def test_prune_takes_only_jobs_that_ended_long_enough_ago(rig):
    client = rig.client
    old, new = client.scan(10), client.scan(20)
    old.wait(), new.wait()
    cancelled, paused = (client.submit(ToySpec(numbers=9, chunks=3)) for _ in range(2))
    cancelled.cancel(), paused.pause()
    rig.redis.hset(f"primemill:job:{old.id}", mapping={"created": 10**12, "touched": 10**12})
    assert rig.cli("prune", "--older-than", "7d", "--dry-run").stdout.split() == [old.id]
    assert "such as 7d" in rig.cli.refusal("prune", "--older-than", 7)
    with pytest.raises(InputError, match="only ended"):
        client.prune(state="paused")
    assert client.prune(state="cancelled") == [cancelled.id]
    assert json.loads(rig.cli("prune", "--json").stdout)["jobs"] == [old.id, new.id]
    assert [status.job for status in client.jobs()] == [paused.id]


def test_prune_wipes_secrets_from_the_disk(tmp_path):
    def stored():
        return b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())

    with Client(home=tmp_path) as client:
        primes = [next(client.generate(256, seal=seal).items()) for seal in (False, True)]
        until(lambda: primes[0].to_bytes(32) in stored())
        assert len(client.prune()) == 2
        assert primes[0].to_bytes(32) not in stored()
        assert not list((tmp_path / "keys").iterdir())


def test_a_list_too_long_to_store_streams_into_a_pipe(cli, client):
    command = cli.start("scan", "1e13", "--list")
    assert [command.stdout.readline() for _ in range(3)] == ["2\n", "3\n", "5\n"]
    command.stdout.close()
    assert command.wait() == 0
    assert [status.state for status in client.jobs() if status.title.endswith("to 10^13")][-1] == "cancelled"


@pytest.mark.slow
def test_a_piped_list_is_whole(rig):
    rig.start_worker()
    rig.redis.config_set("maxmemory", rig.redis.info("memory")["used_memory"] + 55_000_000)
    command = rig.cli.start("scan", "1e9", "--list", "-q")
    lines = sum(block.count(b"\n") for block in iter(lambda: command.stdout.buffer.read(1 << 20), b""))
    assert (lines, command.wait()) == (50847534, 0)  # OEIS A006880
    (status,) = rig.client.jobs()
    assert (status.complete, status.storage_bytes < 10**5) == (True, True)
