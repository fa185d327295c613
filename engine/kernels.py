"""Which instruction set the native code uses."""

import os
from enum import StrEnum
from functools import cache

from .errors import InputError
from .native import _cpu


class Kernel(StrEnum):
    """An instruction set, slowest first. Every kernel gives the same answers."""

    PORTABLE = "portable"
    AVX2 = "avx2"
    AVX512 = "avx512"

    @property
    def code(self) -> int:
        """The value that the C functions take."""
        return _CODES[self]


_CODES = {kernel: code for code, kernel in enumerate(Kernel)}
# These exist for batch tests alone. All other native code then runs as the kernel beside each.
_BATCH_ONLY = {"avx512f": Kernel.AVX2, "neon": Kernel.PORTABLE}


@cache
def supported_kernels() -> tuple[Kernel, ...]:
    """Return the kernels that this CPU runs, slowest first."""
    return tuple(Kernel)[: _cpu.best_kernel() + 1]


@cache
def supported_batch_kernels() -> tuple[str, ...]:
    """Return every name that `PRIMEMILL_KERNEL` may have on this CPU, slowest first."""
    names: list[str] = list(supported_kernels())
    if extra := _cpu.extra_batch_kernel():
        names.insert(names.index(_BATCH_ONLY[extra]) + 1, extra)
    return tuple(names)


def active_batch_kernel() -> str:
    """Return the kernel that `PRIMEMILL_KERNEL` names, or else the fastest that this CPU runs."""
    supported = supported_batch_kernels()
    name = os.environ.get("PRIMEMILL_KERNEL", "").strip().lower() or supported[-1]
    if name not in supported:
        cause = "this CPU cannot run" if name in _CODES or name in _BATCH_ONLY else "is not a kernel"
        raise InputError(f"PRIMEMILL_KERNEL is {name!r}, which {cause}; use one of {', '.join(supported)}")
    return name


def active_kernel() -> Kernel:
    """Return the kernel of all native code but the batch tests, which may have one of their own."""
    name = active_batch_kernel()
    return _BATCH_ONLY.get(name) or Kernel(name)
