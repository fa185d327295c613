"""Servers and links that hold a job up. It must say why, and then finish exactly."""

import random
import threading
from contextlib import closing, suppress

import pytest
import redis
from toy_kind import ToySpec

from primemill.orchestrator import Client
from primemill.orchestrator.cli.progress import ProgressDisplay
from primemill.tasks.address import parse_address
from primemill.tasks.errors import ClusterError, StorageFullError
from primemill.tasks.ledger import Ledger
from primemill.tasks.ledger.records import ChunkRef
from primemill.tasks.ledger.store import Store
from support.fleet import debian_redis, free_port
from support.relay import Relay
from support.rig import Rig, until
from support.toys import ToyRun

DATA = random.Random(5).randbytes(3_000_000)


def ledger_at(url, **options):
    return closing(Ledger(parse_address(url), **options))


def set_lowest_limits(rig):
    rig.redis.config_set("proto-max-bulk-len", "1mb")
    rig.redis.config_set("client-query-buffer-limit", "1mb")


def age(rig, job):
    """Make the job look as if nothing had happened to it for a long time."""
    rig.redis.hset(f"primemill:job:{job.id}", mapping={"created": 1000, "woken": 1000, "touched": 1000})


def remarks(rig, job, capsys):
    ProgressDisplay(rig.client.cluster, quiet=True)(job.status())
    return capsys.readouterr().err


def test_results_above_the_servers_limit_are_stored_whole_and_survive_a_restart(rig):
    set_lowest_limits(rig)
    rig.start_worker(wait=False)
    job = rig.client.submit(ToySpec(numbers=600_000, chunks=2))
    assert job.wait(60).retries == 0
    assert rig.redis.keys("primemill:upload:*") == []
    rig.kill_server()
    rig.start_server()
    stored = rig.redis.hget(f"primemill:job:{job.id}:payloads", 1)
    assert stored == " ".join(map(str, range(300_000, 600_000))).encode()
    assert list(job.items()) == list(range(600_000))


def test_an_input_above_the_limit_of_redis_is_stored_whole(tmp_path):
    with (
        debian_redis(tmp_path, "proto-max-bulk-len 1mb") as port,
        ledger_at(f"redis://127.0.0.1:{port}") as ledger,
    ):
        ledger.jobs.upload("job", 0, DATA)
        assert ledger.chunks.input(ChunkRef("job", 0)) == DATA


def test_a_value_that_takes_longer_than_the_timeout_goes_up_and_comes_down(rig):
    data = DATA[:600_000]
    with (
        Relay(rig.socket, rate=600_000) as link,
        ledger_at(link.url, on_outage=lambda error, seconds: None, timeout=0.4) as ledger,
    ):
        ledger.jobs.upload("job", 0, data)
        assert ledger.chunks.input(ChunkRef("job", 0)) == data


def test_pieces_that_the_server_loses_are_sent_again(rig, monkeypatch):
    set_lowest_limits(rig)
    send, losses = Store._send_pieces, [b"1"]

    def send_and_lose(store, upload, position, value):
        send(store, upload, position, value)
        if losses and losses.pop():
            assert rig.redis.hdel(upload, f"{position}:0")

    monkeypatch.setattr(Store, "_send_pieces", send_and_lose)
    with ledger_at(rig.url) as ledger:
        ledger.jobs.upload("job", 0, DATA)
        assert (ledger.chunks.input(ChunkRef("job", 0)), losses) == (DATA, [])


def test_pieces_that_fill_the_server_are_taken_back(rig):
    set_lowest_limits(rig)
    rig.redis.config_set("maxmemory", rig.redis.info("memory")["used_memory"] + 1_500_000)
    with ledger_at(rig.url) as ledger, pytest.raises(StorageFullError):
        ledger.jobs.upload("job", 0, DATA)
    assert rig.redis.keys() == []


@pytest.mark.slow
def test_a_slow_download_is_reported_and_is_no_hang(rig, tmp_path):
    run = ToyRun(rig.client, tmp_path, chunks=1, options={"detach": True})
    rig.redis.hset(f"primemill:job:{run.id}:inputs", 0, DATA)
    with Relay(rig.socket, rate=100_000) as link:
        rig.start_worker(PRIMEMILL_REDIS_URL=link.url, PRIMEMILL_HANG_SECONDS="2")
        until(lambda: "still fetching its input" in run.job.status().reason)
        assert "the link is slow" in rig.log.read_text()
        link.rate = None
        run.assert_exact()
    assert (run.job.status().retries, run.job.status().reason) == (0, "")


def test_a_slow_upload_from_the_submitters_own_process_is_reported(rig, monkeypatch):
    monkeypatch.setattr("primemill.workers.worker.inline.SLOW_TRANSFER_SECONDS", 0)
    with Relay(rig.socket, rate=50_000) as link, Client(link.url) as client:
        job = client.submit(ToySpec(numbers=200_000, chunks=1))
        until(lambda: "still sending a result" in job.status().reason)
        link.rate = None
        assert list(job.items()) == list(range(200_000))


@pytest.mark.slow
def test_a_worker_on_a_full_server_leaks_no_connections(rig, tmp_path):
    rig.start_worker()
    ToyRun(rig.client, tmp_path).assert_exact()
    rig.redis.config_set("maxmemory", 1)
    rig.start_worker()  # this one is refused as it starts, again and again
    received = rig.redis.info("stats")["total_connections_received"]
    until(lambda: rig.redis.info("stats")["total_connections_received"] > received + 30)
    assert len(rig.redis.client_list()) < 25
    rig.redis.config_set("maxmemory", 0)
    ToyRun(rig.client, tmp_path).assert_exact()


