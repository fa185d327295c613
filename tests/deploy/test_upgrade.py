"""A fleet on the release a82cabd is upgraded a worker at a time, while jobs from both releases' commands run."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from primemill import __version__
from support.outside import ROOT, missing, program, table
from support.rig import Cli, until

pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]

COMMIT = "a82cabd58d6d3130879341f9d8b66561f7277463"
OLD, NEW = "1.0.0", __version__

# Each job's arguments, and the published table and power of ten that give its count.
JOBS = {
    OLD: [
        ("scan 1e7 --list", "primes_to_10^n", 7),
        ("carmichael 1e12", "carmichael_to_10^n", 12),
        ("pseudoprimes 1e9", "fermat_pseudoprimes_base_2_to_10^n", 9),
    ],
    NEW: [
        ("scan 1e8 --tuplets 2 --list", "twins_to_10^n", 8),
        ("carmichael 1e11", "carmichael_to_10^n", 11),
        ("pseudoprimes 1e9 --strong", "strong_pseudoprimes_base_2_to_10^n", 9),
    ],
}


@pytest.fixture(scope="module")
def release():
    """The folder of the release, built once and without optimization. It runs on today's dependencies."""
    folder = ROOT / "build/release-unoptimized"
    if not folder.exists():
        archive = subprocess.run([program("git"), "archive", COMMIT], cwd=ROOT, capture_output=True)
        if archive.returncode:
            missing("the release's commit")
        with tempfile.TemporaryDirectory() as source:
            subprocess.run(["tar", "-x"], input=archive.stdout, cwd=source, check=True)
            install = [
                sys.executable,
                "-P",
                "-m",
                "pip",
                "install",
                "-q",
                "--no-deps",
                "--no-build-isolation",
            ]
            environment = {**os.environ, "PRIMEMILL_CFLAGS": "-O0"}
            subprocess.run([*install, "--target", "built", "."], cwd=source, env=environment, check=True)
            Path(source, "built/primemill/__init__.py").touch()  # so that it is found before today's
            folder.parent.mkdir(exist_ok=True)
            shutil.move(Path(source, "built"), folder)
    return folder


class Worker:
    """A worker of one process, which holds each chunk until it is let through."""

    def __init__(self, rig, cli):
        self._client = rig.client
        self._tickets = Path(tempfile.mkdtemp(dir=rig.folder))
        self._journal = self._tickets.with_suffix(".journal")
        settings = {
            "TICKETS": str(self._tickets),
            "JOURNAL": str(self._journal),
            "PRIMEMILL_HANG_SECONDS": "600",
        }
        with rig.log.open("a") as log:
            self._process = cli.start("worker", "-c", 1, env=settings, stdout=log, stderr=log)
        until(self.record)

    def record(self):
        return next((one for one in self._client.workers() if one.pid == self._process.pid), None)

    def run_a_chunk_of(self, title):
        """It may hold another job's chunk, which goes first."""
        while True:
            self._journal.write_text("")
            (self._tickets / "ticket").touch()
            if until(self._journal.read_text) == f"{title}\n":
                return

    def free(self):
        self._tickets.rename(self._tickets.with_suffix(".unused"))

    def stop(self):
        """SIGTERM comes while it holds a chunk."""
        until(lambda: self.record().chunks)
        self._process.terminate()
        until(lambda: not (record := self.record()) or record.draining)
        self.free()
        assert self._process.wait() == 0


def work_on_every_job(rig, jobs, workers, leader):
    """Each worker runs a chunk of each job. The other jobs are paused meanwhile, so that they last."""
    until(lambda: rig.redis.get("primemill:leader") == leader.record().name.encode())
    for job in jobs:
        job.pause()
    for job in jobs:
        job.resume()
        for worker in workers:
            worker.run_a_chunk_of(job.status().title)
        job.pause()
    for job in jobs:
        job.resume()


def test_a_fleet_is_upgraded_a_worker_at_a_time(rig, release, tmp_path):
    with closing(Cli(tmp_path, PRIMEMILL_REDIS_URL=rig.url, PYTHONPATH=str(release))) as old:
        new = rig.cli
        old.command = new.command = [sys.executable, "-P", Path(__file__).with_name("metered.py")]
        clis = {OLD: old, NEW: new}
        expected = {
            clis[version].json(*arguments.split(), "--detach")["job"]: int(table(name)[str(power)])
            for version, rows in JOBS.items()
            for arguments, name, power in rows
        }
        jobs = [rig.client.job(job) for job in expected]

        first, second = Worker(rig, old), Worker(rig, old)
        work_on_every_job(rig, jobs, [first, second], leader=first)

        second.stop()
        second = Worker(rig, new)
        assert (first.record().version, second.record().version) == (OLD, NEW)
        work_on_every_job(rig, jobs, [first, second], leader=first)

        first.stop()  # and it comes back as it was, so that a new worker leads an old one
        first = Worker(rig, old)
        work_on_every_job(rig, jobs, [first, second], leader=second)

        first.stop()
        first = Worker(rig, new)
        assert all(job.status().state.active for job in jobs)
        first.free()
        second.free()

        for job, count in zip(jobs, expected.values(), strict=True):
            status = job.wait(120)
            assert (status.tally.count, status.retries) == (count, 0), status.title
        for cli in clis.values():
            assert {one["job"]: one["count"] for one in cli.json("jobs")} == expected
        for job in (jobs[0], jobs[3]):
            items = list(job.items())
            assert len(set(items)) == expected[job.id] and items == sorted(items)
        assert "Traceback" not in rig.log.read_text()
