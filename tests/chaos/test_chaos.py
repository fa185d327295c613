"""Real jobs of every kind under a seeded sequence of faults. Each must end with the output of an undisturbed run.

CI runs one fault of each sort. `make chaos` runs 200, and prints the figures that the docs quote.
"""

import hashlib
import itertools
import json
import os
import random
import shutil
import statistics
import time
from collections import Counter, defaultdict

import gmpy2
import pytest

from support.faults import Saboteur
from support.rig import until

FAULTS = int(os.environ.get("CHAOS_FAULTS", len(Saboteur.names())))
SEED = int(os.environ.get("CHAOS_SEED", 1))

# With the published count where there is one: OEIS A055553, A006880, A007508 and A055550.
JOBS = {
    "carmichael 1e15 --stream": 105212,
    "generate --count 4000 --seed chaos --seal": 4000,
    "scan 1e30 -d 5e8 --stream": None,
    "scan 1e11 --tuplets 2 --json": 224376048,
    "generate --safe --count 250 --seed chaos": 250,
    "scan 2e10 --gaps --min-gap 250 --format csv": None,
    "pseudoprimes 1e11": 38975,
    "rsa --count 1500 --seed chaos": 1500,
    "scan 1e11 --json": 4118054813,
    "generate --provable --count 3000 --seed chaos --format jsonl": 3000,
    "test --file odd.txt --method bpsw --format csv": None,
    "certify --file primes.txt": None,
}


class Submitter:
    """A job's command, which can be killed and then goes on as `resume`."""

    def __init__(self, rig, job):
        self.rig, self.output = rig, rig.folder / "output"
        shutil.rmtree(self.output) if self.output.is_dir() else self.output.unlink(missing_ok=True)
        self.where = [] if "--json" in job else ["-o", self.output, "--force", "--json"]
        self.form = job.split()[-2:] if "--format" in job else []
        self.command = rig.cli.start(*job.split(), *self.where)
        (self.status,) = until(lambda: self.command.poll() or rig.client.jobs())

    def kill(self):
        self.command.kill()
        self.command.communicate()
        self.command = self.rig.cli.start("resume", self.status.job, "--json", *self.where, *self.form)

    def is_working(self):
        status = self.command.poll()
        if status == 3:
            # Only a command that has once reached the server waits for it; a user would run it again.
            assert "cannot reach Redis" in self.command.stderr.read()
            self.kill()
        return status in (None, 3)

    def outcome(self):
        until(lambda: not self.is_working(), 600)
        stdout, stderr = self.command.communicate()
        assert self.command.returncode == 0, stderr
        self.rig.client.delete(self.status.job)
        digest = hashlib.sha256()
        for path in sorted(self.output.iterdir()) if self.output.is_dir() else self.rig.folder.glob("output"):
            digest.update(path.read_bytes())
        return json.loads(stdout)["count"], digest.hexdigest()


def write_inputs(folder):
    (folder / "odd.txt").write_text("".join(f"{2**1023 + 2 * k + 1}\n" for k in range(300_000)))
    (folder / "primes.txt").write_text(
        "".join(f"{gmpy2.next_prime(10**60 + 10**50 * k)}\n" for k in range(150))
    )


@pytest.mark.slow
@pytest.mark.timeout(300 + 30 * FAULTS)
def test_every_job_ends_exactly_whatever_fails(rig, capsys):
    draw = random.Random(SEED)
    names = Saboteur.names()
    faults = [name for _ in range(FAULTS) for name in draw.sample(names, len(names))][:FAULTS]
    saboteur = Saboteur(rig, draw)
    write_inputs(rig.folder)
    undisturbed, recoveries, inflicted, finished = {}, defaultdict(list), Counter(), Counter()
    for job in itertools.cycle(JOBS):
        if job not in undisturbed:
            undisturbed[job] = Submitter(rig, job).outcome()
            assert JOBS[job] in (None, undisturbed[job][0])
        submitter = Submitter(rig, job)
        saboteur.kill_submitter = submitter.kill
        while faults and submitter.is_working():
            time.sleep(draw.uniform(0.1, 0.7))
            if saboteur.leases():
                name = faults.pop()
                inflicted[name] += 1
                recoveries[name] += filter(None, [saboteur.inflict(name)])
        assert submitter.outcome() == undisturbed[job], job
        finished[job] += 1
        with capsys.disabled():
            print(f"\n{job}: exact; {inflicted.total()} of {FAULTS} faults so far", end="")
        if not faults:
            break
    with capsys.disabled():
        print(
            f"\nseed {SEED}: {inflicted.total()} faults, {finished.total()} exact runs of {len(finished)} jobs"
        )
        for name, times in sorted(recoveries.items()):
            spread = (
                f"median {statistics.median(times):.1f} s, worst {max(times):.1f} s" if times else "none lost"
            )
            print(f"{name:32} {inflicted[name]:3} times; work was running again: {spread}")
