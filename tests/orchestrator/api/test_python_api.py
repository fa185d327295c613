"""The Python API, used as its page describes and from wherever Python runs."""

import dataclasses
import subprocess
import sys
from itertools import islice

import gmpy2
import pytest
from msgspec import Struct

from primemill import engine, orchestrator
from primemill.orchestrator import JobError, JobState, UnknownJobError
from support.rig import until
from support.toys import NUMBERS, ToyRun

# It has no __main__ guard and never closes its client. A certificate needs a worker process.
SCRIPT = """
import asyncio
from concurrent.futures import ThreadPoolExecutor
from primemill import engine
from primemill.orchestrator import Client

print("once")
client = Client(workers=1)

def work():
    job = client.scan(10**6)
    count = job.wait().count
    job.report("page.html")
    print(count, client.certify(2**61 - 1).wait().count, engine.count_primes(100))

async def cell():
    work()

with ThreadPoolExecutor() as pool:
    pool.submit(work).result()
asyncio.run(cell())
work()
"""


def types_in(value):
    """The type of a value, and of everything in it."""
    parts = ()
    if isinstance(value, Struct):
        parts = [getattr(value, name) for name in (field.lstrip("_") for field in value.__struct_fields__)]
    elif dataclasses.is_dataclass(value):
        parts = [getattr(value, field.name) for field in dataclasses.fields(value)]
    elif isinstance(value, dict | list | tuple):
        parts = value.items() if isinstance(value, dict) else value
    return {type(value)}.union(*map(types_in, parts))


def is_public(kind):
    exported = [getattr(package, name) for package in (engine, orchestrator) for name in package.__all__]
    # A key's place in its job is no part of the API: it is used through its base.
    usable = kind.__base__ if kind.__name__ == "NumberedKey" else kind
    return usable in exported or usable.__module__ in ("builtins", "datetime")


