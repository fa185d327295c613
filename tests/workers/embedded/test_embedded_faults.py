"""The embedded cluster with a torn or damaged file, with a frozen process, and with a server that keeps dying."""

import resource
import shutil
import signal
import stat
import time
from contextlib import suppress

import psutil
import pytest

from primemill.workers.embedded.append_log import DamagedLogError, mend
from primemill.workers.embedded.server import ask
from support.rig import Cli, send, until


def command(*words):
    return b"*%d\r\n" % len(words) + b"".join(b"$%d\r\n%b\r\n" % (len(word), word) for word in words)


SINGLE = command(b"SET", b"k", b"line\r\n*1\r\n")
TRANSACTION = command(b"MULTI") + command(b"SET", b"a", b"1") + command(b"DEL", b"a") + command(b"EXEC")


def write_log(data, *contents):
    folder = data / "appendonlydir"
    folder.mkdir(exist_ok=True)
    paths = [folder / f"appendonly.aof.{number}.incr.aof" for number in range(1, len(contents) + 1)]
    lines = [f"file {path.name} seq {number} type i\n" for number, path in enumerate(paths, 1)]
    (folder / "appendonly.aof.manifest").write_text("".join(lines))
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content)
    return paths


@pytest.mark.parametrize(
    "filler", [b"", bytes(50), b"\xff" * 20 + b"*3\r\n$9"], ids=["nothing", "zeros", "garbage"]
)
def test_a_file_torn_at_any_byte_goes_back_to_its_last_whole_transaction(tmp_path, filler):
    whole = SINGLE + TRANSACTION
    for length in range(len(whole) + 1):
        content = whole[:length] + filler
        (path,) = write_log(tmp_path, content)
        notice = mend(tmp_path)
        kept = max(end for end in (0, len(SINGLE), len(whole)) if end <= length)
        assert path.read_bytes() == whole[:kept]
        copies = list(tmp_path.glob("cut-*"))
        assert whole[:kept] + b"".join(copy.read_bytes() for copy in copies) == content
        assert bool(notice) == bool(copies)
        for copy in copies:
            copy.unlink()


@pytest.mark.parametrize(
    "contents",
    [
        [SINGLE + bytes(9) + TRANSACTION],
        [SINGLE + SINGLE.replace(b"$1\r", b"$99999\r") + TRANSACTION],
        [SINGLE + bytes(9), TRANSACTION],
    ],
    ids=["zeros", "length", "older file"],
)
def test_damage_in_the_middle_is_cut_only_on_request(tmp_path, contents):
    paths = write_log(tmp_path, *contents)
    with pytest.raises(DamagedLogError, match=f"at byte {len(SINGLE)},"):
        mend(tmp_path)
    assert [path.read_bytes() for path in paths] == contents
    mend(tmp_path, salvage=True)
    (copy,) = tmp_path.glob("cut-*")
    assert b"".join(path.read_bytes() for path in paths) == SINGLE
    assert SINGLE + copy.read_bytes() == b"".join(contents)


@pytest.fixture(scope="module")
def stored_data(tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("stored"))
    cli("scan", 100)
    cli.close()
    return cli.home / "data"


@pytest.fixture
def log(bare_cli, stored_data):
    """The append-only file of `bare_cli`'s folder, which holds one finished count of the 25 primes below 100."""
    shutil.copytree(stored_data, bare_cli.home / "data")
    (path,) = bare_cli.home.glob("data/*/*.incr.aof")
    return path


def counts(cli):
    return [job["count"] for job in cli.json("jobs")]


@pytest.mark.parametrize(
    "tail",
    [bytes(4096), command(b"MULTI") + SINGLE, SINGLE[:-6] + bytes(6)],
    ids=["zeros", "open transaction", "zeros in a value"],
)
def test_a_command_cuts_a_torn_end_keeps_it_and_says_so_once(bare_cli, log, tail):
    log.write_bytes(log.read_bytes() + tail)
    (notice,) = bare_cli("jobs").stderr.splitlines()
    (copy,) = bare_cli.home.glob("data/cut-*")
    assert str(copy) in notice
    assert (copy.read_bytes(), stat.S_IMODE(copy.stat().st_mode)) == (tail, 0o600)
    again = bare_cli("jobs", "--json")
    assert (again.stderr, '"count":25' in again.stdout.replace(" ", "")) == ("", True)


def test_the_way_out_of_damage_in_the_middle_works(bare_cli, log):
    damaged = log.read_bytes() + bytes(100) + TRANSACTION
    log.write_bytes(damaged)
    assert "`primemill down --salvage`" in bare_cli("jobs", status=3).stderr
    assert log.read_bytes() == damaged
    said = bare_cli("down", "--salvage").stderr
    (copy,) = bare_cli.home.glob("data/cut-*")
    assert str(copy) in said
    assert log.read_bytes() + copy.read_bytes() == damaged
    assert counts(bare_cli) == [25]


