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


@cache
def supported_kernels() -> tuple[Kernel, ...]:
    """Return the kernels that this CPU runs, slowest first."""
    return tuple(Kernel)[: _cpu.best_kernel() + 1]


def active_kernel() -> Kernel:
    """Return the kernel that `PRIMEMILL_KERNEL` names, or else the fastest that this CPU runs."""
    supported = supported_kernels()
    name = os.environ.get("PRIMEMILL_KERNEL", "").strip().lower()
    if not name:
        return supported[-1]
    if name not in supported:
        cause = "this CPU cannot run" if name in _CODES else "is not a kernel"
        raise InputError(f"PRIMEMILL_KERNEL is {name!r}, which {cause}; use one of {', '.join(supported)}")
    return Kernel(name)
