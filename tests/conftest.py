import os
import sys

import pytest

from primemill.engine.kernels import supported_kernels
from support.outside import NO_REFERENCE, REFERENCE
from support.rig import PLUGIN, Cli, Rig

sys.path.append(str(PLUGIN))


def pytest_terminal_summary(terminalreporter):
    """One line for all the tests that lack the reference files, in place of one line each."""
    skipped = terminalreporter.stats.get("skipped", [])
    left_out = [report for report in skipped if NO_REFERENCE in str(report.longrepr)]
    skipped[:] = [report for report in skipped if report not in left_out]
    if left_out:
        terminalreporter.stats["left out"] = left_out
        if not os.environ.get("PRIMEMILL_REFERENCE_NOTED"):  # .ci/run says it once for all its runs
            terminalreporter.line(f"Left out: the tests that need the reference files in {REFERENCE}.")


@pytest.fixture(autouse=True)
def _away_from_the_users_cluster(monkeypatch, tmp_path):
    monkeypatch.delenv("PRIMEMILL_REDIS_URL", raising=False)
    monkeypatch.setenv("PRIMEMILL_HOME", str(tmp_path / "default-home"))


@pytest.fixture(params=supported_kernels(), ids=str)
def kernel(request, monkeypatch):
    """Runs the test once on each kernel that this CPU has."""
    monkeypatch.setenv("PRIMEMILL_KERNEL", request.param)
    return request.param


@pytest.fixture(scope="session")
def shared_rig(tmp_path_factory):
    rig = Rig(tmp_path_factory.mktemp("shared"))
    rig.start_worker(concurrency=2, wait=False)
    yield rig
    rig.close()


@pytest.fixture
def client(shared_rig):
    """A client of the cluster that the tests share."""
    return shared_rig.client


@pytest.fixture
def cli(shared_rig, tmp_path):
    """The command on the shared cluster, run in the test's own folder."""
    cli = Cli(tmp_path, PRIMEMILL_REDIS_URL=shared_rig.url)
    yield cli
    cli.close()


@pytest.fixture
def bare_cli(tmp_path):
    """The command with nothing configured but a new home folder."""
    cli = Cli(tmp_path)
    yield cli
    cli.close()


@pytest.fixture
def rig(tmp_path):
    """A server of the test's own, with no worker yet."""
    rig = Rig(tmp_path)
    yield rig
    rig.close()
