"""Measures the batch kernel at every size from 64 to 4,096 bits, and a lone number, each beside gmpy2."""

import random
import statistics
import time
from collections.abc import Callable, Sequence

import gmpy2
from harness import reporting_steal

from primemill.engine import batch, is_prime
from primemill.engine.kernels import active_batch_kernel

Test = Callable[[Sequence[int]], object]
SIZES = range(64, 4097, 16)
BANDS = ((64, 256), (272, 896), (912, 2048), (2064, 4096))
LONE_SIZES = (64, 128, 256, 512, 1024, 2048, 4096)
SAME_ROUNDS = 24 + 64  # GMP counts Baillie-PSW as 24


def odd_numbers(bits: int, count: int) -> list[int]:
    rng = random.Random(bits)
    return [rng.getrandbits(bits) | 1 << bits - 1 | 1 for _ in range(count)]


def race(numbers: Sequence[int], ours: Test, theirs: Test, rounds: int = 5) -> tuple[float, float]:
    """Each side's median seconds a number, from alternating runs that must agree."""
    times: tuple[list[float], list[float]] = ([], [])
    for _ in range(rounds):
        answers = []
        for test, taken in zip((ours, theirs), times, strict=True):
            began = time.perf_counter()
            answers.append(test(numbers))
            taken.append((time.perf_counter() - began) / len(numbers))
        if answers[0] != answers[1]:
            raise SystemExit(f"the answers differ at {numbers[0].bit_length()} bits")
    return statistics.median(times[0]), statistics.median(times[1])


def each(test: Callable[[int], object]) -> Test:
    return lambda numbers: bytes(bool(test(n)) for n in numbers)


def strong_on_gmpy2(n: int) -> bool:
    return gmpy2.is_strong_prp(n, 2)


def batches() -> None:
    speeds = {}
    for bits in SIZES:
        numbers = odd_numbers(bits, 8 * max(1, 500_000 // bits**2))
        ours, theirs = race(numbers, lambda some: batch.strong_tests(some, 2), each(strong_on_gmpy2), 3)
        speeds[bits] = theirs / ours
    for least, most in BANDS:
        band = sorted((speed, bits) for bits, speed in speeds.items() if least <= bits <= most)
        spread = f"from {band[0][0]:.2f} at {band[0][1]} bits to {band[-1][0]:.2f}"
        print(f"a batch of {least} to {most} bits: {band[len(band) // 2][0]:.2f} times gmpy2, {spread}")


def lone_numbers() -> None:
    print("a lone number, our µs and gmpy2's: strong test | is_prime: composite | prime | prime, same rounds")
    for bits in LONE_SIZES:
        numbers = odd_numbers(bits, 200)
        composites = [n for n in numbers if not gmpy2.is_prime(n)]
        primes = [int(gmpy2.next_prime(n)) for n in numbers[: max(1, 4096 // bits)]]
        races = (
            race(numbers[:20], each(lambda n: batch.strong_tests([n], 2)[0]), each(strong_on_gmpy2)),
            race(composites, each(is_prime), each(gmpy2.is_prime)),
            race(primes, each(is_prime), each(gmpy2.is_prime)),
            race(primes, each(is_prime), each(lambda n: gmpy2.is_prime(n, SAME_ROUNDS))),
        )
        print(
            f"{bits:5} bits:", " | ".join(f"{ours * 1e6:9.1f} {theirs * 1e6:9.1f}" for ours, theirs in races)
        )


if __name__ == "__main__":
    with reporting_steal():
        print(f"kernel {active_batch_kernel()}")
        batches()
        lone_numbers()
