"""Streaming a job to a file."""

import resource
import signal

import pytest
from toy_kind import ToySpec

from support.rig import until
from support.toys import ToyRun

STREAM = {"stream": True}
CSV = "n\n" + "".join(f"{n}\n" for n in range(1000))


@pytest.fixture
def half_streamed(cli, client, tmp_path):
    """A job whose writer was killed after four of its eight chunks."""
    run = ToyRun(client, tmp_path, bad_chunk=4, fault="linger", options=STREAM)
    writer = cli.start("watch", run.id, "-o", "out.csv")
    until(lambda: client.cluster.ledger.jobs.read(run.id).drained == 4)
    assert "already streaming" in cli.refusal("watch", run.id, "-o", "second.csv")
    writer.send_signal(signal.SIGKILL)
    writer.wait()
    run.mend()
    until(lambda: run.job.status().chunks.done == 8)
    return run


def test_a_stream_resumes_without_a_missing_or_doubled_line(cli, shared_rig, half_streamed, tmp_path):
    assert not half_streamed.job.status().complete
    with (tmp_path / "out.csv").open("a") as file:
        file.write("500\n501\n50")  # as a crash between the write and the ledger call leaves it
    assert cli.json("resume", half_streamed.id)["state"] == "done"
    assert (tmp_path / "out.csv").read_text() == CSV
    assert not shared_rig.redis.exists(f"primemill:job:{half_streamed.id}:payloads")
    assert "output file" in cli.refusal("results", half_streamed.id)
    assert half_streamed.job.audit("all").passed


def test_a_stream_does_not_resume_into_another_file_or_format(cli, half_streamed, tmp_path):
    (tmp_path / "other.csv").write_text("precious")
    for arguments in (["-o", "other.csv"], ["-o", "absent.csv"], ["-o", "out.csv", "--format", "jsonl"]):
        assert "does not hold" in cli.refusal("resume", half_streamed.id, *arguments)
    assert (tmp_path / "other.csv").read_text() == "precious"
    assert not (tmp_path / "absent.csv").exists()
    cli("resume", half_streamed.id)
    assert (tmp_path / "out.csv").read_text() == CSV


def small_disk():
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))


def test_a_full_disk_pauses_a_stream(cli, client, tmp_path):
    run = ToyRun(client, tmp_path, options=STREAM)
    writer = cli.start("watch", run.id, "-o", "out.csv", preexec_fn=small_disk)
    assert "the job is kept" in writer.communicate()[1]
    assert (writer.returncode, run.job.status().state) == (3, "paused")
    cli("resume", run.id)
    assert (tmp_path / "out.csv").read_text() == CSV


def test_any_other_file_appears_whole_or_not_at_all(cli, client, tmp_path):
    run = ToyRun(client, tmp_path)
    run.assert_exact()
    (tmp_path / "out.csv").write_text("older")
    assert cli.start("results", run.id, "-o", "out.csv", preexec_fn=small_disk).wait() == 3
    assert [path.read_text() for path in tmp_path.glob("*out.csv*")] == ["older"]


@pytest.mark.slow
def test_results_larger_than_the_server_stream_through_it(rig, tmp_path):
    numbers = 1_500_000  # 10 MB
    rig.start_worker(concurrency=2)
    rig.redis.config_set("maxmemory", rig.redis.info("memory")["used_memory"] + 4_000_000)
    job = rig.client.submit(ToySpec(numbers=numbers, chunks=100), stream=True)
    assert job.export(tmp_path / "out.txt").complete
    assert (tmp_path / "out.txt").read_text() == "".join(f"{n}\n" for n in range(numbers))


def test_parquet_streams_through_a_spool(client, tmp_path):
    parquet = pytest.importorskip("pyarrow.parquet")
    ToyRun(client, tmp_path, options=STREAM).job.export(tmp_path / "out.parquet")
    assert parquet.read_table(tmp_path / "out.parquet")["n"].to_pylist() == list(map(str, range(1000)))
    assert not list(tmp_path.glob("*.spool"))


def replace_it(path):
    path.with_name("copy").write_bytes(path.read_bytes())
    path.with_name("copy").replace(path)


def empty_it(path):
    path.write_bytes(b"")


@pytest.mark.parametrize("meddle", [replace_it, empty_it])
def test_a_stream_stops_if_its_file_is_meddled_with(cli, client, tmp_path, meddle):
    run = ToyRun(client, tmp_path, bad_chunk=4, fault="linger", options=STREAM)
    writer = cli.start("watch", run.id, "-o", "out.csv")
    until(lambda: client.cluster.ledger.jobs.read(run.id).drained == 4)
    saved = (tmp_path / "out.csv").read_bytes()
    meddle(tmp_path / "out.csv")
    run.mend()
    assert "replaced or changed" in writer.communicate()[1]
    assert (writer.returncode, run.job.status().state) == (3, "paused")
    (tmp_path / "out.csv").write_bytes(saved)
    cli("resume", run.id)
    assert (tmp_path / "out.csv").read_text() == CSV


@pytest.mark.slow
def test_a_stream_goes_back_when_the_server_has_lost_its_last_writes(rig, tmp_path):
    run = ToyRun(rig.client, tmp_path, chunks=60, bad_chunk=50, fault="linger", options=STREAM)
    (log,) = rig.data.glob("*/*.incr.aof")
    before_any_chunk = log.read_bytes()
    rig.start_worker()
    writer = rig.cli.start("watch", run.id, "-o", "out.csv")
    until(lambda: rig.client.cluster.ledger.jobs.read(run.id).drained == 50)
    rig.kill_server()
    log.write_bytes(before_any_chunk)
    rig.start_server()
    run.mend()
    assert writer.wait() == 0
    assert (tmp_path / "out.csv").read_text() == CSV


@pytest.mark.parametrize("options", [{}, STREAM])
def test_of_two_commands_with_one_file_one_writes_and_both_succeed(cli, client, tmp_path, options):
    run = ToyRun(client, tmp_path, bad_chunk=4, fault="linger", options=options)
    first = cli.start("watch", run.id, "-o", "out.csv")
    until((cli.home / "outputs" / f"{run.id}.json").exists)
    run.job.pause()
    second = cli.start("resume", run.id)
    until(lambda: run.job.status().state == "running")
    run.mend()
    assert (first.wait(), second.wait()) == (0, 0)
    assert (tmp_path / "out.csv").read_text() == CSV


def test_watch_writes_the_file_of_a_killed_command(cli, client, tmp_path):
    run = ToyRun(client, tmp_path, bad_chunk=4, fault="linger")
    first = cli.start("watch", run.id, "-o", "out.csv")
    until((cli.home / "outputs" / f"{run.id}.json").exists)
    first.kill()
    first.wait()
    run.mend()
    run.assert_exact()
    assert "not written yet" in cli("status", run.id).stderr
    cli("watch", run.id)
    assert (tmp_path / "out.csv").read_text() == CSV
    assert list((cli.home / "outputs").iterdir()) == []
