"""The job array in deploy/slurm: with Slurm's variables set by hand, and on a real cluster of one node."""

import getpass
import os
import re
import signal
import socket
import sys
import tempfile
import time
from contextlib import ExitStack
from ipaddress import ip_address
from pathlib import Path
from shutil import which

import psutil
import pytest

from primemill.orchestrator import Client
from support.fleet import Lingering, debian_redis, free_port
from support.outside import ROOT
from support.rig import Cli, family, kill, send, until

SCRIPT = ROOT / "deploy/slurm/workers.sbatch"
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])


@pytest.fixture
def script(tmp_path):
    """The script as Slurm would start it. The file `url` is beside it."""
    cli = Cli(tmp_path, PATH=PATH, SLURM_ARRAY_JOB_ID="7", SLURM_ARRAY_TASK_ID="2", SLURM_JOB_END_TIME="")
    cli.command = [SCRIPT]
    (tmp_path / "url").write_text("redis://:tiger@127.0.0.1:1\n")
    yield cli
    cli.close()


def stand_ins(folder, time_left):
    """An `squeue` that knows one task, and a `primemill` that prints its arguments."""
    programs = {"squeue": f'[ "$3" = 7_2 ] && echo {time_left}', "primemill": 'echo "$@"'}
    for name, line in programs.items():
        (folder / name).write_text(f"#!/bin/sh\n{line}\n")
        (folder / name).chmod(0o755)
    return {"PATH": f"{folder}:{PATH}"}


@pytest.mark.parametrize(
    ("time_left", "limit"),
    [
        ("9:08", " --max-time 518"),
        ("3:59:09", " --max-time 14319"),
        ("2-08:00:00", " --max-time 201570"),
        ("UNLIMITED", ""),
    ],
)
def test_the_worker_is_given_the_time_that_is_left(script, tmp_path, time_left, limit):
    printed = script("url", "-c", 3, env=stand_ins(tmp_path, time_left)).stdout
    assert printed == f"worker --idle-exit 600{limit} -c 3\n"


@pytest.mark.parametrize(
    ("argument", "time_left", "cause"),
    [
        ("redis://:tiger@127.0.0.1:1", "9:00", "must be a readable file"),
        ("empty", "9:00", "holds no Redis URL"),
        ("url", "0:30", "ask for more time"),
        ("url", "INVALID", "'INVALID' as the time left"),
    ],
)
def test_bad_input_starts_no_worker(script, tmp_path, argument, time_left, cause):
    (tmp_path / "empty").touch()
    line = script.refusal(argument, env=stand_ins(tmp_path, time_left))
    assert cause in line and "tiger" not in line


@pytest.fixture
def guarded(tmp_path):
    """A client of a server with a password, whose URL is in the file `url`."""
    with debian_redis(tmp_path, "requirepass tiger") as port:
        url = f"redis://:tiger@127.0.0.1:{port}"
        (tmp_path / "url").write_text(f"{url}\n")
        with Client(url) as client:
            yield client


def shows_password(pid):
    return any("tiger" in " ".join(member.cmdline()) for member in family(pid))


def test_a_task_joins_with_its_cores_and_leaves_when_it_is_cancelled(script, guarded):
    end = int(time.time()) + 1000
    task = script.start("url", env={"SLURM_JOB_END_TIME": str(end), "SLURM_CPUS_PER_TASK": "1"})
    (record,) = until(guarded.workers)
    assert (record.pid, record.cores) == (task.pid, 1)
    assert end - 30 - time.time() <= int(psutil.Process(task.pid).cmdline()[-1]) <= 970
    assert not shows_password(task.pid)
    send(family(task.pid), signal.SIGTERM)  # Slurm signals every process of a job
    assert "tiger" not in "".join(task.communicate())
    assert (task.returncode, guarded.workers()) == (0, [])


