"""The report: its figures against published ones, and its page for every kind and state."""

import re
import tracemalloc
from html.parser import HTMLParser

import pytest
from msgspec import Raw
from toy_kind import ToySpec

from primemill.engine.scanning import targets
from primemill.engine.theory.density import Prediction
from primemill.orchestrator import ChunkRecord, InputError, JobError
from primemill.orchestrator.report.survey import JobSurvey
from primemill.tasks.bigint import decimal, encode
from primemill.tasks.ledger.records import FORMAT
from primemill.tasks.ledger.store import job_key
from primemill.tasks.report.wording import Ruler, number
from support.toys import ToyRun

MARKUP = "<script>alert(1)</script></text></svg><img src=x> $\\frac$ 世"


class Page(HTMLParser):
    """A job's report, which must be self-contained."""

    def __init__(self, job, folder):
        super().__init__()
        self.status = job.report(folder / "page.html")
        self.source = (folder / "page.html").read_text("utf-8")
        self.tags, self.ids, self.pieces = [], [], []
        self.feed(self.source)
        self.text = " ".join(" ".join(self.pieces).split())
        self.plots = self.tags.count("svg")
        assert not {"script", "img", "link", "iframe"} & set(self.tags)
        assert not re.search(r"://|url\([^#]|href=\"[^#]|\b(nan|inf)\b", self.source)
        assert len(set(self.ids)) == len(self.ids)
        assert len(self.source) < 300_000

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.pieces.append(data)


def job_hash(job):
    return job_key(job.id, "").removesuffix(":")


def pretend_done(rig, job, chunks, worker):
    """Stores records for the first chunks, as if workers had computed them."""
    for first in range(0, chunks, 5000):
        common = {"format": FORMAT, "kernel": "avx2", "attempt": 1, "size": 0, "checksum": ""}
        records = {
            i: encode(
                ChunkRecord(
                    worker=worker(i), seconds=1 + i % 7, cpu_seconds=1, tally=Raw(b'{"count":9}'), **common
                )
            )
            for i in range(first, min(first + 5000, chunks))
        }
        rig.redis.hset(job_key(job.id, "records"), mapping=records)
    totals = {"done": chunks, "folded": chunks, "tally": f'{{"count":{9 * chunks}}}'}
    rig.redis.hset(job_hash(job), mapping=totals)


@pytest.mark.parametrize(
    ("target", "modulus", "constant"),
    [
        (targets.PRIMES, 1, 1),
        (targets.PRIMES, 30, 30 / 8),
        (targets.tuplets(2), 1, 1.3203236),  # OEIS A114907
        (targets.SOPHIE_GERMAIN, 1, 1.3203236),
        (targets.pattern([0, 6]), 1, 2 * 1.3203236),
        (targets.tuplets(3), 1, 2 * 2.8582486),  # A271886, for each of two shapes
        (targets.tuplets(4), 1, 4.1511809),  # A061642
    ],
)
def test_the_singular_series_are_the_published_constants(target, modulus, constant):
    line = targets.candidates(target, 0, 10**6, 1, modulus)
    assert Prediction(target, line).constant == pytest.approx(constant, rel=5e-7)


@pytest.mark.parametrize(
    ("target", "start", "stop", "expected"),
    [
        (targets.PRIMES, 0, 10**12, pytest.approx(37607950281, abs=2)),  # li(x), OEIS A057754
        (targets.tuplets(2), 0, 10**10, pytest.approx(27411417, rel=1e-6)),  # A152051
        (targets.PRIMES, 2**16000, 2**16000 + 10**6, pytest.approx(10**6 / 11090.355, rel=1e-5)),
    ],
    ids=["primes", "twins", "huge"],
)
def test_the_expected_counts_are_the_published_integrals(target, start, stop, expected):
    line = targets.candidates(target, start, stop)
    assert Prediction(target, line).count(line) == expected


