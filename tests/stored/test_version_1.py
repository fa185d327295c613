"""An embedded folder and a certificate in format version 1, which every later release must open.

Never write `version-1/` again. It has a finished and a not yet started job of each kind, and a half-done scan.
Its keys and seeded primes protect nothing.
"""

import json
import shutil
from itertools import islice
from pathlib import Path

import pytest

from primemill.orchestrator import Client
from support import seeded_definition as definition

FIXTURE = Path(__file__).parent / "version-1"
JOBS = json.loads((FIXTURE / "jobs.json").read_text())
SEED = "fixture"

# For each job, what to take from an item, and the values from the OEIS, PARI/GP or the seeds' definition.
EXPECTED = {
    "primes": (int, [n for n in range(2, 101) if all(n % d for d in range(2, n))]),
    "high": (lambda n: n - 10**100, [267, 949]),
    "gaps": (lambda gap: gap.start, [113, 293, 317, 523, 773, 839, 863, 887, 953]),
    "quadruplets": (lambda members: members[0], [5, 11, 101, 191]),
    "carmichael": (lambda found: found.n, [561, 1105, 1729, 2465, 2821, 6601, 8911]),
    "pseudoprimes": (int, [341, 561, 645]),
    "generate": (int, [definition.uniform(SEED, 2**127, 2**128 - 1, index) for index in range(3)]),
    "safe": (int, list(islice(definition.safe(SEED, 2**79, 2**80 - 1), 2))),
    "provable": (lambda prime: prime.n, [definition.provable(SEED, 100, 0)[0]]),
    "rsa": (lambda key: (key.p, key.q), [tuple(definition.rsa(SEED, 1024, 0))]),
    "test": (lambda row: row.verdict, ["neither", "prime", "composite", "probable-prime"]),
    "certify": (lambda proof: proof.outcome, ["certified", "not-prime"]),
}


@pytest.fixture
def stored(tmp_path):
    with Client(home=shutil.copytree(FIXTURE / "home", tmp_path / "home")) as client:
        yield client


def assert_items(client, ids):
    for name, (take, expected) in EXPECTED.items():
        assert list(map(take, client.job(ids[name]).items())) == expected, name


def test_finished_jobs_open_whole_and_pass_an_audit(stored):
    assert len(stored.jobs()) == 2 * len(EXPECTED) + 1
    assert_items(stored, JOBS["done"])
    assert all(stored.job(job).audit().passed for job in JOBS["done"].values())


def test_unfinished_jobs_go_on_from_their_stored_plans(stored):
    half = stored.job(JOBS["half"])
    assert half.status().chunks.done == 6
    for job in (half.id, *JOBS["paused"].values()):
        stored.job(job).resume()
    assert_items(stored, JOBS["paused"])
    assert half.wait().count == 1300005926  # primesieve 3e10


def test_a_stored_certificate_verifies(bare_cli):
    assert str(2**89 - 1) in bare_cli("verify", FIXTURE / "mersenne-89.cert").stdout