SLURM_CONF = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SlurmdParameters=config_overrides
MailProg=/bin/true
NodeName={host} NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=4096
PartitionName=all Nodes=ALL Default=YES
"""


def steps_in(folder):
    """Slurm's keepers of the jobs that were submitted from a folder. They are not slurmd's children."""
    wanted = {"name": "slurmstepd", "cwd": str(folder)}
    return [process for process in psutil.process_iter(list(wanted)) if process.info == wanted]


@pytest.fixture
def slurm(tmp_path):
    """Runs Slurm's commands on a cluster of the test's own, which has its own key, ports and folder."""
    if not os.environ.get("TEST_SLURM"):
        pytest.skip("`make slurm` runs this")
    if not all(which(name, path=PATH) for name in ("munged", "slurmctld", "slurmd", "sbatch")):
        pytest.skip("it needs Debian's munge, slurmctld, slurmd and slurm-client")
    if not ip_address(socket.gethostbyname(socket.gethostname())).is_loopback:
        pytest.skip("Slurm listens on the address of the host's name, which is not on loopback here")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm", dir="/tmp")))
        folder.chmod(0o755)  # munged insists
        host, ports = socket.gethostname().partition(".")[0], (free_port(), free_port())
        settings = SLURM_CONF.format(host=host, ports=ports, user=getpass.getuser(), folder=folder)
        (folder / "slurm.conf").write_text(settings)
        (folder / "key").touch(0o600)
        (folder / "key").write_bytes(os.urandom(128))
        cli = Cli(tmp_path, PATH=PATH, SLURM_CONF=str(folder / "slurm.conf"))
        cli.command = []
        stack.callback(cli.close)
        stack.callback(lambda: kill([*cli.processes(), *steps_in(tmp_path)]))
        log = {"stdout": None, "stderr": None}
        files = [f"--{name}-file={folder}/{name}" for name in ("key", "pid", "seed")]
        cli.start("munged", "--foreground", f"--socket={folder}/munge.socket", *files, **log)
        until((folder / "munge.socket").exists)
        cli.start("slurmctld", "-D", **log)
        cli.start("slurmd", "-D", **log)
        until(lambda: cli("sinfo", "--noheader", "--format=%t", status=None).stdout == "idle\n", pause=0.5)
        yield cli


@pytest.mark.slow
def test_an_array_works_and_is_gone_before_its_time_limit(slurm, guarded, tmp_path):
    def submit(*options):
        return slurm("sbatch", "--parsable", "--cpus-per-task=1", *options, SCRIPT, "url").stdout.strip()

    def endings(array):
        until(lambda: not slurm("squeue", "--noheader").stdout, seconds=120, pause=1)
        return re.findall(
            r"JobState=(\w+).*? ExitCode=(\S+)", slurm("scontrol", "-o", "show", "job", array).stdout
        )

    lingering = Lingering(tmp_path)
    job = guarded.submit(lingering.spec)
    array = submit("--array=1-2", "--time=1")
    until(lambda: job.status().chunks.done == 9)
    until(lambda: [record.cores for record in guarded.workers()] == [1, 1])
    assert not any(shows_password(record.pid) for record in guarded.workers())
    assert "tiger" not in slurm("scontrol", "show", "job").stdout
    assert endings(array) == [("COMPLETED", "0:0")] * 2
    assert (guarded.workers(), job.status().retries) == ([], 0)
    logs = [path.read_text() for path in tmp_path.glob(f"primemill-{array}_*.log")]
    assert ["time is nearly up" in log and "tiger" not in log for log in logs] == [True, True]

    # The chunk that was handed back goes to the next array, which is cancelled while it runs.
    starts = lingering.starts()
    array = submit("--array=1", "--time=10")
    until(lambda: lingering.starts() > starts)
    slurm("scancel", array)
    assert [state for state, _ in endings(array)] == ["CANCELLED"]
    assert "has left" in (tmp_path / f"primemill-{array}_1.log").read_text()

    lingering.release()
    array = submit("--array=1", "--time=10")
    assert job.wait().tally.total == Lingering.TOTAL
    slurm("scancel", "--batch", "--signal=TERM", array)
    assert endings(array) == [("COMPLETED", "0:0")]
