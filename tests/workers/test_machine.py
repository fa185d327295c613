import os

import pytest

from primemill.workers.machine import usable_cores, usable_memory
from support.rig import until


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    """Lays out control groups on a machine of 16 cores."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(16)), raising=False)

    def lay_out(membership, files):
        for name, text in {**files, "membership": membership}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return tmp_path, tmp_path / "membership"

    return lay_out


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "400000 100000"}, 4),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "800000 100000"}, 2),
        ("0::/a", {"other/cpu.max": "100000 100000"}, 16),
        ("0::/my jobs/b", {"my jobs/b/cpu.max": "500000 100000"}, 5),
        ("4:cpu,cpuacct:/a\n3:cpuset:/", version_1("cpu/a", 300000), 3),
        ("4:cpu,cpuacct:/docker/not-mounted", version_1("cpu", 200000), 2),
        ("4:cpu,cpuacct:/", version_1("cpu", -1), 16),
        ("0::/", {"cpu.max": "100000 0"}, 16),
        ("nonsense", {"cpu.max": "what"}, 16),
    ],
)
def test_the_default_concurrency_follows_the_tightest_quota(cgroups, membership, files, cores):
    assert usable_cores(*cgroups(membership, files)) == cores


def test_the_memory_limit_is_the_tightest_of_the_machine_and_its_groups(cgroups):
    assert usable_memory(*cgroups("0::/a/b", {"a/memory.max": 2**28, "a/b/memory.max": "max"})) == 2**28
    assert usable_memory(*cgroups("5:memory:/", {"memory/memory.limit_in_bytes": 2**27})) == 2**27


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no CPU affinity")
def test_a_worker_confined_to_one_core_starts_one_process(rig):
    core = min(os.sched_getaffinity(0))
    rig.cli.start("worker", preexec_fn=lambda: os.sched_setaffinity(0, {core}))
    assert [worker.cores for worker in until(rig.client.workers)] == [1]
