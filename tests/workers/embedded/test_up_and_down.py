import json
import signal
import socket
from contextlib import suppress

import psutil
import pytest
import redis

from primemill.orchestrator import Client
from support.fleet import Flower, Lingering, accepts, free_port
from support.rig import send, until

pytestmark = pytest.mark.slow


def up(cli, *options):
    return cli.json("up", "--flower-port", 0, *options)


def running(cli, word):
    found = []
    for process in cli.processes():
        with suppress(psutil.Error):
            found += [process] * (word in " ".join(process.cmdline()))
    return found


def tcp_listeners(cli):
    sockets = [one for process in cli.processes() for one in process.net_connections("tcp")]
    return {tuple(one.laddr) for one in sockets if one.status == psutil.CONN_LISTEN}


def test_up_returns_when_all_is_ready_and_down_drains_it_and_leaves_no_process(bare_cli, tmp_path):
    access = up(bare_cli, "--workers", 1)
    with Client(access["redis_url"]) as client:
        assert [worker.cores for worker in client.workers()] == [1]
        flower = Flower.of(access)
        assert flower.ask("/jobs").status == 200
        assert tcp_listeners(bare_cli) == {("127.0.0.1", int(flower.url.rpartition(":")[2]))}
        lingering = Lingering(tmp_path)
        job = client.submit(lingering.spec, detach=True).id
        until(lambda: client.workers()[0].chunks)
    assert f"{job}:0" in bare_cli("workers").stdout
    down = bare_cli.start("down")
    assert "finishing the running chunks (1)" in down.stderr.readline()
    lingering.release()
    assert f"primemill resume {job}" in down.communicate()[1]
    assert (down.returncode, bare_cli.processes()) == (0, [])
    assert bare_cli.json("resume", job)["total"] == str(Lingering.TOTAL)
    assert lingering.starts() == 1


def test_a_later_up_turns_control_on_and_off_and_keeps_what_it_does_not_name(bare_cli):
    def controls(access):
        return 'id="control"' in Flower.of(access).ask("/jobs").text, access["allow_control"]

    first = up(bare_cli, "--workers", 0, "--allow-control", "--url-prefix", "/watch")
    assert first["flower_url"].endswith("/watch")
    assert controls(first) == (True, True)
    assert bare_cli.json("up") == first
    last = bare_cli.json("up", "--read-only")
    assert (last["flower_url"], controls(last)) == (first["flower_url"], (False, False))


def test_down_is_harmless_when_nothing_is_up(bare_cli):
    assert "was not up" in bare_cli("down").stderr
    assert not bare_cli.home.exists()


def test_a_second_up_opens_a_port_under_a_running_job_and_remote_workers_outlast_a_restart(
    bare_cli, tmp_path
):
    first = up(bare_cli, "--workers", 0)
    port = free_port()
    with Client(home=bare_cli.home) as client:
        job = client.submit(Lingering(tmp_path, chunk=-1).spec)
        access = bare_cli.json("up", "--listen", f"127.0.0.1:{port}")
        assert (access["flower_url"], access["workers"]) == (first["flower_url"], 0)
        with pytest.raises(redis.AuthenticationError), redis.Redis("127.0.0.1", port, retry=None) as stranger:
            stranger.ping()
        line = bare_cli("up").stdout.splitlines()[-1]
        assert line.endswith(f"primemill worker --redis {access['redis_url']}")
        worker = bare_cli.start(*line.split()[-3:], "-c", 1)
        assert job.wait().tally.total == Lingering.TOTAL
    bare_cli("down")
    assert not accepts(port)
    again = up(bare_cli, "--workers", 0, "--listen", f"127.0.0.1:{port}")
    assert (again["redis_url"], again["flower_auth"]) == (access["redis_url"], first["flower_auth"])
    assert bare_cli.json("carmichael", "1e9", "--detach")["state"] != "failed"
    until(lambda: bare_cli.json("jobs")[-1]["count"] == 646)  # OEIS A055553
    assert [record["pid"] for record in until(lambda: bare_cli.json("workers"))] == [worker.pid]


def test_what_up_prints_still_works_once_a_later_up_has_opened_a_port(bare_cli, tmp_path):
    url = up(bare_cli, "--workers", 0)["redis_url"]
    bare_cli.start(*bare_cli("up").stdout.splitlines()[-1].partition("primemill")[2].split(), "-c", 1)
    until(lambda: bare_cli.json("workers"))
    assert "other machines" not in bare_cli("up", "--listen", "127.0.0.1:0").stdout
    with Client(url) as client:
        assert client.submit(Lingering(tmp_path, chunk=-1).spec).wait(60).tally.total == Lingering.TOTAL


