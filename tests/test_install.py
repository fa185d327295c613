"""The product as users get it: from a wheel or from git, run outside the checkout."""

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
def test_a_wheel_built_from_git_runs_the_jobs_beside_a_users_tasks_py(tmp_path):
    program("git")
    pip = (sys.executable, "-m", "pip", "--quiet")
    run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, f"git+file://{ROOT}")
    (wheel,) = tmp_path.glob("primemill-*-cp311-abi3-*.whl")
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    scripts = tmp_path / "venv" / sysconfig.get_path("scripts", vars={"base": ""}).lstrip("/")
    run(*pip, "--python", scripts / "python", "install", "--no-compile", wheel)
    work = tmp_path / "work"
    work.mkdir()
    for name in ("tasks", "engine", "celeryconfig"):
        (work / f"{name}.py").write_text("raise SystemExit('the user’s own file was imported')")
    settings = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}

    def primemill(*arguments):
        return run(scripts / "primemill", *arguments, cwd=work, env=settings)

    assert primemill("scan", "2e10", "-q") == "882206716\n"  # primesieve 2e10
    assert primemill("carmichael", "1e12", "-q") == "8241\n"  # OEIS A055553
    assert {int(prime).bit_length() for prime in primemill("generate", "--count", 5).split()} == {1024}
