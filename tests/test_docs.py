"""The examples of the README and the docs run, and their links lead somewhere. See CONTRIBUTING.md."""

import doctest
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from support.outside import perl_with

ROOT = Path(__file__).parent.parent
PLUGIN = ROOT / "docs/how-to/plugin"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(.*)\n((?:.*\n)*?)```$", re.MULTILINE)
LANGUAGES = ("sh", "console", "python")
NEVER_RUN = re.compile(r"^(\$ )?(make|pip|docker|systemctl|sudo) |--listen", re.MULTILINE)


class Example(NamedTuple):
    fence: str
    text: str


def blocks(page):
    return [Example(*match) for match in FENCE.findall(page.read_text(encoding="utf-8"))]


def examples(page):
    return [block for block in blocks(page) if block.fence in LANGUAGES]


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Each relative link, as its file and its anchor."""
    for target in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def name_of(page):
    return str(page.relative_to(ROOT))


def run(cli, *command, statuses=(0,)):
    """What the command shows on a terminal: both streams, in their order."""
    environment = cli.environment()
    environment["PATH"] = f"{Path(sys.executable).parent}:{environment['PATH']}"
    done = subprocess.run(
        command,
        cwd=cli.folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert done.returncode in statuses, f"{command[-1]}\n{done.stdout}"
    return done.stdout


def try_example(cli, example):
    shell = ("bash", "-e", "-o", "pipefail", "-c")
    assert not NEVER_RUN.search(example.text), f"add no-run to the fence of:\n{example.text}"
    if example.fence == "sh":
        run(cli, *shell, example.text)
    elif example.fence == "console":
        for exchange in re.split(r"^\$ ", example.text, flags=re.MULTILINE)[1:]:
            command, _, shown = exchange.partition("\n")
            printed = run(cli, *shell, command, statuses=(0, 1))  # 1 is the answer "no"
            matches = doctest.OutputChecker().check_output(
                shown.replace("…", "..."), printed, doctest.ELLIPSIS
            )
            assert matches, f"$ {command}\n{printed}"
    else:
        run(cli, sys.executable, "-c", example.text)


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=name_of)
def test_the_examples_of_a_page_run_and_print_what_they_show(page, request):
    found = examples(page)
    text = "".join(example.text for example in found)
    if "Math::Prime::Util" in text:
        perl_with("Math::Prime::Util")
    # The first page is tried with nothing set up, and so is one that starts or stops the embedded cluster.
    on_its_own = page == PAGES[0] or re.search(r"primemill (up|down)\b", text)
    cli = request.getfixturevalue("bare_cli" if on_its_own else "cli")
    sessions = [example for example in found if example.text.startswith(">>>")]
    for example in found:
        if example not in sessions:
            try_example(cli, example)
    if sessions:  # they share their names, so they run as one
        script = cli.folder / "session.txt"
        script.write_text("\n".join(example.text for example in sessions), encoding="utf-8")
        run(cli, sys.executable, "-m", "doctest", script)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_example_escapes_by_an_unknown_fence(page):
    marked = (*LANGUAGES, *(f"{language} no-run" for language in LANGUAGES))
    commands = [
        block for block in blocks(page) if re.search(r"^(\$ |primemill |>>> )", block.text, re.MULTILINE)
    ]
    assert [block for block in commands if block.fence not in marked] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_relative_link_resolves(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path)


def test_every_page_is_linked_from_another():
    linked = {path for page in PAGES for path, _ in links(page) if path != page}
    assert [name_of(page) for page in PAGES[1:] if page.resolve() not in linked] == []


def test_the_generated_reference_is_current():
    pages = runpy.run_path(str(ROOT / "docs/write_reference.py"))["pages"]()
    stale = [name_of(page) for page, text in pages.items() if page.read_text(encoding="utf-8") != text]
    assert not stale, "run `make reference`"


def test_the_plugin_is_short_and_is_shown_as_it_is():
    shown = [block.text for block in blocks(ROOT / "docs/how-to/add-a-job-kind.md")]
    module = (PLUGIN / "landau.py").read_text(encoding="utf-8")
    assert len(module.splitlines()) < 60
    assert module in shown
    assert (PLUGIN / "pyproject.toml").read_text(encoding="utf-8") in shown


@pytest.mark.slow
def test_the_installed_plugin_gets_progress_export_an_audit_and_a_report(rig):
    cli, site = rig.cli, rig.folder / "site"
    source = shutil.copytree(PLUGIN, rig.folder / "source")
    install = ("pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "--target", site, source)
    run(cli, sys.executable, "-m", *install)
    cli.settings["PYTHONPATH"] = str(site)
    rig.start_worker(concurrency=2)

    shown = [block.text for block in blocks(ROOT / "docs/how-to/add-a-job-kind.md")]
    (script,) = [text for text in shown if "from landau import" in text]
    *progress, answer = run(cli, sys.executable, "-c", script).splitlines()
    assert progress and all(re.fullmatch(r"\d+%", line) for line in progress)
    assert answer == "18822 True"  # OEIS A083844: the primes k² + 1 below 10^11
    rows = (cli.folder / "landau.csv").read_text().splitlines()
    assert rows[:7] == ["n", "2", "5", "17", "37", "101", "197"]  # OEIS A002496
    assert len(rows) == 1 + 18822
    assert "<title>Primes k² + 1" in (cli.folder / "landau.html").read_text(encoding="utf-8")

    # The command and the worker know the kind through its entry point alone.
    (job,) = [job for job in cli.json("jobs") if job["kind"] == "landau"]
    assert job["audit"]["checked"] == job["chunks"]["total"] > 1
    assert sum(worker.chunks_done for worker in rig.client.workers()) > 0
    assert cli("results", job["job"]).stdout.split() == rows[1:]
