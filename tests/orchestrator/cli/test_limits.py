"""Inputs past a limit are refused with exit status 2, and a lack of memory is never taken for an answer."""

import resource
import subprocess
import sys

import pytest

from primemill.engine.certificates import read_certificates
from primemill.engine.certificates.formats import budget
from primemill.engine.errors import InputError
from primemill.orchestrator.reading import numbers
from support.specs import read_numbers

HEAD = "[MPU - Primality Certificate]\nVersion 1.0\nProof for:\nN 7\n"
PAST_A_LIMIT = {
    "50,000 blocks": lambda: "Type Small\nN 7\n" * 700_000,
    "400,000 values": lambda: "Type BLS5\n" + "".join(f"Q[{i}] 2\n" for i in range(400_000)),
    "524,288 bits": lambda: f"Type Small\nN {'9' * 158_000}\n",
    "4,194,304 characters": lambda: "9" * 5_000_000,
}


def with_memory(megabytes):
    return lambda: resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))


@pytest.mark.parametrize(
    "limit", [pytest.param(name, marks=[pytest.mark.slow] * ("values" in name)) for name in PAST_A_LIMIT]
)
def test_verify_refuses_a_certificate_past_a_limit_in_little_memory(bare_cli, tmp_path, limit):
    (tmp_path / "big.cert").write_text(HEAD + PAST_A_LIMIT[limit]())
    command = bare_cli.start("verify", "big.cert", preexec_fn=with_memory(120))
    stdout, stderr = command.communicate()
    assert (command.returncode, stdout) == (2, "")
    assert f"past the limit of {limit}" in stderr


def test_the_values_of_each_certificate_have_a_limit_together(monkeypatch):
    monkeypatch.setattr(budget, "MAX_TOTAL_BITS", 6)
    full = HEAD + "Type Small\nN 7\n"
    assert len(list(read_certificates((full * 2).splitlines()))) == 2
    with pytest.raises(InputError, match=r"line 8: .* 6 bits in all"):
        list(read_certificates((full + "Type Small\nN 7\n").splitlines()))


def test_a_proof_of_the_record_size_is_read_and_its_cost_is_told(bare_cli):
    repunit = "1" * 109_297
    result = bare_cli(
        "verify", "-", input=f"{HEAD[:-2]}{repunit}\nType BLS3\nN {repunit}\nQ 3\nA 2\n", status=1
    )
    assert "fails the condition" in result.stdout
    assert "(109,297 digits) takes" in result.stderr


def test_running_out_of_memory_is_a_failure_and_no_answer(bare_cli, tmp_path):
    (tmp_path / "big.cert").write_text(HEAD + PAST_A_LIMIT["400,000 values"]())
    command = bare_cli.start("verify", "big.cert", preexec_fn=with_memory(40))
    stdout, stderr = command.communicate()
    assert (command.returncode, stdout) == (3, "")
    assert stderr.startswith("primemill: out of memory")


def test_an_unforeseen_error_is_a_failure_and_no_answer():
    """Without memory, an import or the start of a thread fails with an error of another type."""
    script = "from primemill.orchestrator import cli; cli._run = lambda: 1 / 0; cli.main()"
    done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True)
    assert (done.returncode, "ZeroDivisionError" in done.stderr) == (3, True)


@pytest.mark.parametrize("command", ["test", "certify"])
def test_very_many_huge_expressions_are_refused(bare_cli, tmp_path, command):
    (tmp_path / "numbers").write_text("2^262143\n" * 100_000)
    line = bare_cli.refusal(command, "--file", "numbers", "--dry-run", "-q")
    assert "line 8193: the expressions above 16,384 bits pass the limit" in line


def test_numbers_that_are_written_out_or_small_are_not_counted(monkeypatch, tmp_path):
    monkeypatch.setattr(numbers, "MAX_HUGE_TOTAL", 0)
    (tmp_path / "numbers").write_text(f"2^16383\n{'7' * 9000}\n0x{'f' * 9000}\n2^16384\n")
    with pytest.raises(InputError, match="line 4: the expressions"):
        list(read_numbers(tmp_path / "numbers"))


def test_looking_ahead_loses_no_number_and_repeats_no_remark(tmp_path):
    (tmp_path / "numbers").write_text("# powers\n" + "".join(f"2^262000+{k}\n" for k in range(100)))
    heard = []
    rows = read_numbers(tmp_path / "numbers", report=heard.append)
    assert [row.value - 2**262000 for row in rows] == list(range(100))
    assert len(heard) == 1


def test_a_long_read_tells_how_far_it_is(monkeypatch, tmp_path):
    monkeypatch.setattr(numbers, "_PROGRESS_SECONDS", 0)
    (tmp_path / "numbers").write_text("2^10\n2^20\n")
    heard = []
    assert [row.value for row in read_numbers(tmp_path / "numbers", progress=heard.append)] == [2**10, 2**20]
    assert "still reading, at line 2" in heard[-1]
