"""Bad input gets one line and the right exit status, before any work starts."""

import shlex
import socket
from unittest.mock import Mock

import click
import pytest

from primemill.orchestrator import Job
from primemill.orchestrator.cli.commands.audit import audit
from support.outside import reference_rows


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("scan 100 10", "below START"),
        ("scan 97x", "97x"),
        ("scan 1 2 3", "START STOP"),
        ("scan 9^9^9", "bits"),
        ("scan 1e30", "--length"),
        ("scan 100 -o absent/out.txt", "cannot write"),
        ("scan 100 -o .", "folder"),
        ("scan 100 -o absent/", "folder"),
        ("scan 100 -o primes.json", ".jsonl"),
        ("scan 100 --format xml", "xml"),
        ("scan 100 --stream", "-o"),
        ("generate --detach -o /dev/stdout", "ordinary file"),
        ("scan 100 --workers 0", "workers"),
        ("scan 100 --priority 101", "priority"),
        ("scan 100 --redis localhost", "scheme"),
        ("scan 100 --lst", "--lst"),
        ("scna 100", "scna"),
    ],
)
def test_bad_input_is_refused_before_a_server_starts(bare_cli, arguments, cause):
    assert cause in bare_cli.refusal(*arguments.split())
    assert not bare_cli.home.exists()


@pytest.mark.parametrize("command", ["test", "certify"])
def test_the_output_may_not_replace_the_input(bare_cli, command):
    table = bare_cli.folder / "numbers.csv"
    table.write_text("n,note\n97,mine\n")
    (bare_cli.folder / "link.csv").symlink_to(table)
    assert "input" in bare_cli.refusal(command, "--file", "numbers.csv", "-o", "link.csv")
    assert table.read_text() == "n,note\n97,mine\n"


def test_an_unknown_kernel_is_refused(bare_cli):
    assert "PRIMEMILL_KERNEL" in bare_cli.refusal("scan", 100, env={"PRIMEMILL_KERNEL": "mmx"})


def test_an_unusable_home_is_refused(bare_cli):
    bare_cli.home.write_text("a file")
    assert "PRIMEMILL_HOME" in bare_cli.refusal("scan", 100)


def test_an_unreachable_server_is_named_without_its_password(bare_cli):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        place = f"127.0.0.1:{closed.getsockname()[1]}"
        line = bare_cli.refusal("scan", 100, "--redis", f"redis://:hunter2@{place}", status=3)
    assert place in line
    assert "hunter2" not in line


@pytest.mark.parametrize("arguments", [["--reddis=redis://:hunter2@db"], ["redis://:hunter2@db"]])
def test_a_misplaced_url_is_not_repeated_with_its_password(bare_cli, arguments):
    assert "hunter2" not in bare_cli.refusal("jobs", *arguments)


def test_a_closed_pipe_ends_quietly_and_the_job_with_it(cli, client):
    command = cli.start("scan", "3e9", "--list", "--priority", 17)
    assert command.stdout.readline() == "2\n"
    command.stdout.close()
    assert (command.stderr.read(), command.wait()) == ("", 0)
    assert [status.state.ended for status in client.jobs() if status.priority == 17] == [True]


@pytest.mark.slow
def test_the_commands_on_which_other_tools_have_gone_wrong(cli):
    for arguments, status, output, fault in reference_rows("cases.tsv")[1:]:
        printed = cli(*shlex.split(arguments), status=int(status)).stdout.strip()
        assert not output or printed == output, fault


def test_an_interrupted_audit_says_how_to_go_on(client, shared_rig, monkeypatch, capsys):
    job = client.scan(100)
    monkeypatch.setattr(Job, "audit", Mock(side_effect=KeyboardInterrupt))
    with pytest.raises(click.Abort):
        audit.main([job.id, "--redis", shared_rig.url], standalone_mode=False)
    assert f"`primemill audit {job.id}` again" in capsys.readouterr().err


@pytest.mark.parametrize("command", [["status"], ["scan"], ["scan", "100", "--list", "-o"]])
def test_a_url_in_the_place_of_a_value_gives_away_no_part_of_its_password(bare_cli, command):
    assert "hunt" not in bare_cli.refusal(*command, f"redis://:hunter2{'x' * 80}@db/0")
