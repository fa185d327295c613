"""The `scan` command and `Client.scan`, on a real cluster."""

import pytest

from primemill.engine.errors import InputError
from primemill.engine.scanning import Gap


@pytest.mark.parametrize(
    "arguments, output",
    [
        ("2^64-60 -d 80 --list", "18446744073709551557\n18446744073709551629\n"),
        ("20 --pattern 6,0,2 --format csv", "n,members\n5,5 7 11\n11,11 13 17\n"),
        ("10 --sophie-germain --residue 1 --modulus 4 --format jsonl", '{"n":"5","safe_prime":"11"}\n'),
        ("130 --min-gap 8 --list", "89 8 1.7823\n113 14 2.9615\n"),
        ("1e1000 --pattern 0,2,4 --list", "(3, 5, 7)\n"),
    ],
)
def test_the_command_lists_each_kind_of_item(cli, arguments, output):
    assert cli("scan", *arguments.split()).stdout == output


def test_gaps_are_reported_as_json(cli):
    answer = cli.json("scan", "1e6", "--gaps")
    assert (answer["count"], answer["certainty"], answer["histogram"]["2"]) == (78498, "proven", 8169)
    assert answer["max_gap"] == answer["records"][-1] == {"start": "492113", "length": 114, "merit": 8.7}


@pytest.mark.parametrize(
    "arguments, cause",
    [("9 --pattern 0,x", "--pattern"), ("9 --gaps --tuplets 2", "one at"), ("1e400", "--length")],
)
def test_bad_input_gets_one_line_before_any_server_starts(bare_cli, arguments, cause):
    assert cause in bare_cli.refusal("scan", *arguments.split())
    assert not (bare_cli.home / "data").exists()


def test_the_client_returns_plain_values(client):
    assert client.scan(100).wait().count == 25
    assert list(client.scan(10**100, length=1000, keep=True).items()) == [10**100 + 267, 10**100 + 949]
    assert list(client.scan(3, 13, pattern=[0, 8], keep=True).items()) == [(3, 11), (5, 13)]
    job = client.scan(100, min_gap=8, keep=True)
    assert list(job.items()) == [Gap(89, 8)] == job.wait().tally.gaps.records()[-1:]
    with pytest.raises(InputError, match="either"):
        client.scan(1, 2, length=3)


def test_workers_list_a_job_of_several_chunks(client):
    job = client.scan(10**9, keep=True)
    status = job.wait()
    assert status.chunks.total > 1
    assert status.count == 50847534  # OEIS A006880
    assert next(job.items()) == 2
    job.delete()


def test_a_scan_passes_its_audit(client):
    job = client.scan(2**64 - 10**5, length=2 * 10**5, gaps=True, keep=True)
    assert job.wait().certainty == "probable"
    assert job.audit("all").passed
