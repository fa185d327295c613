"""Help, Tab completion, and the advice that a mistyped command gets."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest

from primemill.orchestrator.cli import primemill

ROOT_CONTEXT = click.Context(primemill, info_name="primemill", **primemill.context_settings)
COMMANDS = {name: primemill.get_command(ROOT_CONTEXT, name) for name in primemill.list_commands(ROOT_CONTEXT)}
JOBS = ("scan", "carmichael", "pseudoprimes", "generate", "rsa", "test", "certify")
JOB_OPTIONS = "--json --detach -o --output --format --workers --priority --redis --dry-run -q"

# Does what bash does on Tab, with the words of the line as its arguments.
PRESS_TAB = """
eval "$(primemill completion bash)"
read -r -a registered < <(complete -p primemill)
COMP_WORDS=(primemill "$@") COMP_CWORD=$#
"${registered[-2]}" primemill
echo "${COMPREPLY[@]}"
"""


@pytest.mark.parametrize("name", COMMANDS)
def test_every_help_has_an_example_that_its_command_accepts(name):
    command = COMMANDS[name]
    _, _, examples = command.get_help(click.Context(command, ROOT_CONTEXT, name)).partition("  Example")
    calls = re.findall(rf"primemill {name}\b((?:'[^']*'|[^|)\n])*)", examples.partition("\n\n")[0])
    assert calls
    for call in calls:
        command.make_context(name, shlex.split(call), ROOT_CONTEXT)


def test_every_option_is_explained():
    options = [option for command in COMMANDS.values() for option in command.params]
    assert not [o.opts for o in options if isinstance(o, click.Option) and not (o.help or o.hidden)]


@pytest.mark.parametrize("name", JOBS)
def test_every_job_takes_the_common_options(name):
    assert {spelling for option in COMMANDS[name].params for spelling in option.opts} >= {
        *JOB_OPTIONS.split()
    }


def test_help_is_a_command_too_and_lists_them_all(bare_cli):
    overview = bare_cli("help").stdout
    assert "Examples:" in overview
    assert all(f"\n  {name} " in overview for name in COMMANDS)
    assert bare_cli("help", "liars").stdout == bare_cli("liars", "--help").stdout


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        (["re"], "results report resume"),
        (["scan", "1e9", "--tu"], "--tuplets"),
        (["scan", "97x", "--format", ""], "text csv jsonl parquet npy"),
        (["generate", "--format", "mo"], "moduli"),
        (["test", "--method", "mi"], "miller-rabin miller"),
    ],
)
def test_tab_completes_in_bash(bare_cli, words, offered):
    environment = bare_cli.environment()
    environment["PATH"] = f"{Path(sys.executable).parent}:{environment['PATH']}"
    done = subprocess.run(
        ["bash", "-c", PRESS_TAB, "bash", *words], env=environment, capture_output=True, text=True
    )
    assert (done.stdout.strip(), done.stderr) == (offered, "")
    assert not bare_cli.home.exists()


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("carmichel 100", "did you mean `carmichael`?"),
        ("scan -5 10", "`primemill scan` takes no negative number"),
        ("carmichael 0-5 10", "must not be negative"),
        ("generate 512", "see `primemill generate --help`"),
        ("generate --bits 1.5", "--bits: '1.5' is not a whole number"),
        ("scan 100 --redis localhost", "use redis://[USER:PASSWORD@]HOST[:PORT]"),
        ("up --flower-port 1e9", "from 0 to 65535"),
        ("certify primes.txt", "put --file before it"),
    ],
)
def test_a_mistake_gets_advice(bare_cli, arguments, advice):
    (bare_cli.folder / "primes.txt").write_text("97\n")
    assert advice in bare_cli.refusal(*arguments.split())


def test_the_remark_on_a_tested_file_counts_each_verdict(cli):
    assert "2 numbers, of which 1 prime, 1 composite;" in cli("test", "--file", "-", input="97\n91\n").stderr
