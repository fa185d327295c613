"""The rules of the layout that import-linter and ruff cannot hold."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib import import_module

import pytest

import primemill
from primemill import engine, orchestrator
from support.outside import ROOT

LAYERS = ("engine", "tasks", "workers", "orchestrator")
VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
HEAVY = {"celery", "click", "cryptography", "gmpy2", "kombu", "matplotlib", "msgspec", "redis", "rich"}


def sources(layer):
    """Each file of a layer, as its path in the checkout and its syntax tree."""
    paths = sorted((ROOT / layer).rglob("*.py"))
    assert paths
    return [(path.relative_to(ROOT), ast.parse(path.read_text())) for path in paths]


def python(*arguments, cwd):
    done = subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("layer", LAYERS)
def test_a_package_with_folders_keeps_at_most_eight_loose_modules(layer):
    parents = {marker.parent.parent for marker in (ROOT / layer).glob("*/**/__init__.py")}
    loose = {folder: {path.stem for path in folder.glob("*.py")} - {"__init__"} for folder in parents}
    assert loose
    assert not {folder: names for folder, names in loose.items() if len(names) > 8}


def inherits_docstring(path, owners, name):
    found = import_module(".".join(("primemill", *path.with_suffix("").parts)).removesuffix(".__init__"))
    for owner in owners:
        found = getattr(found, owner)
    return any(name in vars(base) and getattr(base, name).__doc__ for base in found.__mro__[1:])


def undocumented(path, scope, owners=()):
    for node in scope.body:
        is_class = isinstance(node, ast.ClassDef)
        is_function = isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
        if not (is_class or (is_function and not node.name.startswith("_"))):
            continue
        if is_class and not node.name.startswith("_"):
            yield from undocumented(path, node, (*owners, node.name))
        repeated = any(re.search(r"overload$|\.setter$", ast.unparse(mark)) for mark in node.decorator_list)
        if ast.get_docstring(node) or repeated:
            continue
        if is_class or not owners or not inherits_docstring(path, owners, node.name):
            yield f"{path}: {'.'.join((*owners, node.name))}"


@pytest.mark.parametrize("layer", LAYERS)
def test_every_class_and_public_function_has_a_docstring(layer):
    lacking = [place for path, tree in sources(layer) for place in undocumented(path, tree)]
    assert not lacking, "\n".join(lacking)


def test_the_top_package_has_the_version_and_every_public_name():
    assert primemill.__version__ == VERSION
    assert set(primemill.__all__) == {*engine.__all__, *orchestrator.__all__}
    for layer in (engine, orchestrator):
        assert all(getattr(primemill, name) is getattr(layer, name) for name in layer.__all__)
    assert not hasattr(primemill, "absent")


def test_importing_the_top_package_loads_nothing_heavy(tmp_path):
    loaded = python("-c", "import primemill, sys; print(*sys.modules)", cwd=tmp_path).split()
    assert "primemill" in loaded
    assert not HEAVY & set(loaded)


@pytest.mark.parametrize("module", ["primemill", "primemill.orchestrator"])
@pytest.mark.parametrize("in_checkout", [False, True])
def test_python_runs_the_command_from_any_folder(module, in_checkout, tmp_path):
    assert (
        python("-m", module, "--version", cwd=ROOT if in_checkout else tmp_path) == f"primemill {VERSION}\n"
    )


def test_nothing_in_the_checkout_shadows_the_installed_package():
    assert not list(ROOT.glob("primemill*"))


def test_no_text_in_the_engine_names_a_flag():
    assert not [
        f"{path}:{node.lineno}"
        for path, tree in sources("engine")
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and re.search(r"(?<![\w-])--[a-z]", str(node.value))
    ]


@pytest.mark.parametrize(
    ("arguments", "call", "name", "flag"),
    [
        ("scan 100 --tuplets 99", lambda client: client.scan(100, tuplets=99), "`tuplets", "--tuplets"),
        ("scan 100 --min-gap 0", lambda client: client.scan(100, min_gap=0), "`min_gap", "--min-gap"),
        ("generate --bits 1", lambda client: client.generate(bits=1), "`bits", "--bits"),
    ],
    ids=["tuplets", "min_gap", "bits"],
)
def test_python_names_the_argument_where_the_command_names_the_flag(bare_cli, arguments, call, name, flag):
    with primemill.Client(home=bare_cli.home) as client, pytest.raises(primemill.InputError) as refusal:
        call(client)
    assert name in str(refusal.value) and "--" not in str(refusal.value)
    line = bare_cli.refusal(*arguments.split())
    assert flag in line and name not in line
