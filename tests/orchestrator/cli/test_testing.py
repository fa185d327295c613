import csv
import json
import subprocess
import sys

import gmpy2
import pytest

from primemill.engine.errors import InputError

# More than one chunk holds, and not in order.
MANY = [(n * 7919) % 35_001 for n in range(35_000)]


def test_typed_numbers_are_answered_with_no_server(bare_cli):
    assert bare_cli("test", 97, "2^127-1").stdout.splitlines() == [
        "97 prime",
        f"{2**127 - 1} probable-prime (error at most 2^-128)",
    ]
    assert (
        bare_cli("test", 97, 561, -7, status=1).stdout == "97 prime\n561 composite (factor 3)\n-7 neither\n"
    )
    assert not bare_cli.home.exists()


def test_a_typed_number_loads_nothing_that_a_job_needs():
    command = [sys.executable, "-P", "-X", "importtime", "-m", "primemill.orchestrator", "test", "97"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    assert "gmpy2" in loaded and not loaded & {"redis", "celery", "rich", "msgspec", "psutil"}


def test_typed_numbers_come_in_every_form_that_a_job_has(bare_cli, tmp_path):
    arguments = ("test", 561, 2047, "--method", "miller-rabin", "--base", 2)
    answer = bare_cli.json(*arguments, "-o", "out.csv", status=1)
    assert answer["certainty"] == "probable" and answer["verdicts"]["composite"] == 1
    assert [row["factor"] for row in answer["results"]] == ["33", None]
    assert (tmp_path / "out.csv").read_text().splitlines() == [
        "n,verdict,method,witness,factor,error_bits",
        "561,composite,miller-rabin,2,33,",
        "2047,probable-prime,miller-rabin,,,",
    ]
    lines = bare_cli(*arguments, "--format", "jsonl", status=1).stdout.splitlines()
    assert list(map(json.loads, lines)) == answer["results"]


def test_the_cases_that_other_tools_got_wrong_hold(kernel, bare_cli):
    fool_base_2 = (1093**2, 2152302898747)  # OEIS A001220 and A014233
    assert bare_cli("test", *fool_base_2, status=1).stdout.count(" composite") == 2
    bare_cli("test", 3, "--method", "miller-rabin")
    bare_cli("test", 561, "--method", "aks", status=1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("test", "either numbers or --file"),
        ("test 97 --metod aks", "--method"),
        ("test 9^9^9", "too large"),
        ("test 2^521-1 --method aks", "would take about"),
        ("test 97 -o no/such/folder", "cannot write"),
        ("test --file absent.txt", "absent.txt"),
        ("test --file - --method trial", "line 2: trial division would take"),
        ("explain 13 --base 13", "says nothing"),
        ("liars 1e9 --list", "leave out --list"),
        ("rounds --bits 1", "--bits is 1"),
    ],
)
def test_bad_input_gets_one_line_before_a_server_starts(bare_cli, arguments, cause):
    assert cause in bare_cli.refusal(*arguments.split(), input="97\n2^127-1\n")
    assert not bare_cli.home.exists()


def test_a_file_is_tested_by_workers_in_input_order_and_passes_an_audit(cli, tmp_path):
    (tmp_path / "in.txt").write_text("".join(f"{n}\n" for n in MANY))
    job = cli.json("test", "--file", "in.txt", "--method", "bpsw", "-o", "out.csv")
    assert job["chunks"]["total"] > 1 and job["count"] == len(MANY) and job["certainty"] == "proven"
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [(int(row["n"]), row["verdict"] == "prime") for row in rows] == [
        (n, gmpy2.is_prime(n)) for n in MANY
    ]
    cli("audit", job["job"], "--sample", "all")


@pytest.mark.parametrize("form", ["text", "csv", "jsonl"])
def test_the_output_can_be_read_again(client, tmp_path, form):
    numbers = [-5, 0, 97, 561, 53 * 59, 3215031751, 2**127 - 1]
    client.test(numbers).export(tmp_path / "out", form)
    assert [item.n for item in client.test(file=tmp_path / "out").items()] == numbers


def test_standard_input_is_read_and_a_skipped_header_is_named_even_when_quiet(cli):
    result = cli("test", "--file", "-", "--column", "key", "-q", input="id;key\n1;0x61\n2;1.000.001\n")
    assert result.stdout == "97 prime\n1000001 composite (witness 2)\n"
    assert result.stderr == "standard input: line 1: skipped the header 'id;key'\n"


def test_a_bad_row_late_in_a_file_stops_the_job_before_any_verdict(cli):
    text = "".join(f"{n}\n" for n in MANY * 2) + "1.23457E+17\n"
    assert "line 70001: '1.23457E+17' looks rounded" in cli.refusal("test", "--file", "-", input=text)


def test_the_client_takes_any_iterable_and_refuses_an_empty_one(client):
    job = client.test(iter([341, 97]), method="fermat", bases=[2, 3])
    assert [(item.verdict, item.witness) for item in job.items()] == [
        ("composite", 3),
        ("probable-prime", None),
    ]
    with pytest.raises(InputError, match="no numbers"):
        client.test([])


def test_explain_shows_the_chain_and_the_factors(bare_cli):
    lines = [" ".join(line.split()) for line in bare_cli("explain", 561, "--base", 2).stdout.splitlines()]
    assert {"n - 1 = 2^4 * d, with d = 35", "0 35 263", "1 70 166", "3 280 1"} <= set(lines)
    assert "Factors: gcd(67 - 1, n) = 33 and gcd(67 + 1, n) = 17" in lines
    bases = bare_cli.json("explain", 341, "--base", 2, "--base", 3)["bases"]
    assert [base["fermat_residue"] for base in bases] == ["1", "56"]


def test_liars_are_counted_and_listed(bare_cli):
    answer = bare_cli.json("liars", 221)
    assert [answer[name] for name in ("units", "lambda", "fermat", "strong")] == ["192", "48", "16", "6"]
    text = bare_cli("liars", 221).stdout
    assert "6, an error rate of 3.12%" in text and "\n1 21 47 174 200 220\n" in text


def test_rounds_gives_both_bounds(bare_cli):
    answer = bare_cli.json("rounds", "--bits", 1024, "--error-bits", 100)
    assert (answer["random"], answer["worst_case"]) == (4, 55)
