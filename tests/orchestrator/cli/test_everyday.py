import subprocess

import pytest

from support.outside import program


def test_short_answers_need_no_server(bare_cli):
    assert bare_cli("count", "1e12").stdout == "37607912018\n"  # OEIS A006880
    assert bare_cli("nth", "1e9").stdout == "22801763489\n"  # OEIS A006988
    narrow = bare_cli.json("count", "2^64-5000", "--length", "1e4")
    assert (narrow["count"], narrow["method"], narrow["certainty"]) == (221, "scan", "probable")  # PARI/GP
    assert bare_cli("next", 7, "--count", 3).stdout == "11\n13\n17\n"
    assert bare_cli.json("prev", "2^64")["primes"] == [str(2**64 - 59)]
    assert not bare_cli.home.exists()


@pytest.mark.slow
def test_a_job_prints_what_the_spot_does(cli):
    assert cli("count", "1e12", "--format", "text").stdout == "37607912018\n"
    for command in (("count", "1e12"), ("nth", "1e9")):
        on_the_spot, job = cli.json(*command), cli.json(*command, "-o", f"{command[0]}.txt")
        assert "job" in job and "job" not in on_the_spot
        assert on_the_spot == {name: job[name] for name in on_the_spot}
    assert (cli.folder / "nth.txt").read_text() == "22801763489\n"
    assert cli.json("count", "1e22", "--dry-run")["chunks"]["total"] > 1000


@pytest.mark.parametrize(
    ("arguments", "words"),
    [("count 10 5", "START"), ("count 1e30", "10^23"), ("nth 0", "from 1"), ("prev 2", "no prime below 2")],
)
def test_bad_input_is_refused(bare_cli, arguments, words):
    assert words in bare_cli.refusal(*arguments.split())


def test_factor_prints_as_gnu_factor_does(bare_cli):
    text = " ".join(map(str, range(300))) + f"\n\n +12\t007 {2**64 + 1}"
    theirs = subprocess.run([program("factor")], input=text, capture_output=True, text=True, check=True)
    assert bare_cli("factor", input=text).stdout == theirs.stdout


def test_factor_goes_on_past_bad_input_and_marks_a_composite_part(bare_cli):
    result = bare_cli("factor", "six", 561, status=2)
    assert result.stdout == "561: 3 11 17\n" and "'six'" in result.stderr
    hard = (2**127 - 1) * (2**521 - 1)
    result = bare_cli("factor", 3 * hard, "--effort", 0, status=3)
    assert result.stdout == f"{3 * hard}: 3 [{hard}]\n" and "composite part" in result.stderr
