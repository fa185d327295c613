"""Real jobs of every kind under seeded sequences of faults. Each must end with the output of an undisturbed run.

CI runs one fault of each sort. `make chaos` runs CHAOS_FAULTS of them, and prints the figures that the docs
quote. They are shared among CHAOS_RIGS independent rigs, whose seeds count up from CHAOS_SEED.
"""

import json
import math
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from chaos.cluster import RelayedRig
from chaos.jobs import BULKY, JOBS, Submitter, write_inputs

from support.faults import Saboteur

FAULTS = int(os.environ.get("CHAOS_FAULTS", len(Saboteur.names())))
RIGS = min(FAULTS, int(os.environ.get("CHAOS_RIGS", min(12, math.ceil(FAULTS / 5)))))
SEED = int(os.environ.get("CHAOS_SEED", 1))
PROGRESS_SECONDS = 30


class Share:
    """A rig's process, and what it has noted so far."""

    def __init__(self, root, seed, faults):
        self.folder, self.faults = root / f"seed-{seed}", faults
        self.folder.mkdir()
        (self.folder / "events.jsonl").touch()
        path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(Path(__file__).parents[1])]))
        with (self.folder / "rig.log").open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "chaos.campaign", self.folder, str(seed), *faults],
                env={**os.environ, "PYTHONPATH": path},
                stdout=log,
                stderr=log,
            )

    def events(self):
        return [json.loads(line) for line in (self.folder / "events.jsonl").read_text().split("\n")[:-1]]

    def struck(self):
        return [event["fault"] for event in self.events() if "fault" in event]

    def failure(self):
        said = (self.folder / "rig.log").read_text()[-1500:]
        return f"{self.folder} failed, after {', '.join(self.struck()[-3:]) or 'no fault'}:\n{said}"

    def close(self):
        self.process.terminate()
        self.process.wait()


def write_undisturbed_outcomes(root):
    """Each job once, in the chunks that a user would get, with no fault and no delay."""
    outcomes = {}
    (root / "calm").mkdir()
    with closing(RelayedRig(root / "calm")) as rig:
        rig.start_worker(concurrency=2, wait=False)
        for job, published in (JOBS | BULKY).items():
            outcomes[job] = Submitter(
                rig, job, note=lambda resumed: pytest.fail(resumed), chunk_seconds=""
            ).outcome()
            assert published in (None, outcomes[job][0]), job
    (root / "undisturbed.json").write_text(json.dumps(outcomes))


def tally(shares, field):
    return Counter(event[field] for share in shares for event in share.events() if field in event)


def headline(shares, began):
    exact, failed = tally(shares, "exact"), sum(bool(share.process.poll()) for share in shares)
    return (
        f"{time.monotonic() - began:.0f} s: {tally(shares, 'fault').total()} of {FAULTS} faults, "
        f"{exact.total()} exact runs of {len(exact)} jobs, {failed} failed"
    )


def table(shares):
    events = [event for share in shares for event in share.events()]
    yield f"{'fault':32} {'times':>6} {'timed':>6} {'median':>8} {'worst':>8}  (until the work ran again)"
    for name, count in sorted(tally(shares, "fault").items()):
        times = [event["seconds"] for event in events if event.get("recovered") == name]
        spread = f"{statistics.median(times):6.1f} s {max(times):6.1f} s" if times else ""
        yield f"{name:32} {count:6} {len(times):6} {spread}"
    for job, count in sorted(tally(shares, "exact").items()):
        yield f"{count:6} exact: {job}"
    for why, count in tally(shares, "resumed").most_common():
        yield f"{count:6} resumed by hand: {why}"


def run_rigs(root, shares, stack, began):
    """A failed rig's remaining faults go to a new rig, until as many have failed as were started at first."""
    draw, names = random.Random(SEED), Saboteur.names()
    faults = (names * math.ceil(FAULTS / len(names)))[:FAULTS]
    draw.shuffle(faults)
    waiting, running, reported = [faults[rig::RIGS] for rig in range(RIGS)], [], time.monotonic()
    while waiting or running:
        if waiting:
            shares.append(stack.enter_context(closing(Share(root, SEED + len(shares), waiting.pop()))))
            running.append(shares[-1])
        time.sleep(0.3)
        for share in [share for share in running if share.process.poll() is not None]:
            running.remove(share)
            if share.process.returncode:
                print(share.failure(), flush=True)
                if len(shares) + len(waiting) < 2 * RIGS and (left := share.faults[len(share.struck()) :]):
                    waiting.append(left)
        if time.monotonic() > reported + PROGRESS_SECONDS:
            reported = time.monotonic()
            print(headline(shares, began), flush=True)


@pytest.mark.slow
@pytest.mark.timeout(600 + 30 * FAULTS)
def test_every_job_ends_exactly_whatever_fails(capsys):
    # Outside pytest's folders, which later runs clear, and short enough for a socket's path.
    root = Path(tempfile.mkdtemp(prefix="chaos-", dir="/tmp"))
    began, shares = time.monotonic(), []
    with capsys.disabled(), ExitStack() as stack:
        print(
            f"\n{FAULTS} faults on {RIGS} rigs from seed {SEED}; a failure leaves its logs in {root}",
            flush=True,
        )
        write_inputs(root)
        write_undisturbed_outcomes(root)
        try:
            run_rigs(root, shares, stack, began)
        finally:
            print(headline(shares, began), *table(shares), sep="\n", flush=True)
    failures = [share.failure() for share in shares if share.process.returncode]
    assert not failures, "\n".join(failures)
    assert tally(shares, "fault").total() == FAULTS
    shutil.rmtree(root)
