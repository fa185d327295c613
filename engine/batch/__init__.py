"""Probable-prime tests and modular powers on many numbers at once.

Each function takes any non-negative integers, in any mix of sizes. Verdicts come as one byte a number, 1 for
a pass. They equal those of `plain`: every prime passes, and a base that n divides says nothing, so n passes.
Numbers of one size go to the native kernel together, unless GMP is faster on so few or so large.
"""

from array import array
from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from itertools import compress, cycle
from typing import TypeAlias

import gmpy2

from ..arithmetic.long_calls import powmod
from ..arithmetic.randomness import SystemSource, uniform_below
from ..native import _batch
from . import gmp
from .lanes import ANY_BASE, BASE_TWO, LUCAS, Lanes, Work, active_lanes
from .packed import Packed, pack, unpack

Offsets: TypeAlias = "array[int] | memoryview | bytes | bytearray"

# The random bases of one native call take about this many bytes at most.
_BASES_BYTES = 1 << 20
# Up to this size, a lone Lucas test on GMP costs less than a call to the lanes.
_SHORT_BITS = 80


class Check(IntEnum):
    """A test that `sift` can apply. The values match Check in native/batch/batch.h."""

    FERMAT = 0
    STRONG = 1
    LUCAS = 2
    BAILLIE_PSW = 3


def fermat_tests(numbers: Sequence[int], bases: int | Sequence[int]) -> bytes:
    """Run Fermat's test on each number, with one base for all or a base for each."""
    return _test(Check.FERMAT, numbers, bases)


def strong_tests(numbers: Sequence[int], bases: int | Sequence[int]) -> bytes:
    """Run one round of Miller-Rabin on each number, with one base for all or a base for each."""
    return _test(Check.STRONG, numbers, bases)


def strong_lucas_tests(numbers: Sequence[int]) -> bytes:
    """Run the strong Lucas test, with Selfridge's parameters, on each number."""
    return _test(Check.LUCAS, numbers, 2)


def baillie_psw(numbers: Sequence[int]) -> bytes:
    """Run the Baillie-PSW test, which is exact below 2^64, on each number."""
    return _test(Check.BAILLIE_PSW, numbers, 2)