def test_a_bare_script_works_on_a_thread_and_under_asyncio_and_leaves_nothing_running(bare_cli, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run(
        [sys.executable, "script.py"],
        cwd=tmp_path,
        env=bare_cli.environment(),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (0, "once\n" + "78498 1 25\n" * 3), done.stderr
    assert "Traceback" not in done.stderr
    until(lambda: not bare_cli.processes())


@pytest.mark.parametrize(
    ("submit", "first"),
    [
        (lambda c: c.scan(10**30, length=100, keep=True), 10**30 + 57),
        (lambda c: c.scan(gmpy2.mpz(100), tuplets=3, keep=True), (5, 7, 11)),
        (lambda c: c.scan(200, min_gap=14, keep=True), engine.Gap(113, 14)),
        (lambda c: c.certify(97), None),
        (lambda c: c.carmichael(2000), (561, (3, 11, 17))),
        (lambda c: c.pseudoprimes(3000, strong=True, keep=True), 2047),
        (lambda c: c.generate(below=3), 2),
        (lambda c: c.generate(80, safe=True), None),
        (lambda c: c.generate(100, provable=True), None),
        (lambda c: c.rsa(1024), None),
        (lambda c: c.test(iter([91, 2**128 + 1])), (91, "composite", "trial", None, 7, None)),
    ],
)
def test_results_have_public_types_and_plain_ints(client, submit, first):
    job = submit(client)
    items = list(job.items())
    assert first in (items[0], None)
    assert {kind for kind in types_in(items) if issubclass(kind, int | gmpy2.mpz)} == {int}
    assert [kind for kind in types_in([items, job.wait()]) if not is_public(kind)] == []


def test_proofs_audits_and_workers_have_public_types(client):
    job = client.certify([91, 10007])
    assert [(proof.n, proof.outcome) for proof in job.items()] == [(91, "not-prime"), (10007, "certified")]
    results = [list(job.items()), job.audit(), job.status(), client.workers()]
    assert [kind for kind in types_in(results) if not is_public(kind)] == []


def test_the_engine_returns_plain_ints():
    big = gmpy2.mpz(10) ** 100
    results = [
        engine.next_primes([1, big]),
        list(engine.primes(big, big + 300)),
        engine.count_primes(100),
        engine.parse_number("2^10"),
    ]
    assert results == [[2, big + 267], [big + 267], 25, 1024]
    assert types_in([results, engine.random_primes(2, 64), engine.random_prime(200)]) == {list, int}
    assert list(islice(engine.primes(10**1000), 3)) == [2, 3, 5]


def test_the_engine_refuses_what_it_would_otherwise_ignore_or_round():
    for call in (
        lambda: engine.random_prime(1024, below=100),
        lambda: engine.count_primes(1e6),
        lambda: engine.primes(0, 1e6),
    ):
        with pytest.raises(engine.InputError):
            call()


def test_items_arrive_before_the_job_ends(client, tmp_path):
    run = ToyRun(client, tmp_path, chunks=2, bad_chunk=1, fault="linger")
    items = run.job.items()
    assert next(items) == 0
    with pytest.raises(TimeoutError):
        run.job.wait(timeout=0)
    run.mend()
    assert list(items) == list(range(1, NUMBERS))


def test_every_control_command_is_a_method(rig):
    client = rig.client
    job = client.job(client.scan(10**13).id)
    job.pause()
    assert [status.state for status in client.jobs()] == [JobState.PAUSED]
    job.resume(priority=3)
    assert (job.status().state.active, job.status().priority) == (True, 3)
    job.cancel()
    with pytest.raises(JobError, match="cancelled"):
        job.wait()
    job.delete()
    with pytest.raises(UnknownJobError):
        client.job(job.id)


def test_any_integer_type_and_any_form_of_range_is_taken(client):
    from gmpy2 import mpz

    from primemill import engine

    assert [found.n for found in engine.carmichael_numbers(mpz(1105))] == [561, 1105]
    assert engine.random_prime(below=mpz(4)) in (2, 3)
    assert client.carmichael(561, length=544).wait().count == 2
    assert client.pseudoprimes(341, length=220).wait().count == 2  # 341 and 561
    assert set(client.generate(mpz(3), mpz(40)).items()) == {5, 7}
    assert [item.verdict for item in client.test(97).items()] == ["prime"]


def test_an_estimate_submits_nothing(rig):
    estimate = rig.client.estimate("generate", 1024, 10**6)
    assert (estimate.kind, estimate.storage_bytes // 10**6) == ("generate", pytest.approx(128, rel=0.1))
    assert rig.client.jobs() == []


def test_a_dry_run_counts_the_workers_of_a_cluster_that_is_up_and_starts_none(bare_cli):
    alone = bare_cli.json("scan", "1e13", "--dry-run", "--workers", 7)
    assert (alone["cores"], bare_cli.home.exists()) == (7, False)
    bare_cli("scan", "100", "--detach", "--workers", 1)
    assert bare_cli.json("scan", "1e13", "--dry-run", "--workers", 7)["cores"] == 1


def test_options_may_be_none_or_any_integer_type(client):
    job = client.test(
        2047, method="miller-rabin", bases=2, rounds=gmpy2.mpz(64), priority=None, workers=gmpy2.mpz(1)
    )
    assert (job.wait().tally.composite, job.status().priority) == (1, 0)
    assert client.pseudoprimes(100, bases=3, priority=True).wait().count == 1  # 91


@pytest.mark.parametrize(
    "mistake",
    [
        lambda c: c.test([97], rounds=1.5),
        lambda c: c.test([97], trial_bound=1e3),
        lambda c: c.test(b"97"),
        lambda c: c.certify("97"),
        lambda c: c.scan(100, priority=0.5),
        lambda c: c.estimate("scan", 100, priority=101),
    ],
)
def test_an_argument_of_the_wrong_sort_is_refused_before_a_server_starts(tmp_path, mistake):
    with orchestrator.Client(home=tmp_path / "home") as client, pytest.raises(engine.InputError):
        mistake(client)
    assert not (tmp_path / "home").exists()


def test_a_name_that_ends_in_pem_or_cert_is_one_file_and_not_a_folder(client, tmp_path):
    keys, proofs = client.rsa(1024, 2), client.certify([97, 101])
    keys.export(tmp_path / "keys.pem")
    proofs.export(tmp_path / "both.cert")
    assert (tmp_path / "keys.pem").read_text() == "".join(key.pem for key in keys.items())
    assert (tmp_path / "keys.pem").stat().st_mode & 0o777 == 0o600
    assert all(proof.certificate in (tmp_path / "both.cert").read_text() for proof in proofs.items())
    with pytest.raises(engine.InputError, match="--force"):
        client.rsa(1024).export(tmp_path / "keys.pem")
