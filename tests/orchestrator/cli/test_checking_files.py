"""`test` on what operators have, and on long files."""

import json
import random
import shutil
import subprocess

import gmpy2
import pytest

SAFE = 2**128 - 15449  # the largest safe prime of 128 bits
needs_openssl = pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")


def rows(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_typed_numbers_pass_only_if_their_halves_do(cli):
    assert cli("test", "--safe", "--hex", "17").stdout == "23 prime; half prime; safe\n"
    assert cli("test", "--safe", 23, 29, status=1).stdout.endswith("; not safe\n")
    answer = cli.json("test", "--safe", SAFE, 2**127 - 1, 15, 2, status=1)
    assert answer["safe"] == 1
    assert [(row["verdict"], row["half"]) for row in answer["results"]] == [
        ("probable-prime", "probable-prime"),
        ("probable-prime", "composite"),
        ("composite", "prime"),
        ("prime", "neither"),
    ]


def test_a_composite_with_a_prime_half_is_found_out(cli):
    half = gmpy2.next_prime(2**100)
    while gmpy2.is_prime(n := 2 * half + 1) or gmpy2.gcd(n, gmpy2.primorial(3000)) > 1:
        half = gmpy2.next_prime(half)
    assert cli("test", "--safe", n, status=1).stdout.startswith(f"{n} composite (witness 2")


def test_moduli_are_checked_with_their_size_and_generator(cli, tmp_path):
    root = next(g for g in range(2, 99) if pow(g, SAFE // 2, SAFE) != 1)
    lines = [(127, root, SAFE), (128, root, SAFE), (127, 1, SAFE), (127, 4, SAFE), (126, 3, 2**127 - 1)]
    path = tmp_path / "moduli"
    path.write_text("".join(f"20240101000000 2 6 100 {size} {g:X} {p:X}\n" for size, g, p in lines))
    result = cli("test", "--file", path, "--format", "jsonl")
    assert [(row["half"], row["flaw"]) for row in rows(result)] == [
        ("probable-prime", None),
        ("probable-prime", "wrong size field: 128 should be 127"),
        ("probable-prime", "unsuitable generator: 1 is not from 2 to n-2"),
        ("probable-prime", "unsuitable generator: 4 is not a primitive root as OpenSSH's are"),
        ("composite", None),
    ]
    assert "4 safe, 1 not safe, 3 flawed" in result.stderr
    assert cli("audit", result.stderr.split("job ")[-1].split(":")[0]).returncode == 0


@pytest.mark.parametrize("form", ["moduli", "dhparam"])
def test_our_own_groups_pass(cli, tmp_path, form):
    cli("generate", "--safe", "--bits", 512, "--format", form, "-o", tmp_path / "groups")
    assert cli("test", "--file", tmp_path / "groups").stdout.endswith("; safe\n")


@needs_openssl
def test_openssls_text_of_a_standard_group_passes(cli, tmp_path):
    made = "openssl genpkey -genparam -algorithm DH -pkeyopt group:ffdhe2048 | openssl dhparam -text > dh.txt"
    subprocess.run(["sh", "-c", made], cwd=tmp_path, check=True)
    (row,) = rows(cli("test", "--file", tmp_path / "dh.txt", "--rounds", 2, "--format", "jsonl"))
    assert f"{int(row['n']):X}".startswith("FFFFFFFFFFFFFFFFADF85458A2BB4A9A")  # RFC 7919, appendix A.1
    assert (row["verdict"], row["half"], row["flaw"]) == ("probable-prime", "probable-prime", None)


def test_a_number_of_the_wrong_form_is_refused_with_its_line(cli, tmp_path):
    (tmp_path / "n").write_text("2^7-1\n97\n")
    refusal = cli.refusal("test", "--file", tmp_path / "n", "--method", "lucas-lehmer")
    assert "line 2: 97 is not of the form" in refusal


def test_a_long_file_of_words_gives_what_any_other_spelling_does(client, tmp_path):
    draw = random.Random(1)
    numbers = [draw.getrandbits(draw.randrange(1, 65)) for _ in range(14_000)]
    numbers[7000] = 2**64 + 13
    (tmp_path / "n").write_text("".join(f"{n}\n" for n in numbers))
    packed, plain = client.test(file=tmp_path / "n"), client.test(numbers)
    assert packed.link.kind.spec.packed and packed.wait().tally == plain.wait().tally
    assert packed.status().tally.prime == sum(map(gmpy2.is_prime, numbers))
    for form in ("txt", "csv", "jsonl"):
        packed.export(tmp_path / f"a.{form}")
        plain.export(tmp_path / f"b.{form}")
        assert (tmp_path / f"a.{form}").read_bytes() == (tmp_path / f"b.{form}").read_bytes()
