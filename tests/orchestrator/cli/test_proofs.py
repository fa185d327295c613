import csv
import json

import pytest

from primemill.engine.certificates import prove_prime, verify_certificate, write_certificate

M89, M127 = 2**89 - 1, 2**127 - 1
NEEDS_ECPP = 10**100 + 267


def test_one_number_is_certified_and_verified_with_no_server(bare_cli):
    text = bare_cli("certify", "2^127-1").stdout
    assert bare_cli("verify", "-", input=text).stdout == f"valid: {M127} is prime\n"
    bare_cli("certify", "2^127-1", "-o", "m.cert")
    assert (bare_cli.folder / "m.cert").read_text() == text
    assert not bare_cli.home.exists()


def test_a_composite_gets_a_no_and_no_file(bare_cli):
    done = bare_cli("certify", "2^4099-1", "-o", "m.cert", status=1)
    assert "is composite (" in done.stderr
    assert not (bare_cli.folder / "m.cert").exists()


@pytest.mark.slow
def test_workers_without_the_extra_name_it_and_certify_the_rest(bare_cli):
    (bare_cli.folder / "without").mkdir()
    (bare_cli.folder / "without" / "cypari.py").write_text("raise ImportError")
    hidden = {"PYTHONPATH": str(bare_cli.folder / "without")}
    done = bare_cli("certify", NEEDS_ECPP, M89, "--workers", 1, env=hidden, status=2)
    assert ".[ecpp]" in done.stderr
    assert verify_certificate(done.stdout) == M89


def test_a_file_gets_a_certificate_for_each_prime_and_a_reason_for_the_rest(cli):
    (cli.folder / "in.csv").write_text(f"name,n\na,97\nb,91\nc,{NEEDS_ECPP}\nd,1\ne,{M89}\n")
    done = cli("certify", "--file", "in.csv", "-o", "out", status=1)
    assert "91 is composite" in done.stderr and "1 is below 2" in done.stderr
    proven = sorted(verify_certificate(path.read_text()) for path in (cli.folder / "out").iterdir())
    assert proven == [97, M89, NEEDS_ECPP]
    assert cli("verify", "out").stdout.count("valid: ") == 3


def test_many_refusals_are_counted_and_all_are_in_the_table(cli):
    done = cli("certify", *range(90, 104), "--format", "csv", status=1)
    rows = list(csv.DictReader(done.stdout.splitlines(keepends=True)))
    assert [int(row["n"]) for row in rows] == list(range(90, 104))
    assert [verify_certificate(row["certificate"]) for row in rows if not row["reason"]] == [97, 101, 103]
    assert "1 more" in done.stderr


def test_one_number_as_a_job_still_goes_to_one_file(cli):
    status = json.loads(cli("certify", M89, "--json", "-o", "m.cert").stdout)
    assert (status["count"], status["not_prime"], status["certainty"]) == (1, 0, "proven")
    assert verify_certificate((cli.folder / "m.cert").read_text()) == M89


def test_the_client_certifies_in_input_order(client):
    job = client.certify([M127, 561, 2])
    assert job.wait().count == 2
    assert [(proof.n, proof.outcome) for proof in job.items()] == [
        (M127, "certified"),
        (561, "not-prime"),
        (2, "certified"),
    ]


def test_certificates_verify_however_they_were_saved(bare_cli):
    text = write_certificate(prove_prime(M89))
    forms = [("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")]
    for encoding, newline in forms:
        (bare_cli.folder / encoding).write_text(f"{text}# café\n", encoding, newline=newline)
    verdict = json.loads(bare_cli("verify", "--json", *(encoding for encoding, _ in forms)).stdout)
    assert [(row["n"], row["valid"]) for row in verdict["certificates"]] == [(str(M89), True)] * len(forms)


@pytest.mark.parametrize(
    ("old", "new", "status", "message"),
    [
        ("A[0] 3", "A[0] 4", 1, "fails the condition gcd(A[0]^((N-1)/Q[0]) - 1, N) = 1"),
        ("----", "", 1, "line 7"),
        ("BLS5", "BLS7", 2, "unknown block type 'BLS7'"),
        ("[MPU", "[PRIMO", 2, "not a certificate"),
    ],
)
def test_verify_tells_an_invalid_certificate_from_one_it_cannot_check(bare_cli, old, new, status, message):
    done = bare_cli("verify", "-", input=write_certificate(prove_prime(M89)).replace(old, new), status=status)
    assert message in done.stdout + done.stderr


def test_pseudoprimes_are_counted_and_listed(cli):
    assert cli("pseudoprimes", "1e8", "--strong", "-q").stdout == "488\n"  # OEIS A055552
    assert cli("pseudoprimes", 300, "--base", 3, "--list").stdout.split() == ["91", "121", "286"]  # A005935
    assert cli("pseudoprimes", "2^64", "-d", 1000, "--format", "csv").stdout == f"n\n{2**64 + 1}\n"
    assert "base 1 is out of range" in cli("pseudoprimes", 100, "--base", 1, status=2).stderr


def test_the_client_finds_pseudoprimes_and_an_audit_agrees(client, cli):
    job = client.pseudoprimes(2 * 10**6, bases=[3, 2, 3], strong=True, keep=True)
    assert job.wait().count == 3
    assert list(job.items()) == [1373653, 1530787, 1987021]  # OEIS A072276
    cli("audit", job.id, "--sample", "all")
