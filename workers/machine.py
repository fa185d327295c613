"""What this machine lets a process use, with CPU affinity, Slurm and container limits taken into account."""

import os
from collections.abc import Iterator
from contextlib import suppress
from math import ceil
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text(errors="surrogateescape")
    return ""


def _words(*paths: Path) -> list[str]:
    return [word for path in paths for word in _text(path).split()]


def _groups(controller: str, root: Path, membership: Path) -> Iterator[Path]:
    """This process's control groups and their ancestors, in both versions of the hierarchy."""
    for line in _text(membership).splitlines():
        _, controllers, path = [*line.split(":", 2), "", ""][:3]
        if not controllers or controller in controllers.split(","):
            group = Path(path.lstrip("/"))
            yield from (root / (controllers and controller) / level for level in (group, *group.parents))


def usable_cores(root: Path = _CGROUPS, membership: Path = _MEMBERSHIP) -> int:
    """Return the number of cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    granted = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE") or ""
    if granted.isascii() and granted.isdecimal():  # Slurm need not confine a job to its share
        cores = min(cores, int(granted))
    for group in _groups("cpu", root, membership):
        quota = _words(group / "cpu.max", group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(quota) == 2 and all(word.isdecimal() and int(word) for word in quota):
            cores = min(cores, ceil(int(quota[0]) / int(quota[1])))
    return max(cores, 1)


def usable_memory(root: Path = _CGROUPS, membership: Path = _MEMBERSHIP) -> int:
    """Return the bytes of memory that this process may use."""
    limits = [
        int(word)
        for group in _groups("memory", root, membership)
        for word in _words(group / "memory.max", group / "memory.limit_in_bytes")
        if word.isdigit()
    ]
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *limits])