@pytest.mark.slow
def test_workers_and_clients_follow_the_name_to_the_new_primary(rig, tmp_path):
    (tmp_path / "new").mkdir()
    with closing(Rig(tmp_path / "new")) as new, Relay(rig.socket) as name, Client(name.url) as client:
        rig.start_worker(PRIMEMILL_REDIS_URL=name.url)
        run = ToyRun(client, tmp_path, bad_chunk=3, fault="linger")
        run.process_of(3)
        rig.redis.replicaof("127.0.0.1", free_port())
        for key in rig.redis.scan_iter():
            if dumped := rig.redis.dump(key):
                new.redis.restore(key, max(rig.redis.pttl(key), 0), dumped, replace=True)
        run.mend()
        until(lambda: "is a replica" in rig.log.read_text())
        name.target = new.socket
        run.assert_exact()
        assert new.client.job(run.id).status().complete
    assert "replacing it" not in rig.log.read_text()


@pytest.mark.parametrize(
    ("refusal", "said"),
    [
        ("CONFIG SET min-replicas-to-write 1", "min-replicas-to-write"),
        ("REPLICAOF 127.0.0.1 {port}", "is a replica"),
    ],
)
def test_a_server_that_refuses_writes_is_named_by_status_the_bar_and_doctor(rig, capsys, refusal, said):
    job = rig.client.submit(ToySpec(numbers=8, chunks=8))
    rig.redis.execute_command(*refusal.format(port=free_port()).split())
    assert said in job.status().reason
    assert said in remarks(rig, job, capsys)
    assert said in rig.cli("doctor", status=1).stdout


def test_a_replica_without_its_primary_is_waited_out(rig):
    rig.redis.config_set("replica-serve-stale-data", "no")
    rig.redis.replicaof("127.0.0.1", free_port())
    outages = []

    def promote(error, seconds):
        outages.append(str(error))
        rig.redis.replicaof("NO", "ONE")

    with ledger_at(rig.url, on_outage=promote) as ledger:
        assert ledger.jobs.ids() == []
    assert ["is a replica" in outage for outage in outages] == [True]


def test_a_busy_server_is_named_and_waited_out(rig):
    def spin():
        with suppress(redis.ResponseError):
            rig.redis.eval("while true do end", 0)

    def end_script(error, seconds):
        outages.append(str(error))
        with suppress(redis.ResponseError):
            rig.redis.script_kill()

    outages = []
    rig.redis.config_set("busy-reply-threshold", 10)
    threading.Thread(target=spin, daemon=True).start()
    with ledger_at(rig.url, on_outage=end_script) as ledger:
        until(lambda: ledger.store.info("server")["process_id"] and outages)
    assert "busy with a long script" in outages[0]


def test_a_loading_server_is_named_and_waited_out(tmp_path):
    with debian_redis(tmp_path) as port, redis.Redis(port=port, host="127.0.0.1") as server:
        server.mset(dict.fromkeys(range(20_000), "x" * 15))
        server.save()
    outages = []

    def hurry(error, seconds):
        outages.append(str(error))
        server.config_set("key-load-delay", 0)

    with (
        debian_redis(tmp_path, "key-load-delay 2000\nloading-process-events-interval-bytes 1024") as port,
        redis.Redis(port=port, host="127.0.0.1") as server,
        ledger_at(f"redis://127.0.0.1:{port}", on_outage=hurry) as ledger,
    ):
        assert ledger.jobs.ids() == []
    assert "still loading its data" in outages[0]


def test_cluster_mode_is_refused_in_plain_words(bare_cli, tmp_path):
    with debian_redis(tmp_path, f"cluster-enabled yes\ncluster-port {free_port()}") as port:
        url = f"redis://127.0.0.1:{port}"
        for command in ("jobs", "worker"):
            assert "runs in cluster mode" in bare_cli.refusal(command, "--redis", url, status=3)
        with redis.Redis(port=port, host="127.0.0.1") as server:
            server.execute_command("CLUSTER ADDSLOTSRANGE 0 16383")
        for database in (0, 1):
            with (
                ledger_at(f"{url}/{database}") as ledger,
                pytest.raises(ClusterError, match="runs in cluster"),
            ):
                ledger.fleet.queue_depth()


def test_a_pause_for_memory_says_so_and_ends_with_no_worker(rig, capsys):
    job = rig.client.submit(ToySpec(numbers=8, chunks=8))
    rig.redis.config_set("maxmemory", 1)
    rig.client.cluster.ledger.jobs.starve(job.id, 100)
    for text in (remarks(rig, job, capsys), rig.cli("status", job.id).stdout):
        assert "out of memory" in text
        assert "goes on by itself" in text
        assert "resume" not in text
    rig.redis.config_set("maxmemory", 0)
    assert job.status().state == "queued"


def test_a_job_that_nobody_works_on_says_what_it_waits_for(rig, tmp_path):
    busy = ToyRun(rig.client, tmp_path, chunks=1, bad_chunk=0, fault="linger", options={"detach": True})
    age(rig, busy.job)
    assert "no worker is connected" in busy.job.status().reason
    rig.start_worker()
    busy.process_of(0)
    waiting = rig.client.submit(ToySpec(numbers=8, chunks=8))
    for job in (busy.job, waiting):
        age(rig, job)
    until(lambda: busy.job.status().reason == "")
    assert "busy with other jobs" in waiting.status().reason
    busy.mend()
    streamed = rig.client.submit(ToySpec(numbers=999, chunks=999), stream=True)
    until(lambda: age(rig, streamed) or "waits for a command to write" in streamed.status().reason)
