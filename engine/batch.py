"""Probable-prime tests and modular powers on many numbers at once.

Each function takes any non-negative integers, in any mix of sizes. Verdicts come as one byte a number, 1 for
a pass. They equal those of `twins`: every prime passes, and a base that n divides says nothing, so n passes.
"""

from array import array
from collections.abc import Sequence
from enum import Enum
from itertools import compress
from typing import TypeAlias

import gmpy2

from . import twins

Offsets: TypeAlias = "array[int] | memoryview | bytes | bytearray"


class Check(Enum):
    """A test that `sift` can apply."""

    FERMAT = 0
    STRONG = 1
    LUCAS = 2
    BAILLIE_PSW = 3


def _each(bases: int | Sequence[int], count: int) -> Sequence[int]:
    return bases if isinstance(bases, Sequence) else [bases] * count


def fermat_tests(numbers: Sequence[int], bases: int | Sequence[int]) -> bytes:
    """Fermat's test, to one base for all or to one base a number."""
    return bytes(twins.fermat_test(n, a) for n, a in zip(numbers, _each(bases, len(numbers)), strict=True))


def strong_tests(numbers: Sequence[int], bases: int | Sequence[int]) -> bytes:
    """One round of Miller-Rabin, to one base for all or to one base a number."""
    return bytes(twins.strong_test(n, a) for n, a in zip(numbers, _each(bases, len(numbers)), strict=True))


def strong_lucas_tests(numbers: Sequence[int]) -> bytes:
    """The strong Lucas test with Selfridge's parameters."""
    return bytes(map(twins.strong_lucas_test, numbers))


def baillie_psw(numbers: Sequence[int]) -> bytes:
    """The Baillie-PSW test, which is exact below 2^64."""
    return bytes(n > 1 and gmpy2.is_strong_bpsw_prp(n) for n in numbers)


def powmods(bases: Sequence[int], exponents: Sequence[int], moduli: Sequence[int]) -> list[int]:
    """base^exponent mod modulus, for each triple."""
    return [int(gmpy2.powmod(*triple)) for triple in zip(bases, exponents, moduli, strict=True)]


def sift(start: int, offsets: Offsets, check: Check, *, step: int = 1, base: int = 2) -> "array[int]":
    """Those of the unsigned 64-bit `offsets`, in their order, for which start + step·offset passes."""
    view = memoryview(offsets).cast("B").cast("Q")
    numbers = [start + step * offset for offset in view]
    if check is Check.FERMAT:
        verdicts = fermat_tests(numbers, base)
    elif check is Check.STRONG:
        verdicts = strong_tests(numbers, base)
    else:
        verdicts = strong_lucas_tests(numbers) if check is Check.LUCAS else baillie_psw(numbers)
    return array("Q", compress(view, verdicts))


def seconds_per_test(bits: int) -> float:
    """About what one base-2 test costs in a full batch on the active kernel. A fixed model, for planners."""
    limbs = bits // 52 + 1
    return bits * (limbs * limbs + 2 * limbs + 1) * 7.5e-11
