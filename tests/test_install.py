"""The product as users get it: from a wheel that was built from the sdist, run outside the checkout."""

import os
import subprocess
import sys
import sysconfig

import pytest

from support.outside import ROOT, program


def run(*command, **options):
    finished = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert finished.returncode == 0, finished.stderr[-3000:]
    return finished.stdout


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_wheel_from_the_sdist_runs_with_no_compiler_beside_a_users_tasks_py(tmp_path):
    run(program("make"), "-C", ROOT, "--old-file=.venv/with-wheel", "wheel", f"DIST={tmp_path}")
    (wheel,) = tmp_path.glob("primemill-*-cp311-abi3-manylinux*.whl")
    assert len(list(tmp_path.glob("primemill-*.tar.gz"))) == 1
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    scripts = tmp_path / "venv" / sysconfig.get_path("scripts", vars={"base": ""}).lstrip("/")
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    settings["PATH"] = str(scripts)
    pip = (sys.executable, "-m", "pip", "--quiet", "--python", scripts / "python")
    run(*pip, "install", "--no-compile", wheel, env=settings)

    work = tmp_path / "work"
    work.mkdir()
    for name in ("tasks", "engine", "celeryconfig"):
        (work / f"{name}.py").write_text("raise SystemExit('the user’s own file was imported')")

    def primemill(*arguments):
        return run(scripts / "primemill", *arguments, cwd=work, env=settings)

    assert primemill("scan", "2e10", "-q") == "882206716\n"  # primesieve 2e10
    assert primemill("carmichael", "1e12", "-q") == "8241\n"  # OEIS A055553
    assert {int(prime).bit_length() for prime in primemill("generate", "--count", 5).split()} == {1024}
    assert primemill("count", "1e13") == "346065536839\n"  # OEIS A006880
    assert primemill("search", "--chain", 7, "--first", 1) == "1122659\n"  # OEIS A005602
    assert run(scripts / "python", "-m", "primemill", "report", "last", cwd=work, env=settings) == ""
