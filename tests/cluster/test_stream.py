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
    until(lambda: client._cluster.ledger.jobs.read(run.id).drained == 4)
    assert "already streaming" in cli.refusal("watch", run.id, "-o", "out.csv")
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
    assert "nothing is lost" in writer.communicate()[1]
    assert (writer.returncode, run.job.status().state) == (3, "paused")
    cli("resume", run.id)
    assert (tmp_path / "out.csv").read_text() == CSV


def test_any_other_file_appears_whole_or_not_at_all(cli, client, tmp_path):
    run = ToyRun(client, tmp_path)
    run.assert_exact()
    (tmp_path / "out.csv").write_text("older")
    assert cli.start("results", run.id, "-o", "out.csv", preexec_fn=small_disk).wait() == 3
    assert [path.read_text() for path in tmp_path.glob("*out.csv*")] == ["older"]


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
