import hashlib
import json

import pytest

from support.outside import table


def test_the_count_and_its_factors_are_reported(cli):
    status = cli.json("carmichael", "1e6")
    assert (status["count"], status["certainty"]) == (43, "proven")
    assert status["by_factors"] == {"3": 23, "4": 19, "5": 1}
    assert cli("results", status["job"]).stdout.split()[:2] == ["561", "1105"]


def test_the_bounds_are_inclusive(cli):
    assert cli("carmichael", 561, 561, "-q").stdout == "1\n"
    assert cli("carmichael", 562, 1104, "-q").stdout == "0\n"


def test_rows_hold_the_factors(cli):
    assert cli("carmichael", "1e5", "--factors", 4, "--format", "csv").stdout.splitlines()[:2] == [
        "n,factors",
        "41041,7 11 13 41",
    ]
    n = 1791562810662585767521
    row = json.loads(cli("carmichael", n - 10**7, "-d", "1e7", "--format", "jsonl").stdout)
    assert (row["n"], len(row["factors"]), row["factors"][0]) == (str(n), 13, "11")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((100, 10), "below START"), (("1e24+1",), "10^24"), (("1e6", "--factors", 2), "3 to 17")],
)
def test_bad_input_is_refused_in_one_line(cli, arguments, cause):
    assert cause in cli.refusal("carmichael", *arguments)


def test_the_client_gives_typed_numbers_and_a_passing_audit(client):
    job = client.carmichael(10**10)
    assert job.wait().count == 1547
    first = next(job.items())
    assert (first.n, first.factors) == (561, (3, 11, 17))
    assert job.audit().passed


@pytest.mark.slow
def test_a_job_of_many_chunks_lists_its_numbers_in_order(cli, tmp_path):
    status = cli.json("carmichael", "1e15", "-o", "numbers.txt", "--workers", 2)
    digest = hashlib.sha256((tmp_path / "numbers.txt").read_bytes()).hexdigest()
    assert status["chunks"]["total"] > 1
    assert status["count"] == 105212  # OEIS A055553
    assert digest == table("carmichael_list_sha256_to_10^n")["15"]
