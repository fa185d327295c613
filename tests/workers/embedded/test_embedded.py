"""The cluster that a command starts when nothing is configured."""

import signal
import stat

import psutil
import pytest

from primemill.orchestrator import Client
from support.rig import Cli, send, until
from support.toys import ToyRun


@pytest.fixture
def embedded(bare_cli, monkeypatch):
    """A client of `bare_cli`'s folder, whose processes can load the toy kind."""
    for name in ("PYTHONPATH", "PRIMEMILL_HOME"):
        monkeypatch.setenv(name, bare_cli.environment()[name])
    with Client(workers=1) as client:
        yield client


def test_a_job_needs_no_set_up_leaves_no_process_and_is_kept(bare_cli):
    (bare_cli.folder / "tasks.py").write_text("raise SystemExit('the user’s own file was imported')")
    done = bare_cli.json("scan", "1e6")
    assert (done["count"], bare_cli.processes()) == (78498, [])
    assert [job["job"] for job in bare_cli.json("jobs")] == [done["job"]]
    assert stat.S_IMODE((bare_cli.home / "data").stat().st_mode) == 0o700


def test_the_server_opens_no_port(bare_cli, embedded, tmp_path):
    ToyRun(embedded, tmp_path).assert_exact()
    assert len(bare_cli.processes()) >= 5
    assert [port for process in bare_cli.processes() for port in process.net_connections("inet")] == []
    embedded.close()
    assert [process for process in bare_cli.processes() if process != psutil.Process()] == []


def test_commands_share_a_folder_with_a_long_and_odd_path(tmp_path):
    cli = Cli(tmp_path, PRIMEMILL_HOME=str(tmp_path / ("pröme mill?#%41 " * 9) / ("x" * 100)))
    commands = [cli.start("scan", f"1e{power}", "-q") for power in range(1, 5)]
    assert [command.communicate()[0] for command in commands] == ["4\n", "25\n", "168\n", "1229\n"]
    until(lambda: not cli.processes())
    assert len(cli.json("jobs")) == 4


@pytest.mark.slow
def test_after_a_reboot_a_job_goes_on_from_its_finished_chunks(bare_cli, embedded, tmp_path):
    run = ToyRun(embedded, tmp_path, bad_chunk=5, fault="linger")
    run.process_of(5)
    send(bare_cli.processes(), signal.SIGKILL)
    until(lambda: not bare_cli.processes())
    embedded.close()
    assert list((bare_cli.home / "run").glob("*.lock"))
    run.mend()
    assert bare_cli.json("resume", run.id, "--workers", 2)["total"] == "499500"
    assert run.runs() == {**dict.fromkeys(range(8), 1), 5: 2}
    assert bare_cli.processes() == []


@pytest.mark.parametrize(
    "victim",
    ["valkey-server", pytest.param("workers.embedded.keeper", marks=pytest.mark.slow), "workers.worker"],
)
def test_a_killed_part_of_the_cluster_is_started_again(bare_cli, embedded, tmp_path, victim):
    run = ToyRun(embedded, tmp_path, bad_chunk=5, fault="linger")
    run.process_of(5)
    matching = [process for process in bare_cli.processes() if victim in " ".join(process.cmdline())]
    min(matching, key=psutil.Process.create_time).kill()
    run.mend()
    run.assert_exact()


@pytest.mark.slow
def test_a_killed_commands_job_is_finished_and_then_the_cluster_stops(bare_cli, embedded, tmp_path):
    run = ToyRun(embedded, tmp_path, bad_chunk=5, fault="linger")
    run.job.pause()
    embedded.close()
    command = bare_cli.start("resume", run.id)
    run.process_of(5)
    command.kill()
    command.wait()
    run.mend()
    until(lambda: not bare_cli.processes())
    assert bare_cli.json("status", run.id)["state"] == "done"


def test_an_interrupted_job_resumes_into_its_file(bare_cli, embedded, tmp_path):
    run = ToyRun(embedded, tmp_path, bad_chunk=5, fault="linger")
    run.job.pause()
    embedded.close()
    command = bare_cli.start("resume", run.id, "-o", "out.txt")
    run.process_of(5)
    command.send_signal(signal.SIGINT)
    assert command.wait() == 130
    until(lambda: not bare_cli.processes())
    assert not (tmp_path / "out.txt").exists()
    run.mend()
    bare_cli("resume", run.id)
    assert (tmp_path / "out.txt").read_text().split() == list(map(str, range(1000)))


def test_a_detached_job_writes_its_file_and_leaves_the_cluster_up(bare_cli, tmp_path):
    started = bare_cli("scan", 30, "--detach", "-o", "out.txt")
    assert "primemill down" in started.stderr
    until((tmp_path / "out.txt").exists)
    assert (tmp_path / "out.txt").read_text() == "2\n3\n5\n7\n11\n13\n17\n19\n23\n29\n"
    assert bare_cli("watch", started.stdout.strip(), "-q").stdout == "10\n"
    bare_cli("down")
    assert bare_cli.processes() == []


def test_a_deleted_job_leaves_the_disk(bare_cli, embedded, tmp_path):
    run = ToyRun(embedded, tmp_path, chunks=1)
    run.assert_exact()

    def on_disk():
        return any(b"997 998 999" in path.read_bytes() for path in bare_cli.home.glob("data/*/*"))

    assert on_disk()
    run.job.delete()
    assert not on_disk()


def test_a_background_command_that_ends_while_its_worker_starts_leaves_nothing(bare_cli):
    command = bare_cli.start("scan", "1e12", preexec_fn=lambda: signal.signal(signal.SIGQUIT, signal.SIG_IGN))
    until((bare_cli.home / "logs" / "worker.log").exists)
    command.terminate()
    assert command.wait(60) == 130
    until(lambda: not bare_cli.processes())
