"""The `gaps` command, on a cluster."""

import json

import pytest

from primemill.engine.expression import parse_number

RECORD = "11244911*809#/1841070-5788"  # from the prime gap list


def test_it_prints_the_gap_that_holds_a_pseudoprime(cli):
    assert cli("gaps", "2^64-100", "-d", 200, "--min-gap", 60).stdout == "18446744073709551557 72 1.6230\n"


def test_a_record_is_written_as_the_lists_have_it(cli):
    hunt = ("gaps", 11244911, 11244912, "--around", "n*809#/1841070", "--coprime", 1841070, "--min-merit", 30)
    assert cli(*hunt).stdout == f"{RECORD} 23142 30.1485\n"
    row = {"n": str(parse_number(RECORD)), "length": 23142, "merit": 30.1485}
    assert json.loads(cli(*hunt, "--format", "jsonl").stdout) == {
        **row,
        "at": "11244911",
        "expression": RECORD,
    }


@pytest.mark.slow
def test_a_hunt_is_extended_audited_and_reported(cli, tmp_path):
    job = json.loads(cli("gaps", 31400, "--min-gap", 52, "--json").stdout)["job"]
    # OEIS A002386 and A005250
    assert cli("extend", job, "--to", 31469).stdout.split()[::3] == ["19609", "25471", "31397"]
    cli("audit", job)
    cli("report", job, "-o", "gaps.html")
    assert "72 after 31,397" in (tmp_path / "gaps.html").read_text()


def test_the_reach_of_a_first_gap_is_its_end_or_its_n(client):
    job = client.gaps(0, min_gap=100, first=1)
    assert job.wait().to_json()["reach"] == "370373"
    job = client.gaps(1, around="1000n", min_gap=100, first=1)
    reach = job.wait().to_json()["reach"]
    assert reach == str(next(iter(job.items())).at)
