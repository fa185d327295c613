"""Writes the reference pages that come from the source. Run it with `make reference`, or directly."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import Path

import click

import primemill
from primemill.orchestrator.cli import primemill as command_line

FOLDER = Path(__file__).parent / "reference"
NOTICE = "<!-- Written by `make reference`. Change the source, not this page. -->"
NOT_PUBLIC = "no part of the public API"  # a docstring with these words keeps its method off the page


def command_page() -> Iterator[str]:
    yield "# Commands"
    yield (
        "This is what `primemill COMMAND --help` prints. [Rules for every command](conventions.md) covers\n"
        "numbers, job options, JSON and exit statuses."
    )
    root = click.Context(
        command_line, info_name="primemill", terminal_width=100, **command_line.context_settings
    )
    yield f"```text\n{command_line.get_help(root)}\n```"
    for name in command_line.list_commands(root):
        command = command_line.get_command(root, name)
        yield f"## {name}"
        yield f"```text\n{command.get_help(click.Context(command, root, name))}\n```"


@cache
def source_of(module: str) -> tuple[list[str], dict[str, ast.stmt]]:
    """Return a module's lines, and its classes and functions by name."""
    text = inspect.getsource(import_module(module))
    return text.splitlines(), {node.name: node for node in ast.parse(text).body if hasattr(node, "name")}


def quoted(module: str, first: int, last: int) -> str:
    """Return these lines of a module, without indentation and without remarks to the linters."""
    text = textwrap.dedent("\n".join(source_of(module)[0][first - 1 : last]))
    return re.sub(r"  # (type: ignore|noqa)[^#\n]*?(?=  #|$)", "", text, flags=re.MULTILINE).rstrip()


def definition(module: str, node: ast.FunctionDef | ast.ClassDef, fields: tuple[str, ...] = ()) -> list[str]:
    """Return a signature as it is written, with any fields, and then the docstring."""
    first = node.decorator_list[0].lineno if node.decorator_list else node.lineno
    head = quoted(module, first, max(node.lineno, node.body[0].lineno - 1))
    code = "\n".join([head, *(textwrap.indent(field, "    ") for field in fields)])
    body = "" if fields else " ..."
    return [f"```python no-run\n{code}{body}\n```", ast.get_docstring(node) or ""]


def described(value: type) -> Iterator[str]:
    """Describe a function, or a class with the fields and methods that it defines or inherits."""
    yield f"### {value.__name__}"
    node = source_of(value.__module__)[1][value.__name__]
    if not inspect.isclass(value):
        yield from definition(value.__module__, node)
        return
    fields, methods = {}, {}
    for owner in value.__mro__:
        if not owner.__module__.startswith("primemill."):
            continue
        for member in source_of(owner.__module__)[1][owner.__name__].body:
            if isinstance(member, ast.FunctionDef):
                methods.setdefault(member.name, (owner.__module__, member))
            elif isinstance(member, ast.Assign | ast.AnnAssign):
                line = quoted(owner.__module__, member.lineno, member.end_lineno)
                fields.setdefault(re.match(r"\w+", line)[0], line)
    yield from definition(value.__module__, node, tuple(line for line in fields.values() if line[0] != "_"))
    for name, (module, member) in methods.items():
        hidden = name.startswith("_") and (value, name) != (primemill.Client, "__init__")
        if not hidden and NOT_PUBLIC not in (ast.get_docstring(member) or ""):
            yield f"#### `{value.__name__}.{name}`"
            yield from definition(module, member)


def python_page() -> Iterator[str]:
    yield "# Python API"
    yield (
        "These names are the public API. Each can be imported from `primemill` itself, or from the package\n"
        "under which it is listed. [Using primemill from Python](../python.md) has examples."
    )
    seen = set()
    for package in (primemill.engine, primemill.orchestrator):
        yield f"## {package.__name__}"
        for name in sorted(
            package.__all__, key=lambda name: (name not in ("Client", "Job"), name[0].isupper())
        ):
            if name not in seen:
                seen.add(name)
                yield from described(getattr(package, name))


def kind_page() -> Iterator[str]:
    yield "# API for job kinds"
    yield "These modules are all that a kind needs. [Add a job kind](../how-to/add-a-job-kind.md) shows their use."
    for part in ("kind", "split", "bigint"):
        module = import_module(f"primemill.tasks.{part}")
        yield f"## {module.__name__}"
        yield inspect.getdoc(module)
        for name in source_of(module.__name__)[1]:
            if not name.startswith("_"):
                yield from described(getattr(module, name))


def pages() -> dict[Path, str]:
    """Return the text that each page should have."""
    parts = {"commands.md": command_page(), "python-api.md": python_page(), "kind-api.md": kind_page()}
    return {FOLDER / name: "\n\n".join(filter(None, [NOTICE, *page])) + "\n" for name, page in parts.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
