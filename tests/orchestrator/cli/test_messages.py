"""Plurals, titles and suggestions, as a user reads them."""

import re

import pytest
from gmpy2 import primorial

from primemill.engine.wording import brief, counted


@pytest.mark.parametrize(
    ("plural", "singular"),
    [("matches", "match"), ("processes", "process"), ("primes", "prime"), ("bases", "base")],
)
def test_only_one_takes_the_singular(plural, singular):
    assert [counted(n, plural) for n in (0, 1, 1000)] == [f"0 {plural}", f"1 {singular}", f"1,000 {plural}"]


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (1000, "1000"),
        (123456789, "123456789"),
        (10**12, "10^12"),
        (4 * 10**18, "4e18"),
        (4 * 10**18 + 1, "4e18+1"),
        (2**64 - 59, "2^64-59"),
        (int(primorial(503)), "503#"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_long_number_is_written_as_it_was_typed(number, text):
    assert brief(number) == text


@pytest.mark.parametrize("start", ["4e18", "503#"])
def test_a_title_spells_its_range_as_it_was_typed(cli, start):
    title = cli.json("scan", start, "-d", 100)["title"]
    assert start in title
    assert not re.search(r"\d{8}", title)


def test_a_worker_with_one_process_says_so(rig):
    rig.start_worker(concurrency=1)
    assert not re.search(r"\b1 processes", rig.cli("workers").stdout + rig.cli("doctor", status=None).stdout)
    assert re.search(r"\b1 process\b", rig.log.read_text())


@pytest.mark.parametrize("word", ["frobnicate", "primes", "list", "sieve"])
def test_a_word_that_is_like_no_command_gets_no_suggestion(bare_cli, word):
    assert bare_cli.refusal(word).endswith("`primemill --help` lists them")


@pytest.mark.parametrize(
    ("method", "title"),
    [
        ("carmichael", "Carmichael numbers from 0 to 10,000"),
        ("pseudoprimes", "Fermat pseudoprimes to base 2 from 0 to 10,000"),
    ],
)
def test_a_report_keeps_its_title(client, tmp_path, method, title):
    job = getattr(client, method)(10_000)
    job.wait()
    job.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    for tag in ("title", "h1"):
        assert title in re.search(f"<{tag}[^>]*>(.*?)</{tag}>", page, re.DOTALL)[1]
