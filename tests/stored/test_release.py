"""A program written against commit a82cabd keeps working: all that `release.json` lists is still there."""

import json
import sys
from importlib.metadata import entry_points
from pathlib import Path
from subprocess import CompletedProcess

from primemill.orchestrator import cli
from primemill.tasks.delivery.app import TASK_NAME
from primemill.tasks.registry import ENTRY_POINT_GROUP
from support import surface

RELEASE = json.loads((Path(__file__).parent / "release.json").read_text())


def lost(before, now):
    return {key: gone for key in before if (gone := set(before[key]) - set(now.get(key, ())))}


def breaks(before, now):
    """Whether some call that suited the parameters `before` would fail, or mean something else, `now`."""
    old, new = ({p.split()[1].partition("=")[0]: p for p in parameters} for parameters in (before, now))
    for place, (name, parameter) in enumerate(old.items()):
        kind, _, default = parameter.partition("=")
        if kind.startswith("VAR_"):
            kept = any(other.startswith(kind.split()[0]) for other in now)
        else:
            in_place = list(new)[place : place + 1] == [name] and new[name].startswith(kind)
            kept = name in new if kind.startswith("KEYWORD_ONLY") else in_place
            kept = kept and (not default or new[name].partition("=")[2] == default)
        if not kept:
            return True
    return any("=" not in p and not p.startswith("VAR_") for name, p in new.items() if name not in old)


def test_every_command_keeps_its_options():
    now = surface.commands()
    assert set(RELEASE["commands"]) <= set(now)
    assert not lost(RELEASE["commands"], now)


def test_every_public_name_keeps_its_members_and_parameters():
    before, now = RELEASE["names"], surface.names(RELEASE["names"])
    assert not set(before) - set(now)
    assert not {
        name: (parameters, now[name])
        for name, parameters in before.items()
        if parameters is not None and (now[name] is None or breaks(parameters, now[name]))
    }


def assert_answers(cli, calls):
    now = surface.answers(cli, calls)
    assert not lost({call: RELEASE["answers"][call] for call in now}, now)


def test_every_command_keeps_its_json_fields_and_exit_status(rig, monkeypatch, capfd):
    """The commands run in this process, which spares thirty starts of Python."""

    def in_process(*arguments, status):
        monkeypatch.setattr(sys, "argv", ["primemill", *arguments])
        return CompletedProcess(arguments, int(cli._run()), *capfd.readouterr())

    in_process.folder = rig.folder
    monkeypatch.chdir(rig.folder)
    for name, value in rig.cli.settings.items():
        monkeypatch.setenv(name, value)
    rig.start_worker()
    assert_answers(in_process, surface.CALLS)


def test_up_and_down_keep_their_json_fields(bare_cli):
    assert_answers(bare_cli, surface.EMBEDDED_CALLS)


def test_flower_keeps_its_routes():
    assert not lost(RELEASE["routes"], {"flower": surface.routes()})


def test_the_ways_in_keep_their_names():
    (script,) = entry_points(group="console_scripts", name="primemill")
    assert script.load() is cli.main
    assert (ENTRY_POINT_GROUP, TASK_NAME) == ("primemill.kinds", "primemill.chunk")
