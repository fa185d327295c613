"""What all hunts share, tried on scans: the first K answers, a user's test, and a higher bound."""

import sys

import gmpy2
import pytest

from primemill.orchestrator import InputError, JobError
from primemill.tasks import where
from primemill.tasks.errors import UnreadableJobError
from support.fleet import free_port
from support.rig import until

TESTS = """
from os import system

def wieferich(p):
    return pow(2, p - 1, p * p) == 1

def brittle(p):
    return 1 // (p - 101) < 0

def nothing(p):
    return p < 10
"""
WIEFERICH = "1093\n3511\n"  # OEIS A001220


@pytest.fixture
def module(tmp_path, monkeypatch):
    (tmp_path / "mytests.py").write_text(TESTS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(where, "_included", {})
    yield tmp_path / "mytests.py"
    sys.modules.pop("mytests", None)


def test_the_first_answers_reach_just_to_the_last_of_them(client):
    job = client.scan(10**30, first=3)
    assert [p - 10**30 for p in job.items()] == [57, 99, 211]  # PARI/GP
    assert job.wait().to_json()["reach"] == str(10**30 + 211)
    assert job.audit("all").passed
    short = client.scan(90, 100, first=3).wait()
    assert (short.count, short.reach, "no more" in short.qualifier) == (1, 100, True)


@pytest.mark.parametrize(
    "mode", [{}, {"tuplets": 3}, {"min_gap": 30}, {"gaps": True}, {"residue": 1, "modulus": 10**4}]
)
def test_an_extended_job_is_the_job_with_the_higher_bound(client, mode):
    job = client.scan(1340, keep=True, **mode)  # within the gap from 1327 to 1361
    first_chunk = job.wait() and next(job.chunks())
    watcher = client.job(job.id)
    for stop in (1340, 1341, 1429, 10**5):  # 1429 is within the triplet 1427, 1429, 1433
        job.extend(stop)
        job.wait()
    whole = client.scan(10**5, keep=True, **mode)
    assert list(watcher.items()) == list(whole.items())
    assert (watcher.status().tally, watcher.status().title) == (whole.wait().tally, whole.status().title)
    assert next(job.chunks()) == first_chunk
    assert job.audit("all").passed


def test_extend_prints_as_the_job_would_have(cli, client):
    job = client.scan(10, keep=True)
    job.wait()
    assert cli("extend", job.id, "--to", 20).stdout.split() == ["2", "3", "5", "7", "11", "13", "17", "19"]
    assert "already reaches 20" in cli.refusal("extend", job.id, "--to", 15)
    for other in (client.carmichael(1000), client.scan(0, 100, first=2)):
        other.wait()
        with pytest.raises(InputError):
            other.extend(2000)


def test_embedded_workers_learn_of_a_submitters_module(bare_cli, module):
    job = bare_cli(
        "scan", "1e4", "--list", "--where", "mytests:wieferich", "--detach", "--workers", 1
    ).stdout.strip()
    module.unlink()
    assert bare_cli("watch", job, "--format", "text").stdout == WIEFERICH


@pytest.mark.slow
def test_only_a_worker_with_that_very_module_takes_the_job(rig, module):
    def start_worker():
        return rig.cli.start("worker", "-c", 1, "--include", "mytests")

    module.write_text(TESTS + "# another version\n")
    start_worker()
    until(rig.client.workers)
    module.write_text(TESTS)
    job = rig.client.scan(10**4, keep=True, where="mytests:wieferich", detach=True)
    until(lambda: "has another version of the module mytests" in job.status().reason)
    start_worker()
    assert list(job.items()) == [1093, 3511]
    assert job.audit().passed


def test_a_job_cannot_name_code_that_was_not_included(module):
    named = where.name_test("mytests:wieferich")
    for forged in (
        ("os", "system", named.digest),
        ("mytests", "system", named.digest),
        ("mytests", "nothing", "0" * 64),
    ):
        with pytest.raises(UnreadableJobError):
            where.load_test(where.Where(*forged))


def test_an_exception_fails_the_job_with_the_number_and_the_line(client, module):
    with pytest.raises(JobError, match=r"failed on 101, at line 8 of mytests\.py: ZeroDivisionError"):
        client.scan(1000, where="mytests:brittle").wait()
    assert list(client.scan(0, first=2, where="mytests:brittle").items()) == [2, 3]


def test_a_function_is_taken_if_workers_can_import_it(client, module):
    sys.path.append(str(module.parent))
    from mytests import wieferich

    assert list(client.scan(0, first=2, where=wieferich).items()) == [1093, 3511]
    for mistake in (lambda p: True, "mytests", "mytests:absent", "absent:f", "mytests.py:wieferich"):
        with pytest.raises(InputError, match=r"mytests|absent"):
            client.scan(100, where=mistake)


def test_an_unfinished_search_shows_what_is_certain(rig, module):
    job = rig.client.scan(
        0, first=5, where="mytests:nothing"
    )  # its first chunk runs here, and no worker comes
    reach = until(lambda: (reach := job.status().reach or 0) > 1 and reach)
    assert gmpy2.next_prime(7) < reach and job.status().seconds_to_next is not None
    shown = rig.cli("results", job.id, status=3)
    assert (shown.stdout, "partial" in shown.stderr) == ("2\n3\n5\n7\n", True)
    assert "watch" in rig.cli.refusal("results", job.id, "-o", "out.txt", status=3)
    rig.cli("results", job.id, "-o", "out.txt", "--partial")
    assert (rig.folder / "out.txt").read_text() == shown.stdout


def test_a_warm_worker_takes_no_helper_from_another_project_or_an_older_edit(bare_cli, tmp_path):
    bare_cli("up", "--workers", 1, "--flower-port", free_port())
    for project, prime in (("one", 7), ("two", 11), ("two", 1009)):
        (folder := tmp_path / project).mkdir(exist_ok=True)
        (folder / "helper.py").write_text(f"WANTED = {prime}")
        (folder / f"{project}.py").write_text("import helper\ndef wanted(p): return p == helper.WANTED")
        options = "--where", f"{project}:wanted", "--list", "--verify", 1
        assert bare_cli("scan", 2000, *options, env={"PYTHONPATH": str(folder)}).stdout == f"{prime}\n"
    assert "lacks" not in bare_cli("audit", "last").stderr


def test_a_function_cannot_spoil_the_output_or_keep_everything_by_yielding(bare_cli, tmp_path):
    (tmp_path / "odd.py").write_text("def loud(p): return print(p) or p > 5\ndef lazy(p): yield False")
    assert bare_cli("scan", 10, "--list", "--where", "odd:loud").stdout == "7\n"
    assert "yield" in bare_cli.refusal("scan", 10, "--where", "odd:lazy")