def test_the_way_out_of_a_damaged_snapshot_works(bare_cli, log):
    (snapshot,) = log.parent.glob("*.rdb")
    snapshot.write_bytes(snapshot.read_bytes()[:40])
    said = bare_cli("jobs", status=3).stderr
    assert ("rename that folder" in said, "check-aof" in said) == (True, False)
    (bare_cli.home / "data").rename(bare_cli.home / "damaged")
    assert counts(bare_cli) == []


def part(cli, word):
    found = []
    for process in cli.processes():
        with suppress(psutil.NoSuchProcess):  # it has ended since it was listed
            found += [process] * (word in " ".join(process.cmdline()))
    return found


def long_job(cli):
    process = cli.start("scan", "1e15", "--workers", 1, "-q")
    until(lambda: (cli.home / "logs" / "worker.log").exists() and cli.json("workers"))
    return process


@pytest.mark.slow
def test_commands_give_up_on_a_frozen_server_and_down_ends_it(bare_cli):
    running = long_job(bare_cli)
    send(part(bare_cli, "valkey-server"), signal.SIGSTOP)
    for process in [bare_cli.start("jobs"), bare_cli.start("doctor"), running]:
        said = "".join(process.communicate(timeout=60))
        assert (process.returncode, "`primemill down --now`" in said) == (3, True), said
        assert said.count("waiting for it") == 1
    bare_cli("down", "--now")
    assert bare_cli.processes() == []
    assert len(bare_cli.json("jobs")) == 1


@pytest.mark.slow
def test_a_job_gives_up_on_a_frozen_keeper(bare_cli):
    holder = bare_cli.start("flower", "--port", 0)
    until(lambda: (bare_cli.home / "run" / "report").exists())
    send(part(bare_cli, "workers.embedded.keeper"), signal.SIGSTOP)
    assert "keeper process does not answer" in bare_cli("scan", "1e13", status=3).stderr
    holder.kill()
    bare_cli("down")
    assert bare_cli.processes() == []


@pytest.mark.slow
def test_a_frozen_worker_is_replaced(bare_cli):
    long_job(bare_cli)
    frozen = part(bare_cli, "workers.worker")
    send(frozen, signal.SIGSTOP)
    until(lambda: (now := part(bare_cli, "workers.worker")) and not set(now) & set(frozen))


@pytest.mark.slow
def test_an_interrupt_and_down_end_a_cluster_that_is_frozen_whole(bare_cli):
    running = long_job(bare_cli)
    send(part(bare_cli, "workers.") + part(bare_cli, "valkey-server"), signal.SIGSTOP)
    running.terminate()
    assert running.wait(60) == 130
    bare_cli("down", "--now")
    assert bare_cli.processes() == []


@pytest.mark.slow
def test_down_now_kills_what_cannot_be_thawed(bare_cli):
    bare_cli("scan", "1e15", "--workers", 1, "--detach")
    stuck = part(bare_cli, "workers.embedded.keeper") + part(bare_cli, "valkey-server")
    down = bare_cli.start("down", "--now")
    while down.poll() is None:
        send(stuck, signal.SIGSTOP)
        time.sleep(0.001)
    assert (down.returncode, bare_cli.processes()) == (0, [])


@pytest.mark.slow
def test_a_server_that_loads_for_longer_than_a_frozen_one_is_given_is_waited_for(bare_cli, log):
    log.write_bytes(
        command(b"CONFIG", b"SET", b"key-load-delay", b"200") + SINGLE * 1_000_000 + log.read_bytes()
    )
    jobs = bare_cli.start("jobs", "--json")
    assert "loading its stored jobs" in until(lambda: "loading" in (line := jobs.stderr.readline()) and line)
    time.sleep(9)
    assert jobs.poll() is None
    assert ask(bare_cli.home / "run" / "valkey.sock", "PING").startswith(b"-LOADING")


@pytest.mark.slow
def test_a_server_that_dies_at_each_start_is_given_up_with_the_reason(bare_cli):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    scan = bare_cli.start("scan", "1e8", "--list", "--workers", 1, preexec_fn=limit)
    said = scan.communicate(timeout=90)[1].splitlines()[-1]
    assert (scan.returncode, "ulimit -f" in said, "server.log says" in said) == (3, True, True), said
    until(lambda: not bare_cli.processes())
    (job,) = bare_cli.json("jobs")
    assert bare_cli.json("resume", job["job"])["count"] == 5761455  # OEIS A006880


def test_a_full_disk_is_named(bare_cli, log):
    log.write_bytes(log.read_bytes() + bytes(10))
    (bare_cli.home / "logs").mkdir()
    (bare_cli.home / "logs" / "server.log").symlink_to("/dev/full")
    assert f"the disk that holds {bare_cli.home} is full" in bare_cli("jobs", status=3).stderr