def test_down_does_not_claim_to_finish_the_chunks_of_a_worker_that_is_not_its_own(bare_cli, tmp_path):
    url = up(bare_cli, "--workers", 0)["redis_url"]
    worker = bare_cli.start("worker", "--redis", url, "-c", 1)
    with Client(url) as client:
        client.submit(Lingering(tmp_path).spec)
        until(lambda: any(record.chunks for record in client.workers()))
    assert "finishing" not in bare_cli("down").stderr
    assert worker.poll() is None


def test_a_taken_port_or_a_bad_option_is_refused_and_nothing_stays(bare_cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "port is taken" in bare_cli.refusal("up", "--listen", f"127.0.0.1:{port}")
        assert "port is taken" in bare_cli.refusal("up", "--flower-port", port)
    assert "same port" in bare_cli.refusal("up", "--flower-port", port, "--listen", f"127.0.0.1:{port}")
    assert "from 0 to" in bare_cli.refusal("up", "--workers", -1)
    assert bare_cli.processes() == []


def test_flower_and_the_server_come_back_on_their_ports_and_secrets_stay_private(bare_cli):
    access = up(bare_cli, "--workers", 1, "--listen", "127.0.0.1:0")
    flower = Flower.of(access)
    send(running(bare_cli, "dashboard") + running(bare_cli, "valkey-server"), signal.SIGKILL)
    until(lambda: "primemill_workers 1.0" in flower.ask("/metrics").text)
    assert bare_cli.json("up") == access
    bare_cli("carmichael", "1e6", "--detach", "--redis", access["redis_url"])
    redis_password = access["redis_url"].partition("@")[0].rpartition(":")[2]
    assert redis_password not in flower.text_of_every_page()
    arguments = [" ".join(process.cmdline()) for process in bare_cli.processes()]
    bare_cli("down")
    logs = [log.read_text() for log in (bare_cli.home / "logs").iterdir()]
    for password in (redis_password, flower.login.partition(":")[2]):
        assert len(password) == 40
        assert password not in "".join(arguments + logs)
    assert {path.stat().st_mode & 0o777 for path in (bare_cli.home / "secrets").iterdir()} == {0o600}


def test_in_the_foreground_sigterm_takes_the_cluster_down_and_no_password_is_logged(bare_cli):
    process = bare_cli.start(
        "up", "--foreground", "--workers", 0, "--flower-port", 0, "--listen", "127.0.0.1:0"
    )
    until(lambda: "is up until" in process.stderr.readline())
    process.terminate()
    output = process.communicate()[0]
    assert (process.returncode, bare_cli.processes()) == (0, [])
    assert "primemill worker --redis" in output
    assert not any(path.read_text().strip() in output for path in (bare_cli.home / "secrets").iterdir())


def test_down_ends_an_up_in_the_foreground(bare_cli):
    process = bare_cli.start("up", "--foreground", "--workers", 0, "--flower-port", 0, "--json")
    assert json.loads(process.stdout.readline())["workers"] == 0
    bare_cli("down")
    assert (bare_cli.processes(), process.wait()) == ([], 0)


def test_up_after_a_detached_job_keeps_its_workers_and_down_ends_its_writer(bare_cli):
    bare_cli("carmichael", "1e18", "--detach", "--workers", 1, "-o", "first.txt")
    assert up(bare_cli)["workers"] == 1
    bare_cli("carmichael", "1e18", "--detach", "-o", "second.txt")  # this writer has yet to reach the cluster
    assert len(bare_cli.json("down", "--now")["unfinished"]) == 2
    assert bare_cli.processes() == []


def test_down_ends_a_killed_commands_job_and_tells_a_live_command(bare_cli):
    killed, live = (bare_cli.start("carmichael", "1e18", "--workers", 1) for _ in range(2))
    until(lambda: len(bare_cli.json("jobs")) == 2)
    killed.kill()
    bare_cli("down", "--now")
    assert bare_cli.processes() == []
    assert "`primemill down` has stopped" in live.communicate()[1]
    assert live.returncode == 3


def test_down_clears_up_after_a_killed_keeper(bare_cli):
    up(bare_cli, "--workers", 1)
    send(running(bare_cli, "workers.embedded.keeper"), signal.SIGKILL)
    bare_cli("down")
    assert bare_cli.processes() == []
