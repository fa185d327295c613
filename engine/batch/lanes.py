"""The shape of each batch kernel, and a fixed model of what it and GMP cost.

The model chooses between routes that give the same answers. Its times were fitted on one machine; only their
ratios matter.
"""

from typing import NamedTuple

from ..kernels import Kernel, active_batch_kernel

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
    """One vector step. A Montgomery square of L limbs takes about 3L² + 2L, and `fixed_steps` more."""
    division_seconds: float
    """Trial division's cost for one limb of a vector."""
    short: "Lanes | None" = None
    """Takes over for the sizes that it can hold."""
    fixed_steps: int = 12
    """What a square costs beyond its products."""

    def limbs(self, bits: int) -> int:
        """Return how many limbs, the kernel's digits, a number of this size takes."""
        return -(-(bits + _SPARE_BITS) // self._serving(bits).limb_bits)

    def beat_gmp(self, count: int, bits: int, work: Work) -> bool:
        """Return whether the kernel is faster than GMP on `count` numbers. An empty lane costs as much as a full."""
        if count == 0 or bits > self.max_bits:
            return False
        width = self._serving(bits).width
        filled = -(-count // width) * width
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
        return (self.limbs(bits) / sharing + 0.7) * serving.division_seconds / serving.width

    def _serving(self, bits: int) -> "Lanes":
        lanes = self
        while lanes.short and bits <= lanes.short.max_bits:
            lanes = lanes.short
        return lanes

    def _lane_seconds(self, bits: int) -> float:
        serving, limbs = self._serving(bits), self.limbs(bits)
        steps = max(bits, 16) * (3 * limbs * limbs + 2 * limbs + serving.fixed_steps)
        return steps * serving.step_seconds / serving.width


def _on_fma(code: int, width: int, step_seconds: float, shortest: Lanes) -> Lanes:
    """The three limb sizes of native/batch/fma.h, above integer lanes for the shortest moduli."""
    lanes = shortest
    for limb_bits, max_bits, fixed_steps in ((49, 339, 30), (47, 1265, 180), (44, 8192, 180)):
        lanes = Lanes(code, width, limb_bits, max_bits, step_seconds, 1.7 * step_seconds, lanes, fixed_steps)
    return lanes


_FUSED = Lanes(Kernel.PORTABLE.code, 1, 61, 1024, 0.35e-9, 1.7e-9)
_UNPAIRED = Lanes(Kernel.AVX512.code, 8, 52, 896, 0.33e-9, 1e-9)
_INTEGER_AVX2 = Lanes(Kernel.AVX2.code, 4, 29, 170, 0.21e-9, 0.5e-9)
# The codes match native/batch/batch.h. NEON has not been timed: its figure is a guess from its count of operations.
_LANES: dict[str, Lanes] = {
    Kernel.PORTABLE: Lanes(Kernel.PORTABLE.code, 1, 59, 16384, 0.42e-9, 1.7e-9, short=_FUSED),
    Kernel.AVX2: _on_fma(Kernel.AVX2.code, 4, 0.32e-9, _INTEGER_AVX2),
    "avx512f": _on_fma(4, 8, 0.46e-9, _INTEGER_AVX2),
    "neon": _on_fma(5, 2, 0.4e-9, _FUSED._replace(max_bits=118)),
    Kernel.AVX512: Lanes(Kernel.AVX512.code, 8, 51, 16384, 0.27e-9, 0.45e-9, short=_UNPAIRED),
}


def active_lanes() -> Lanes:
    """Return the shape and speed of the batch kernel in use."""
    return _LANES[active_batch_kernel()]


def _gmp_seconds(bits: int) -> float:
    """One modular power. GMP's products grow more slowly than the square, and more slowly still past 4,096 bits."""
    words = bits / 64
    growth: float = min(words, 64) ** 1.87 * max(words / 64, 1) ** 1.55
    return bits * (20 + 2.6 * growth) * 1e-9
