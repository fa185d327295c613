"""Ctrl-C and SIGTERM end a command that is inside native code. Left alone, each of these takes far longer."""

import signal
import subprocess
import sys

import psutil
import pytest

from support.rig import until

SLACK_SECONDS = 15  # for a loaded machine; the promise is 2 s


def as_from_a_terminal():
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def compute_for(command, seconds):
    process = psutil.Process(command.pid)
    goal = process.cpu_times().user + seconds
    until(lambda: process.cpu_times().user > goal)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_a_signal_ends_a_modular_power(bare_cli, number):
    command = bare_cli.start("test", "2^200000+27", "--method", "fermat", preexec_fn=as_from_a_terminal)
    assert "a prime of this size takes" in command.stderr.readline()
    compute_for(command, 0.3)
    command.send_signal(number)
    assert command.wait(SLACK_SECONDS) == 130
    assert (command.stdout.read(), command.stderr.read()) == ("", "")


def test_ctrl_c_ends_an_elliptic_curve_proof_and_takes_the_last_steps(tmp_path):
    pytest.importorskip("cypari")
    (tmp_path / "hold").touch()
    script = """
from primemill.engine.certificates import ecpp
from primemill.orchestrator import cli
from primemill.orchestrator.cli import console

def prove():
    ecpp.obstacle(64)
    print("PARI is loaded", flush=True)
    with console.if_cut_off("the way on", remove="hold"):
        ecpp.chain(10**1000 + 453)

cli._run = prove
cli.main()
"""
    with subprocess.Popen(
        [sys.executable, "-P", "-c", script],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        preexec_fn=as_from_a_terminal,
    ) as command:
        try:
            assert command.stdout.readline() == b"PARI is loaded\n"
            compute_for(command, 0.2)
            command.send_signal(signal.SIGINT)
            assert command.wait(SLACK_SECONDS) == 130
            assert (command.stdout.read(), (tmp_path / "hold").exists()) == (b"the way on\n", False)
        finally:
            command.kill()


@pytest.mark.parametrize("method", ["bpsw", "miller-rabin"])
def test_a_job_that_the_command_computes_itself_is_paused(rig, method):
    """No worker is there. 2^44497-1 is prime, and one round on it takes seconds."""
    (rig.folder / "numbers").write_text("2^44497-1\n")
    bases = ["--base", 3] if method == "miller-rabin" else []
    command = rig.cli.start(
        "test", "--file", "numbers", "--method", method, *bases, preexec_fn=as_from_a_terminal
    )
    until(lambda: rig.client.jobs() or command.poll() is not None)
    assert command.poll() is None, command.stderr.read()
    (status,) = rig.client.jobs()
    compute_for(command, 0.3)
    command.send_signal(signal.SIGINT)
    assert command.wait(SLACK_SECONDS) == 130
    assert f"primemill resume {status.job}" in command.stderr.read()
    assert rig.client.job(status.job).status().state == "paused"


def test_an_ignored_signal_stays_ignored(bare_cli):
    def as_under_nohup():
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    command = bare_cli.start("test", "2^200000+27", "--method", "fermat", preexec_fn=as_under_nohup)
    command.stderr.readline()
    command.send_signal(signal.SIGHUP)
    with pytest.raises(subprocess.TimeoutExpired):
        command.wait(2)
