"""Measures the peak rate of each multiplier of an x86-64 CPU, and the share of it that base-2 tests reach.

A share counts the instructions that a kernel gives the multiplier, so it shows how much tuning could still gain.
It needs a C compiler, for peak.c.
"""

import ctypes
import os
import platform
import random
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from primemill.engine.batch import Check
from primemill.engine.batch.lanes import active_lanes
from primemill.engine.batch.packed import pack
from primemill.engine.kernels import supported_batch_kernels
from primemill.engine.native import _batch

MULTIPLIERS = {"avx512": "IFMA", "avx512f": "FMA, 512 bits", "avx2": "FMA, 256 bits", "portable": "scalar"}
SIZES = (333, 1024, 2048)
TURNS, ROUNDS = 1_000_000, 51


def instructions(kernel: str, bits: int, limbs: int) -> float:
    """What one Montgomery square asks of the multiplier: see engine/native/batch/."""
    square, reduction = limbs * (limbs + 1) / 2, limbs**2
    if kernel == "portable":  # fused.h, columns.h
        return square + limbs + (reduction if bits <= 1024 else reduction / 2 + 1.5 * limbs)
    if kernel == "avx512":  # passes.h, paired.h
        return 2 * square + (2 * reduction if bits <= 896 else reduction + 5 * limbs - 4)
    return 2 * square + (2 if bits <= 339 else 1.5) * reduction  # folding.h


def seconds(call: Callable[..., object], *arguments: object) -> float:
    began = time.thread_time()
    call(*arguments)
    return time.thread_time() - began


def measure(kernel: str, bits: int, loop: Callable[..., object]) -> tuple[float, float]:
    """The peak's instructions a second, and the kernel's share, as medians of alternating runs."""
    os.environ["PRIMEMILL_KERNEL"] = kernel
    lanes, rng = active_lanes(), random.Random(bits)
    count = lanes.width * (32 if bits < 1024 else 1)
    numbers = pack([rng.getrandbits(bits) | 1 << bits - 1 | 1 for _ in range(count)], bits)
    issued = count / lanes.width * bits * instructions(kernel, bits, lanes.limbs(bits))
    peaks, shares = [], []
    for _ in range(ROUNDS):
        peaks.append(10 * TURNS / seconds(loop, ctypes.c_long(TURNS)))
        taken = seconds(_batch.test, lanes.code, Check.STRONG.value, numbers, pack([2], 2))
        shares.append(issued / taken / peaks[-1])
    return statistics.median(peaks), statistics.median(shares)


def main() -> None:
    if platform.machine() != "x86_64":
        raise SystemExit("peak.c is written for x86-64 only")
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/peak.so"
        subprocess.run(["cc", "-O1", "-shared", "-o", library, Path(__file__).with_suffix(".c")], check=True)
        loops = ctypes.CDLL(library)
    print(
        "| Kernel | Multiplier | Peak, instructions a second |",
        *(f"Share at {bits} bits |" for bits in SIZES),
    )
    print("|---|---|" + "--:|" * (1 + len(SIZES)))
    for kernel in reversed(supported_batch_kernels()):
        peaks, shares = zip(*(measure(kernel, bits, loops[kernel]) for bits in SIZES), strict=True)
        peak = f"{statistics.median(peaks) / 1e9:.2f} billion"
        print(f"| {kernel} | {MULTIPLIERS[kernel]} | {peak} |", *(f"{share:.0%} |" for share in shares))


if __name__ == "__main__":
    main()
