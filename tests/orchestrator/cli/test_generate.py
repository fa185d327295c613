import json
import stat
import subprocess
from collections import Counter
from itertools import islice

import gmpy2
import pytest
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from primemill.engine.certificates import verify_certificate
from primemill.engine.errors import InputError
from support import seeded_definition as definition
from support.outside import perl_with, program


def outside(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True, **options)


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_generate_prints_one_prime_of_1024_bits(bare_cli):
    (prime,) = map(int, bare_cli("generate").stdout.split())
    assert prime.bit_length() == 1024
    assert gmpy2.is_prime(prime)


@pytest.mark.parametrize("seed", [None, 1])
@pytest.mark.parametrize(
    ("options", "numbers"),
    [
        ({"bits": 8}, range(128, 256)),
        ({"below": 132}, range(132)),
        ({"bits": 11, "safe": True}, range(1024, 2048)),
    ],
)
def test_every_prime_is_equally_likely(client, options, numbers, seed):
    expected = list(filter(definition.is_safe if "safe" in options else gmpy2.is_prime, numbers))
    seen = Counter(client.generate(count=150 * len(expected), seed=seed, **options).items())
    assert sorted(seen) == expected
    # With at most 31 degrees of freedom, chance exceeds 110 less than once in 10^10 runs. Stepping on from a
    # random start gives several hundred.
    assert sum((times - 150) ** 2 / 150 for times in seen.values()) < 110


def test_a_seed_gives_the_defined_primes_with_a_remark(cli, client):
    result = cli("generate", "--below", "10^30", "--count", 4, "--seed", 42)
    expected = [definition.uniform("42", 2, 10**30 - 1, index) for index in range(4)]
    assert list(map(int, result.stdout.split())) == expected
    assert "for tests only" in result.stderr
    assert list(client.generate(below=10**30, count=4, seed=42).items()) == expected


def test_a_search_on_workers_stops_at_its_count(client, monkeypatch):
    monkeypatch.setattr("primemill.tasks.kinds.generate.job.ALONE_SECONDS", 0)
    monkeypatch.setattr("primemill.tasks.kinds.generate.job._SEARCH_CHUNK_SECONDS", 1e-3)
    job = client.generate(90, 61, safe=True, seed="s")
    assert list(job.items()) == list(islice(definition.safe("s", 2**89, 2**90 - 1), 61))
    status = job.wait()
    assert (status.count, status.chunks.total > 1) == (61, True)
    assert job.audit("all").passed


def test_a_file_of_primes_is_private_and_not_overwritten(cli, tmp_path):
    status = cli.json("generate", "--bits", 512, "--error-bits", 100, "--count", 2, "-o", "p")
    assert (status["count"], status["rounds"], status["error_bits"]) == (2, 7, 100)
    before = (tmp_path / "p").read_text()
    assert mode(tmp_path / "p") == 0o600
    assert "--force" in cli.refusal("generate", "-o", "p")
    assert (tmp_path / "p").read_text() == before
    assert "no format 'moduli'" in cli.refusal("results", status["job"], "--format", "moduli")


def test_ssh_keygen_keeps_every_line_of_a_moduli_file(cli, tmp_path):
    cli("generate", "--bits", 512, "--count", 12, "--format", "moduli", "-o", "moduli")
    outside(
        program("ssh-keygen"), "-M", "screen", "-O", "prime-tests=4", "-f", "moduli", "kept", cwd=tmp_path
    )
    ours, kept = ([line.split()[4:] for line in (tmp_path / name).open()] for name in ("moduli", "kept"))
    assert len(ours) == 12
    assert kept == ours


@pytest.mark.parametrize(("bits", "options"), [(512, {"format": "dhparam"}), (1023, {"safe": True})])
def test_openssl_accepts_dh_parameters(client, tmp_path, bits, options):
    client.generate(bits, seed="s", **options).export(tmp_path / "dh.pem", "dhparam")
    checked = outside(program("openssl"), "dhparam", "-check", "-in", tmp_path / "dh.pem")
    assert "appear to be ok" in checked.stderr + checked.stdout
    assert (tmp_path / "dh.pem").read_text() in checked.stdout


def test_both_checkers_accept_the_certificates(cli, client):
    result = cli("generate", "--provable", "--count", 2, "--format", "jsonl")
    assert "not uniform" in result.stderr
    rows = [json.loads(line) for line in result.stdout.splitlines()]
    assert all(
        int(row["n"]).bit_length() == 1024 and f"for:\nN {row['n']}\n" in row["certificate"] for row in rows
    )
    texts = [row["certificate"] for row in rows]
    texts += [next(client.generate(bits, provable=True).items()).certificate for bits in (2, 64, 65)]
    assert [verify_certificate(text).bit_length() for text in texts] == [1024, 1024, 2, 64, 65]
    script = "print verify_prime($_) for @ARGV"
    perl = perl_with("Math::Prime::Util")
    assert outside(perl, "-MMath::Prime::Util=verify_prime", "-e", script, *texts).stdout == "11111"


def test_verify_reads_the_certificate_format(cli, client, tmp_path):
    job = client.generate(300, 3, provable=True)
    job.export(tmp_path / "proofs", "certificate")
    assert [int(row["n"]) for row in cli.json("verify", "proofs")["certificates"]] == list(
        map(int, job.items())
    )


def test_openssl_accepts_each_rsa_key(cli, tmp_path):
    status = cli.json("rsa", "--count", 2, "-o", "keys")
    files = sorted((tmp_path / "keys").iterdir())
    assert [file.name for file in files] == ["key-0001.pem", "key-0002.pem"]
    assert (mode(tmp_path / "keys"), {mode(file) for file in files}) == (0o700, {0o600})
    for file in files:
        assert file.read_text().startswith("-----BEGIN PRIVATE KEY-----\n")
        assert load_pem_private_key(file.read_bytes(), None).key_size == 2048
        assert outside(program("openssl"), "rsa", "-check", "-noout", "-in", file).stdout == "RSA key ok\n"
    assert cli("results", status["job"]).stdout == "".join(file.read_text() for file in files)
    assert "--force" in cli.refusal("rsa", "-o", "keys")


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("rsa", {"bits": 2049}),
        ("rsa", {"bits": 512}),
        ("rsa", {"count": 0}),
        ("generate", {"safe": True, "provable": True}),
        ("generate", {"format": "pem"}),
        ("generate", {"below": 1e9}),
        ("generate", {"seed": b"bytes"}),
    ],
)
def test_the_client_refuses_bad_options(client, method, options):
    with pytest.raises(InputError):
        getattr(client, method)(**options)
