import gmpy2


def test_a_count_is_extended_audited_and_reported(cli, tmp_path):
    status = cli.json("search", "n²+1", "--to", "1e4")
    assert (status["count"], status["certainty"], status["reach"]) == (841, "proven", "10000")  # OEIS A206709
    assert status["forms"] == ["n^2+1"]
    assert cli("extend", status["job"], "--to", "1e5", "-q").stdout == "6656\n"
    assert "passed" in cli("audit", status["job"]).stdout
    cli("report", status["job"], "-o", "report.html")
    assert "Bateman and Horn" in (tmp_path / "report.html").read_text()


def test_the_first_chains_of_both_kinds_are_found(cli, client):
    assert cli("search", "--chain", 8, "--first", 1).stdout == "19099919\n"  # OEIS A005602
    assert list(client.search(chain=7, second_kind=True, first=1).items()) == [16651]  # OEIS A005603


def test_a_search_that_runs_out_says_why(cli):
    result = cli("search", "n", "n+2", "n+4", "--first", 2)
    assert result.stdout == "3\n"
    assert "there are no more" in result.stderr
    assert "262,144 bits" in cli("search", "2^n+1", "--from", 262140, "--first", 1).stderr
    assert "262,144 bits" in cli.refusal("search", "2^n+1", "--to", "1e6")


def test_any_answers_are_of_the_size_asked_for(client):
    found = list(client.search("n", "2n+1", "(n-1)/2", start=2**130, any=3).items())
    assert len(found) == 3 and 2**130 <= found[0] < found[1] < found[2] < 2**131
    assert all(gmpy2.is_prime(value) for n in found for value in (n, 2 * n + 1, n // 2))