def test_huge_numbers_are_named_and_placed_exactly():
    assert number(10**100 + 267) == "10¹⁰⁰ + 267"
    assert number(2**16384 - 1) == "2¹⁶³⁸⁴ − 1"
    assert Ruler(3**10000, 3**10000 + 10).place(3**10000 + 7) == 7
    assert Ruler(3**10000, 3**10000 + 10).name(3**10000 + 7) == "start + 7"
    assert Ruler(0, 10**4000).place(10**4000 // 4) == 0.25


@pytest.mark.parametrize(
    ("submit", "plots", "phrases"),
    [
        (lambda c: c.scan(10**6), 2, ["78,498 primes proven", "Density against 1/ln x", "Not audited"]),
        (
            lambda c: c.scan(10**30, length=10**4, keep=True),
            2,
            ["to 10³⁰ + 10,000", "probable", "slices of the job's list"],
        ),
        (lambda c: c.scan(10**6, gaps=True), 4, ["114 after 492,113", "Record gaps", "Cramér"]),
        (lambda c: c.scan(10**6, tuplets=2), 2, ["8,169 twin primes", "against Hardy-Littlewood"]),
        (lambda c: c.scan(1000, pattern=[0, 2, 4]), 0, ["1 match ", "Not admissible"]),
        (lambda c: c.scan(0, 1, gaps=True), 0, ["0 primes", "fewer than two primes"]),
        (lambda c: c.scan(10**402, residue=7, modulus=10**400), 2, ["7 mod 10⁴⁰⁰", "in units of 10⁴⁰"]),
        (lambda c: c.scan(2**16383, length=0), 0, ["2¹⁶³⁸³", decimal(2**16383)]),
        (lambda c: c.carmichael(10**8), 2, ["255 Carm", "3 factors 84", "10⁶ 43", "561 3 · 11 · 17"]),
        (lambda c: c.carmichael(500), 0, ["0 Carmichael numbers"]),
        (lambda c: c.pseudoprimes(10**6), 1, ["245 pseudoprimes", "341, 561, 645", "10,000 22"]),
        (lambda c: c.test(range(100)), 2, ["Prime 25 (25%)", "Composite 73"]),
        (lambda c: c.certify([91, 2**61 - 1]), 2, ["1 certificate ", "Not prime 1"]),
        (lambda c: c.submit(ToySpec(numbers=100, chunks=3)), 1, ["Total 4950", "Chunk times by worker"]),
    ],
)
def test_every_kind_has_its_answer_and_plots(client, tmp_path, submit, plots, phrases):
    job = submit(client)
    job.wait()
    page = Page(job, tmp_path)
    assert [phrase for phrase in phrases if phrase not in page.text] == []
    assert page.plots == plots
    assert not re.search("partial|Discrepancy", page.text.partition("primemill · job")[2])


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("generate", {"bits": 128}),
        ("generate", {"below": 10**15}),
        ("generate", {"bits": 96, "safe": True}),
        ("generate", {"bits": 128, "provable": True}),
        ("rsa", {"bits": 1024}),
    ],
)
def test_a_page_holds_no_prime_key_or_seed(client, tmp_path, method, options):
    job = getattr(client, method)(count=2, seed="open sesame", **options)
    secrets = [
        n for item in job.items() for n in ((item.p, item.q, item.n) if method == "rsa" else [int(item)])
    ]
    page = Page(job, tmp_path)
    assert "for tests only" in page.text
    assert "sesame" not in page.source
    digits = page.source.replace(",", "")
    assert not [n for n in secrets if str(n)[:10] in digits or str(n)[-10:] in digits]


def test_a_failed_job_is_partial(client, tmp_path):
    run = ToyRun(client, tmp_path, bad_chunk=2, fault="crash")
    with pytest.raises(JobError):
        run.job.wait()
    text = Page(run.job, tmp_path).text
    assert "Partial result. The job's state is failed (chunk 2" in text
    assert "250 numbers so far partial" in text


def test_the_page_follows_the_audit(client, tmp_path):
    run = ToyRun(client, tmp_path, chunks=2, bad_chunk=1, fault="lie")
    run.job.wait()
    run.job.audit()
    text = Page(run.job, tmp_path).text
    assert "999 numbers wrong" in text
    assert "Do not rely on the answer" in text
    run.mend()
    run.job.audit(repair=True)
    assert "1,000 numbers proven Repaired: 1 fault found" in Page(run.job, tmp_path).text


def test_a_job_that_never_started_is_partial_and_its_text_is_escaped(rig, tmp_path):
    job = rig.client.submit(ToySpec(numbers=10, chunks=5, fault=MARKUP))
    assert "state is queued" in Page(job, tmp_path).text
    pretend_done(rig, job, 4, lambda index: MARKUP[: 30 + 99 * (index % 2)])
    job.cancel()
    page = Page(job, tmp_path)
    assert "state is cancelled" in page.text
    assert page.text.count(MARKUP) == 2  # in the spec, and in the table of workers
    assert page.plots == page.source.count("</svg>") == 1


def test_a_job_of_many_chunks_takes_little_memory_and_room(rig, tmp_path):
    job = rig.client.scan(10**15)
    pretend_done(rig, job, 20_000, lambda index: f"worker-{index % 3000}")
    tracemalloc.start()
    JobSurvey(job.link.stored)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 10**6
    page = Page(job, tmp_path)
    assert "the counts of the job's 20,000 chunks" in page.text
    assert "Counted up to" in page.text
    assert "Discrepancy" not in page.text


def test_damage_and_a_wrong_count_are_shown(rig, tmp_path):
    job = rig.client.scan(1000, keep=True)
    job.wait()
    rig.redis.hset(job_hash(job), "tally", '{"count":167}')
    assert "add up to 168" in Page(job, tmp_path).text
    rig.redis.hset(job_key(job.id, "payloads"), 0, b"other")
    assert "A chunk is damaged" in Page(job, tmp_path).text
    rig.redis.hset(job_key(job.id, "records"), 0, b"other")
    assert "The record of 1 chunk is damaged" in Page(job, tmp_path).text


def test_a_report_that_fails_leaves_the_old_file(client, tmp_path, monkeypatch):
    job = client.scan(1000)
    job.wait()
    (tmp_path / "page.html").write_text("old")
    monkeypatch.setattr("primemill.orchestrator.report.page.plot", lambda chart: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        job.report(tmp_path / "page.html")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
    with pytest.raises(InputError, match="empty"):
        job.report("")


def test_the_command_writes_the_page_or_says_why_not(cli, client, tmp_path):
    job = client.scan(1000)
    job.wait()
    assert f"wrote {job.id}.html" in cli("report", job.id).stderr
    assert "<strong>168</strong>" in (tmp_path / f"{job.id}.html").read_text("utf-8")
    piped = cli("report", job.id, "-q", "-o", "-")
    assert ("<strong>168</strong>" in piped.stdout, piped.stderr) == (True, "")
    assert cli.json("report", job.id, "-o", "a.html") == {**cli.json("status", job.id), "file": "a.html"}
    assert "cannot write" in cli.refusal("report", job.id, "-o", "missing/page.html")
    assert "there is no job" in cli.refusal("report", "zzzzzzzz", "-o", "page.html")
