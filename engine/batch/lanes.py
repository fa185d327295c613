"""The shape of each batch kernel, and a fixed model of what it and GMP cost.

The model chooses between routes that give the same answers. Its times were fitted on one machine; only their
ratios matter.
"""

from typing import NamedTuple

from ..kernels import Kernel, active_kernel

# R is at least 16n: see native/batch/montgomery.h.
_SPARE_BITS = 4
_GMP_CALL_SECONDS = 1e-6


class Work(NamedTuple):
    """What a task costs in base-2 tests, in the lanes and on GMP."""

    in_lanes: float
    on_gmp: float


BASE_TWO = Work(1.0, 1.0)
ANY_BASE = Work(1.35, 1.0)
LUCAS = Work(2.5, 5.0)


class Lanes(NamedTuple):
    """The shape and speed of one of native/batch/lanes_*.c, which tests several numbers at once, one in each lane."""

    code: int
    width: int
    limb_bits: int
    max_bits: int
    step_seconds: float
    """One vector step. A Montgomery square of L limbs takes about 3L² + 2L, and a few more to finish."""
    division_seconds: float
    """Trial division's cost for one limb of a vector."""
    short: "Lanes | None" = None
    """Takes over for the sizes that it can hold."""

    def limbs(self, bits: int) -> int:
        """Return how many limbs, the kernel's digits, a number of this size takes."""
        return -(-(bits + _SPARE_BITS) // self._serving(bits).limb_bits)

    def beat_gmp(self, count: int, bits: int, work: Work) -> bool:
        """Return whether the kernel is faster than GMP on `count` numbers. An empty lane costs as much as a full."""
        if count == 0 or bits > self.max_bits:
            return False
        filled = -(-count // self.width) * self.width
        on_gmp = count * (work.on_gmp * _gmp_seconds(bits) + _GMP_CALL_SECONDS)
        return filled * work.in_lanes * self._lane_seconds(bits) < on_gmp

    def seconds_per_test(self, bits: int) -> float:
        """Estimate the seconds of one base-2 test in a full batch, by the faster route."""
        if self.beat_gmp(self.width, bits, BASE_TWO):
            return self._lane_seconds(bits)
        return _gmp_seconds(bits) + _GMP_CALL_SECONDS

    def seconds_per_division(self, bits: int, prime_bits: int) -> float:
        """Estimate the seconds to divide one number by one prime. Primes that share a limb share the work."""
        serving = self._serving(bits)
        sharing = max(1, serving.limb_bits // prime_bits)
        return (self.limbs(bits) / sharing + 0.7) * serving.division_seconds / self.width

    def _serving(self, bits: int) -> "Lanes":
        return self.short if self.short and bits <= self.short.max_bits else self

    def _lane_seconds(self, bits: int) -> float:
        limbs = self.limbs(bits)
        steps = max(bits, 16) * (3 * limbs * limbs + 2 * limbs + 12)
        return steps * self._serving(bits).step_seconds / self.width


_FUSED = Lanes(Kernel.PORTABLE.code, 1, 61, 1024, 0.35e-9, 1.7e-9)
_UNPAIRED = Lanes(Kernel.AVX512.code, 8, 52, 896, 0.33e-9, 1e-9)
_LANES = {
    Kernel.PORTABLE: Lanes(Kernel.PORTABLE.code, 1, 59, 16384, 0.42e-9, 1.7e-9, short=_FUSED),
    Kernel.AVX2: Lanes(Kernel.AVX2.code, 4, 27, 8192, 0.16e-9, 0.5e-9),
    Kernel.AVX512: Lanes(Kernel.AVX512.code, 8, 51, 16384, 0.27e-9, 0.45e-9, short=_UNPAIRED),
}


def active_lanes() -> Lanes:
    """Return the shape and speed of the batch kernel in use."""
    return _LANES[active_kernel()]


def _gmp_seconds(bits: int) -> float:
    """One modular power. GMP's products grow more slowly than the square, and more slowly still past 4,096 bits."""
    words = bits / 64
    growth: float = min(words, 64) ** 1.87 * max(words / 64, 1) ** 1.55
    return bits * (20 + 2.6 * growth) * 1e-9