def random_base_tests(numbers: Sequence[int], rounds: int) -> bytes:
    """Run `rounds` rounds of Miller-Rabin on each number, with uniform bases from the system's secure source.

    Every round is run, so this suits numbers that are expected to pass.
    """
    lanes = active_lanes()
    verdicts = bytearray(n in (2, 3) or (n > 4 and n % 2 == 1) for n in numbers)
    testable = [n if n > 4 else 5 for n in numbers]
    for places, bits in _by_size(lanes, testable):
        share = max(1, 8 * _BASES_BYTES // ((bits + 64) * max(rounds, 1)))
        for first in range(0, len(places) if rounds else 0, share):
            some = places[first : first + share]
            passes = _random_rounds(lanes, [testable[place] for place in some], bits, rounds)
            if 0 in passes:
                for offset, place in enumerate(some):
                    verdicts[place] &= all(passes[offset :: len(some)])
    return bytes(verdicts)


def powmods(bases: Sequence[int], exponents: Sequence[int], moduli: Sequence[int]) -> list[int]:
    """Return base^exponent mod modulus, for each triple."""
    if len(bases) == len(exponents) == len(moduli) == 1:
        return [int(powmod(bases[0], exponents[0], moduli[0]))]
    lanes = active_lanes()
    triples = list(zip(bases, exponents, moduli, strict=True))
    # Montgomery's method needs an odd modulus, and a long exponent would widen the lanes for nothing.
    suited = [m if m % 2 and e >= 0 and e.bit_length() <= m.bit_length() else 0 for _, e, m in triples]
    results: dict[int, int] = {}
    for places, bits in _by_size(lanes, suited):
        places = [place for place in places if suited[place]]
        if lanes.beat_gmp(len(places), bits, ANY_BASE):
            packed = pack([moduli[place] for place in places], bits)
            data = _batch.powers(
                lanes.code,
                pack([bases[place] % moduli[place] for place in places], bits),
                pack([exponents[place] for place in places], bits),
                packed,
            )
            results.update(zip(places, unpack(data, packed.width), strict=True))
    return [results[i] if i in results else int(powmod(*triple)) for i, triple in enumerate(triples)]


def sift(start: int, offsets: Offsets, check: Check, *, step: int = 1, base: int = 2) -> "array[int]":
    """Return those of the unsigned 64-bit `offsets`, in their order, for which start + step·offset passes."""
    if min(start, step, base) < 0:
        raise ValueError("the start, step and base must not be negative")
    lanes = active_lanes()
    data = memoryview(offsets)
    words = data.cast("B").cast("Q") if data.nbytes else memoryview(array("Q"))
    bits = max(start + step * _batch.largest(words), step).bit_length()
    if base.bit_length() <= max(bits, 64) and lanes.beat_gmp(len(words), bits, _work(check, [base])):
        line = pack([start, step], bits)
        return array("Q", _batch.sift(lanes.code, check.value, line, pack([base], base.bit_length()), words))
    origin = gmpy2.mpz(start)
    return array("Q", compress(words, _test(check, [origin + step * offset for offset in words], base)))


def seconds_per_test(bits: int) -> float:
    """Estimate the seconds of one base-2 test in a full batch on the active kernel, from a fixed model."""
    return active_lanes().seconds_per_test(bits)


def _by_size(lanes: Lanes, numbers: Sequence[int]) -> Iterator[tuple[Sequence[int], int]]:
    """The places of the numbers that take the same count of limbs, with the bit length of their largest."""
    if not numbers:
        return
    least, bits = min(numbers), max(numbers).bit_length()
    if least < 0:
        raise ValueError("the numbers must not be negative")
    if bits <= 64 or lanes.limbs(least.bit_length()) == lanes.limbs(bits):
        yield range(len(numbers)), bits
        return
    sizes: dict[int, list[int]] = {}
    for place, n in enumerate(numbers):
        sizes.setdefault(lanes.limbs(n.bit_length()), []).append(place)
    for places in sizes.values():
        yield places, max(numbers[place] for place in places).bit_length()


def _test(check: Check, numbers: Sequence[int], bases: int | Sequence[int]) -> bytes:
    # An int is told first, because asking for a Sequence takes as long as a short test.
    each = [bases] if isinstance(bases, int) or not isinstance(bases, Sequence) else bases
    if each is bases and len(each) != len(numbers):
        raise ValueError("give one base, or one a number")
    if len(numbers) == 1 and numbers[0] >= 0 and (alone := _ALONE.get(check)):
        return b"\1" if alone(numbers[0], each[0]) else b"\0"
    lanes = active_lanes()
    verdicts = bytearray(len(numbers))
    for places, bits in _by_size(lanes, numbers):
        if len(places) == len(numbers):
            return _test_one_size(lanes, check, numbers, each, bits)
        some_bases = each if len(each) == 1 else [each[place] for place in places]
        passes = _test_one_size(lanes, check, [numbers[place] for place in places], some_bases, bits)
        for place in compress(places, passes):
            verdicts[place] = 1
    return bytes(verdicts)


def _test_one_size(
    lanes: Lanes, check: Check, numbers: Sequence[int], bases: Sequence[int], bits: int
) -> bytes:
    """`bases` has one for all, or one a number."""
    if not lanes.beat_gmp(len(numbers), bits, _work(check, bases)):
        return _on_gmp(check, numbers, bases)
    base_bits = max(bases).bit_length()
    if base_bits > bits or min(bases) < 0:
        bases, base_bits = [base % (n or 1) for n, base in zip(numbers, cycle(bases))], bits
    return _batch.test(lanes.code, check.value, pack(numbers, bits), pack(bases, base_bits))


def _work(check: Check, bases: Sequence[int]) -> Work:
    if check is Check.LUCAS:
        return LUCAS
    return BASE_TWO if check is Check.BAILLIE_PSW or (len(bases) == 1 and bases[0] == 2) else ANY_BASE


def _on_gmp(check: Check, numbers: Sequence[int], bases: Sequence[int]) -> bytes:
    if check is Check.FERMAT:
        return bytes(map(gmp.fermat_test, numbers, cycle(bases)))
    if check is Check.STRONG:
        return bytes(map(gmp.strong_test, numbers, cycle(bases)))
    if check is Check.LUCAS:
        return bytes(map(gmp.strong_lucas_test, numbers))
    # The lanes may still be the faster for the second half.
    passed = [gmp.strong_test(n, 2) for n in numbers]
    lucas = iter(strong_lucas_tests(list(compress(numbers, passed))) if any(passed) else b"")
    return bytes(first and next(lucas) for first in passed)


def _random_rounds(lanes: Lanes, numbers: list[int], bits: int, rounds: int) -> bytes:
    """The verdicts of the first round on all the numbers, then of the second, and so on."""
    source = SystemSource()
    if not lanes.beat_gmp(len(numbers) * rounds, bits, ANY_BASE):
        return bytes(gmp.strong_test(n, 2 + uniform_below(source, n - 3)) for n in numbers * rounds)
    data, width = pack(numbers, bits)
    repeated = Packed(data * rounds, width)
    # At least half of all draws are kept. Should the bytes run out even so, the bases are drawn afresh.
    size = (3 * len(numbers) * rounds // 2 + 8) * ((bits + 7) // 8)
    while not (bases := _batch.draw_bases(repeated, source.read(size))):
        size *= 2
    return _batch.test(lanes.code, Check.STRONG.value, repeated, Packed(bases, width))


def _baillie_psw_alone(n: int, base: int) -> bool:
    if n.bit_length() <= _SHORT_BITS:
        return n > 1 and gmpy2.is_strong_bpsw_prp(n)
    return gmp.strong_test(n, base) and strong_lucas_tests([n]) == b"\1"


# A lone power goes straight to GMP, without the cost of choosing.
_ALONE: dict[Check, Callable[[int, int], bool]] = {
    Check.FERMAT: gmp.fermat_test,
    Check.STRONG: gmp.strong_test,
    Check.BAILLIE_PSW: _baillie_psw_alone,
}
