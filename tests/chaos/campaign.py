"""One rig's share of the chaos run, as a process of its own: `campaign FOLDER SEED FAULT...`.

What happens is appended to FOLDER/events.jsonl at once, so a failure loses no figure.
"""

import itertools
import json
import random
import signal
import sys
import time
from contextlib import closing
from pathlib import Path

from chaos.cluster import RelayedRig
from chaos.jobs import BULKY, JOBS, Submitter

from support.faults import Saboteur
from support.rig import until

LEAST_BULK_LIMIT = 1 << 20


class Campaign:
    """Runs job after job under the faults. It is the `user` that the saboteur works against."""

    def __init__(self, rig, seed):
        self.rig, self.seed, self.random = rig, seed, random.Random(seed)
        self.undisturbed = json.loads((rig.folder.parent / "undisturbed.json").read_text())
        self.submitter = None

    def note(self, **event):
        with (self.rig.folder / "events.jsonl").open("a") as events:
            print(json.dumps(event), file=events)

    def run(self, faults):
        self.rig.pace.touch()
        saboteur = Saboteur(self.rig, self.random, self)
        for job in itertools.islice(itertools.cycle(JOBS), self.seed % len(JOBS), None):
            self.submitter = Submitter(self.rig, job, self.note)
            while faults and self._wait_for_work(saboteur):
                name = faults.pop(0)
                self.note(fault=name)
                if seconds := saboteur.inflict(name):
                    self.note(recovered=name, seconds=seconds)
            if not faults:
                self.rig.pace.unlink()
            self._check(job, self.submitter)
            if not faults:
                return

    def _wait_for_work(self, saboteur):
        """True once a live worker holds a chunk of the job; False if the job has ended instead."""
        time.sleep(self.random.uniform(0, 0.4))
        until(lambda: not self.submitter.is_working() or saboteur.take_aim(), 180, pause=0.15)
        return self.submitter.is_working()

    def _check(self, job, submitter):
        outcome = submitter.outcome()
        assert outcome == self.undisturbed[job], f"{job} gave {outcome}, not {self.undisturbed[job]}"
        self.note(exact=job)

    def run_bulky_job(self, when_stored):
        """Run a job whose results pass a megabyte beside the present one, to its exact end."""
        (job,) = BULKY
        submitter = Submitter(self.rig, job, self.note, chunk_seconds=1000)
        key = f"primemill:job:{submitter.id}"

        def is_stored():
            self.submitter.is_working()
            return not submitter.is_working() or self.rig.redis.hget(key, "state") == b"done"

        until(is_stored, 300, pause=0.2)
        when_stored()
        sizes = [record.size for _, record in self.rig.client.job(submitter.id).chunks()]
        assert min(sizes) > LEAST_BULK_LIMIT, sizes
        self._check(job, submitter)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("stopped before its end"))
    folder, seed, *faults = sys.argv[1:]
    with closing(RelayedRig(Path(folder))) as rig:
        Campaign(rig, int(seed)).run(faults)
