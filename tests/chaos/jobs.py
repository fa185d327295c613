"""The jobs of the chaos run, and the user who sees each one to its end."""

import hashlib
import json
import re
import shutil

import gmpy2

from support.rig import until

# With the published count where there is one: OEIS A055553, A033843, A208276 and A007053.
JOBS = {
    "carmichael 1e13 --stream": 19279,
    "generate --count 150 --seed chaos --seal": 150,
    "scan 1e30 -d 2e7 --stream": None,
    "scan 2^32 --tuplets 2 --json": 12739574,
    "generate --safe --count 12 --seed chaos": 12,
    "scan 2e9 --gaps --min-gap 200 --format csv": None,
    "pseudoprimes 2^32": 10403,
    "rsa --count 60 --seed chaos": 60,
    "scan 2^32 --json": 203280221,
    "generate --provable --count 150 --seed chaos --format jsonl": 150,
    "test --file ../odd.txt --method bpsw --format csv": None,
    "certify --file ../primes.txt": None,
    "search n^2+1 --to 1e7 --format csv": 456362,  # A206709
    "search --chain 10 --first 1 --format csv": 1,
    "gaps 25056082543 --min-gap 396 --format csv": 1,  # A002386
    "count 1e14 --verify 0.05 --json": 3204941750802,  # A006880
    "scan 2^30 --verify 0.05 --json": 54400028,
}
# It runs beside one of those, in two chunks of over a megabyte each.
BULKY = {"scan 5e7 --list": 3001134}
CHUNK_SECONDS = 0.008
MOST_RESUMES = 20
GIVEN_UP = {"its process died", "its worker went silent"}


def write_inputs(folder):
    (folder / "odd.txt").write_text("".join(f"{2**1023 + 2 * k + 1}\n" for k in range(1200)))
    (folder / "primes.txt").write_text(
        "".join(f"{gmpy2.next_prime(10**60 + 10**50 * k)}\n" for k in range(24))
    )


class Submitter:
    """A job's command, which can be killed and then goes on as `resume`.

    `note` hears of each `resume` that a user would have had to type. With `chunk_seconds` empty, the job
    is cut as it would be for a user.
    """

    def __init__(self, rig, job, note, chunk_seconds=CHUNK_SECONDS):
        self.rig, self.note, self.resumes = rig, note, 0
        self.output = rig.folder / ("bulky" if job in BULKY else "output")
        self.stdout, self.stderr = self.output.with_suffix(".json"), self.output.with_suffix(".log")
        self.where = [] if "--json" in job else ["-o", self.output, "--force", "--json"]
        self.form = job.split()[-2:] if "--format" in job else []
        self.stderr.write_text(f"{job}\n")
        earlier = self._stored_jobs()
        self._start(*job.split(), *self.where, env={"CHAOS_CHUNK_SECONDS": str(chunk_seconds)})
        until(lambda: self.command.poll() or self._stored_jobs() - earlier, 300, pause=0.1)
        assert self._stored_jobs() - earlier, self.stderr.read_text()
        (self.id,) = self._stored_jobs() - earlier

    def _stored_jobs(self):
        return {job.decode() for job in self.rig.redis.zrange("primemill:jobs", 0, -1)}

    def _start(self, *arguments, env=None):
        with self.stdout.open("w") as stdout, self.stderr.open("a") as stderr:
            self.command = self.rig.cli.start(*arguments, env=env, stdout=stdout, stderr=stderr)

    def kill(self):
        self.command.kill()
        self.command.wait()

    def resume(self):
        """Take the job up again, unless its command had finished."""
        if self.command.returncode:
            self._start("resume", self.id, "--json", *self.where, *self.form)

    def is_working(self):
        """Also resumes after two endings that are by design: a chunk is given up, or `resume` finds no server."""
        status = self.command.poll()
        if status:
            said = self.stderr.read_text()
            last = said.splitlines()[-1]
            causes = re.findall(r"\): (.*?) \(\d+ attempts\)", last)
            by_design = (
                set(causes) <= GIVEN_UP if causes else "resume" in self.command.args and "Redis" in last
            )
            self.resumes += 1
            assert status == 3 and by_design and self.resumes <= MOST_RESUMES, (
                f"exit {status}: {said[-1200:]}"
            )
            self.note(resumed="a chunk was given up" if causes else "the server was unusable at its start")
            self.resume()
        return status != 0

    def outcome(self):
        """The count and a digest of the output. The job and its output are then removed."""
        until(lambda: not self.is_working(), 300, pause=0.2)
        self.rig.client.delete(self.id)
        digest = hashlib.sha256()
        if self.where:
            for path in sorted(self.output.iterdir()) if self.output.is_dir() else [self.output]:
                digest.update(path.read_bytes())
            shutil.rmtree(self.output) if self.output.is_dir() else self.output.unlink()
        return [json.loads(self.stdout.read_text())["count"], digest.hexdigest()]
