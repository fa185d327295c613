"""What outside programs can rely on: commands, public names, JSON fields and Flower's routes.

`tests/stored/release.json` is what this file printed as a script, on the code of commit a82cabd.
Never write that file again.
"""

import inspect
import json
import re
import tempfile
from enum import Enum
from importlib import import_module

import click

from primemill.orchestrator.cli import primemill
from support.rig import Rig

WITH_ALL = ("primemill.engine", "primemill.orchestrator")
FOR_PLUGINS = (
    *(f"primemill.tasks.{name}" for name in ("kind", "split", "bigint")),
    "primemill.engine.errors",
)

# In order. JOB is the job that was started last.
CALLS = """
scan 1000 --tuplets 2; scan 1000 --gaps; scan 1e12 --dry-run; carmichael 1e4; pseudoprimes 1000
generate --bits 64 --count 2; generate --bits 64 --safe; generate --bits 80 --provable; rsa --bits 1024
test 91; test 97; test --file numbers.txt; certify 2^89-1; certify 2^89-1 -o proof.txt; verify proof.txt
explain 561; liars 91; rounds --bits 1024; scan 1000 --list -o primes.txt; status JOB; watch JOB
audit JOB; report JOB -o page.html; jobs; workers; doctor
scan 1e15 --detach; pause JOB; resume JOB --detach; cancel JOB; delete JOB
"""
EMBEDDED_CALLS = "up --workers 1 --flower-port 0; down"


def commands():
    """For each command, every spelling of its options with the number of values, and every choice."""
    context = click.Context(primemill)
    found = {}
    for name in primemill.list_commands(context):
        words = found[name] = []
        for option in primemill.get_command(context, name).params:
            is_option = isinstance(option, click.Option)
            spellings = [*option.opts, *option.secondary_opts] if is_option else ["ARGUMENT"]
            words += [spelling + "=" * (is_option and not option.is_flag) for spelling in spellings]
            words += [f"{spellings[-1]}={choice}" for choice in getattr(option.type, "choices", ())]
    return found


def signature(value):
    """The parameters, without annotations. A default that is no plain value shows as `...`."""
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None

    def default(value):
        value = value.value if isinstance(value, Enum) else value
        return repr(value) if isinstance(value, int | float | str | tuple | None) else "..."

    return [
        f"{p.kind.name} {p.name}" + ("" if p.default is p.empty else f"={default(p.default)}")
        for p in parameters
    ]


def members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("primemill")]
    declared = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    protocols = {"__enter__", "__exit__", "__iter__", "__len__", "__bool__", "__int__"}
    return sorted(name for name in declared if not name.startswith("_") or name in protocols)


def names(wanted=None):
    """Each public name and member, with its parameters if it has any. `wanted` adds names that have moved."""
    found = {}
    for path in (*WITH_ALL, *FOR_PLUGINS):
        module = import_module(path)
        own = [name for name, value in vars(module).items() if getattr(value, "__module__", None) == path]
        own += [name for name in vars(module) if name.isupper() or f"{path}:{name}" in (wanted or ())]
        for name in module.__all__ if path in WITH_ALL else own:
            if not name.startswith("_") and name != "TYPE_CHECKING":
                value = getattr(module, name)
                is_class = inspect.isclass(value)
                found[f"{path}:{name}"] = None if is_class and issubclass(value, Enum) else signature(value)
                for member in members(value) if is_class else ():
                    found[f"{path}:{name}.{member}"] = signature(getattr(value, member, None))
    return found


def fields(value, path=""):
    """The path of every field. Keys that are numbers are data, not fields."""
    if isinstance(value, dict):
        for key, inner in value.items():
            if not key[:1].isdigit():
                yield f"{path}.{key}"
                yield from fields(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from fields(inner, f"{path}[]")


def answers(cli, calls):
    """The exit status and the JSON fields of each call."""
    (cli.folder / "numbers.txt").write_text("91\n97\n")
    found, job = {}, ""
    for call in re.split(r"; |\n", calls.strip()):
        done = cli(*call.replace("JOB", job).split(), "--json", status=None)
        assert done.returncode in (0, 1), f"{call}: {done.stderr}"
        text, documents = done.stdout.strip(), []
        while text:
            document, end = json.JSONDecoder().raw_decode(text)
            documents.append(document)
            text = text[end:].lstrip()
        job = documents[0]["job"] if call.startswith("scan") and "--dry-run" not in call else job
        found[call] = [f"exit {done.returncode}", *sorted({path for d in documents for path in fields(d)})]
    return found


def routes():
    from flower.urls import handlers

    from primemill.workers.dashboard.pages import ROUTES

    return sorted(
        {r[0] if isinstance(r, tuple) else r.regex.pattern.rstrip("$") for r in [*ROUTES, *handlers]}
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        rig = Rig(folder)
        try:
            rig.start_worker()
            printed = answers(rig.cli, CALLS)
            del rig.cli.settings["PRIMEMILL_REDIS_URL"]
            printed |= answers(rig.cli, EMBEDDED_CALLS)
        finally:
            rig.close()
    parts = {"commands": commands(), "names": names(), "answers": printed, "routes": {"flower": routes()}}
    rows = {
        part: ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in found.items())
        for part, found in parts.items()
    }
    print("{" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in rows.items()) + "}")
