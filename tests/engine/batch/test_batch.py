import ctypes
import itertools
import platform
import random
from array import array

import gmpy2
import pytest

from primemill.engine import batch
from primemill.engine.batch import Check, lanes
from primemill.engine.batch import plain as plain_tests
from primemill.engine.batch.packed import pack
from primemill.engine.kernels import Kernel, supported_batch_kernels
from primemill.engine.native import _batch
from support import outside

pytestmark = pytest.mark.kernel

PLAIN_IFMA = lanes._LANES[Kernel.AVX512]._replace(code=3, width=2)

# OEIS A001262, A001567 and A217255.
STRONG_BASE_2 = [2047, 3277, 4033, 4681, 8321, 15841, 29341]
FERMAT_BASE_2 = [341, 561, 645, 1105, 1387, 1729, 1905, 2047, 2465, 2701, 2821, 3277]
STRONG_LUCAS = [5459, 5777, 10877, 16109, 18971, 22499, 24569, 25199]

TWINS = {
    Check.FERMAT: plain_tests.fermat_test,
    Check.STRONG: plain_tests.strong_test,
    Check.LUCAS: lambda n, _: plain_tests.strong_lucas_test(n),
    Check.BAILLIE_PSW: lambda n, _: plain_tests.baillie_psw_test(n),
}


@pytest.fixture(params=[*supported_batch_kernels(), "plain-ifma"], ids=str)
def native(request, monkeypatch):
    """Sends every batch to one kernel's lanes, even where GMP would be faster."""
    chosen = lanes._LANES.get(request.param, PLAIN_IFMA)
    monkeypatch.setattr(batch, "active_lanes", lambda: chosen)
    monkeypatch.setattr(lanes.Lanes, "beat_gmp", lambda self, count, bits, _: count and bits <= self.max_bits)
    return chosen


def full_sizes(kernel_lanes, most_bits):
    """Each size at which a modulus fills its limbs, with the size of those."""
    for bits in range(16, min(most_bits, kernel_lanes.max_bits) + 1):
        serving = kernel_lanes._serving(bits)
        if (bits + 4) % serving.limb_bits == 0 or bits == serving.max_bits:
            yield bits, serving.limb_bits


def edge_numbers(bits, rng):
    """Odd numbers of one size that strain carries and the test's chain, with primes among them."""
    top = 1 << bits
    proth = next(n for k in range(1, top) if gmpy2.is_prime(n := top + 1 - (k << bits // 2), 1))
    primes = [gmpy2.prev_prime(top), gmpy2.next_prime(top // 2 + rng.getrandbits(bits - 2)), proth]
    square = gmpy2.prev_prime(gmpy2.isqrt(top)) ** 2
    return [*map(int, primes), int(square), top - 1, top // 2 + 1, rng.getrandbits(bits) | 1]


def assert_agrees_with_gmpy2(numbers, rng):
    bases = [rng.randrange(2, n) for n in numbers]
    assert list(batch.strong_tests(numbers, 2)) == [gmpy2.is_strong_prp(n, 2) for n in numbers]
    assert list(batch.fermat_tests(numbers, 2)) == [gmpy2.powmod(2, n - 1, n) == 1 for n in numbers]
    assert list(batch.strong_lucas_tests(numbers)) == [gmpy2.is_strong_selfridge_prp(n) for n in numbers]
    assert list(batch.strong_tests(numbers, bases)) == [
        gmpy2.gcd(n, a) == 1 and gmpy2.is_strong_prp(n, a) for n, a in zip(numbers, bases, strict=True)
    ]
    exponents = [rng.randrange(n) for n in numbers]
    assert batch.powmods(bases, exponents, numbers) == list(map(gmpy2.powmod, bases, exponents, numbers))


def composites_that_pass(test, stop):
    numbers = range(stop)
    verdicts = test(numbers)
    assert all(verdicts[n] for n in numbers if gmpy2.is_prime(n))
    return [n for n in numbers if verdicts[n] and not gmpy2.is_prime(n)]


def test_tests_agree_with_gmpy2_at_limb_and_word_boundaries(native):
    rng = random.Random(1)
    limb_bits = native._serving(1).limb_bits
    edges = [*(bits for bits, _ in full_sizes(native, 840)), limb_bits, 2 * limb_bits, 64, 128, 192, 256]
    for bits in sorted({edge + beyond for edge in edges for beyond in (0, 1)}):
        assert_agrees_with_gmpy2(edge_numbers(bits, rng), rng)


def test_long_products_are_right_at_every_length(native):
    rng = random.Random(2)
    for limbs, spare in itertools.product(range(9, 46), (3, 4)):
        top = 1 << limbs * native.limb_bits - spare
        moduli = [top - 1, top // 2 + 1, rng.randrange(top // 2, top) | 1]
        bases = [n - 2 for n in moduli]
        exponents = [rng.getrandbits(40) for _ in moduli]
        assert batch.powmods(bases, exponents, moduli) == list(map(gmpy2.powmod, bases, exponents, moduli))


@pytest.mark.parametrize("name", sorted({"avx2", "avx512f", "neon"} & {*supported_batch_kernels()}))
def test_doubles_stay_exact_on_the_largest_signed_limbs_at_every_size(name):
    chosen = lanes._LANES[name]
    for bits, limb_bits in full_sizes(chosen, chosen.max_bits):
        radix, base = 1 << chosen.limbs(bits) * limb_bits, 1 << limb_bits
        # Signed, every limb of these is about B/2; about −B/2; and each of the two in turn.
        halves = radix // (base - 1) * (base // 2 - 1)
        patterns = [
            halves,
            radix - 1 - halves,
            radix // (base**2 - 1) * ((base // 2 - 2) * base + base // 2 + 1),
        ]
        worst = [pattern % (1 << bits - 1) for pattern in patterns]
        # Beside the longer exponent, the shorter starts by squaring the base, whose Montgomery form is x.
        window = 2 + sum(bits > limit for limit in (48, 160, 640))
        cases = [
            (x * gmpy2.invert(radix, n) % n, exponent, n)
            for x, low in zip(worst, worst[1:] + worst[:1], strict=True)
            for n in [1 << bits - 1 | low | 1]
            for exponent in (1 << window, (1 << 2 * window) - 1)
        ]
        packed = [pack(list(map(int, column)), bits) for column in zip(*cases, strict=True)]
        expected = pack([int(gmpy2.powmod(*case)) for case in cases], bits)
        assert _batch.powers(chosen.code, *packed) == expected.data, bits


def test_the_callers_rounding_mode_is_harmless_and_is_kept(native):
    libm, upward = ctypes.CDLL(None), 0x800 if platform.machine() == "x86_64" else 0x400000
    rng = random.Random(4)
    moduli = [rng.getrandbits(339) | 1 for _ in range(8)]
    assert libm.fesetround(upward) == 0
    try:
        powers, mode = batch.powmods([3] * 8, moduli, moduli), libm.fegetround()
    finally:
        libm.fesetround(0)
    assert (powers, mode) == ([pow(3, n, n) for n in moduli], upward)


@pytest.mark.parametrize("exponent", [897, 918, 1023, 1066, 1100])
def test_numbers_next_to_a_power_of_two_agree_with_gmpy2(native, exponent):
    middle = 2**exponent
    below, above = int(gmpy2.prev_prime(middle)), int(gmpy2.next_prime(middle))
    far = [middle - 2**51 + 1, middle + 2**51 - 1, middle - 1, middle + 1]
    assert_agrees_with_gmpy2([below, above, *far], random.Random(exponent))


def test_the_fullest_columns_are_right_on_both_sides_of_1024_bits(native):
    rng = random.Random(3)
    for bits in (1024, 1025):
        assert_agrees_with_gmpy2(edge_numbers(bits, rng), rng)
        moduli = [(1 << bits) - (1 << 500) - less for less in range(1, 32, 2)]  # not next to a power of two
        bases, exponents = [n - 2 for n in moduli], [rng.getrandbits(40) for _ in moduli]
        assert batch.powmods(bases, exponents, moduli) == list(map(gmpy2.powmod, bases, exponents, moduli))


@pytest.mark.parametrize("bits", [897, 21 * 51 - 4, 25 * 51 - 4])
def test_doubled_squares_stay_in_range_when_the_paired_limbs_are_full(native, bits):
    rng = random.Random(bits)
    assert_agrees_with_gmpy2(edge_numbers(bits, rng), rng)


def test_no_column_overflows_at_the_largest_size(native):
    moduli = [(1 << native.max_bits) - 1, (1 << native.max_bits) - (1 << 500) - 12345]
    bases, exponents = [n - 2 for n in moduli], [2**12 - 1, 2**11 + 5]
    assert batch.powmods(bases, exponents, moduli) == list(map(gmpy2.powmod, bases, exponents, moduli))


@pytest.mark.parametrize("exponent", [1279, 2203, pytest.param(4253, marks=pytest.mark.slow)])
def test_a_large_mersenne_prime_is_told_from_its_neighbour(native, exponent):
    numbers = [2**exponent - 1, 2**exponent - 5]
    assert batch.baillie_psw(numbers) == batch.strong_tests(numbers, 3) == b"\1\0"


def test_base_2_alone_is_fooled_by_exactly_its_published_pseudoprimes(native):
    assert composites_that_pass(lambda numbers: batch.strong_tests(numbers, 2), 30_000) == STRONG_BASE_2
    assert composites_that_pass(lambda numbers: batch.fermat_tests(numbers, 2), 4000) == FERMAT_BASE_2


def test_lucas_alone_is_fooled_by_exactly_its_published_pseudoprimes(native):
    assert composites_that_pass(batch.strong_lucas_tests, 30_000) == STRONG_LUCAS
    assert batch.baillie_psw(STRONG_LUCAS + STRONG_BASE_2) == bytes(15)


def test_the_twins_are_fooled_by_exactly_the_published_pseudoprimes():
    def each(test, *base):
        return lambda numbers: [test(n, *base) for n in numbers]

    assert composites_that_pass(each(plain_tests.fermat_test, 2), 4000) == FERMAT_BASE_2
    assert composites_that_pass(each(plain_tests.strong_test, 2), 30_000) == STRONG_BASE_2
    assert composites_that_pass(each(plain_tests.strong_lucas_test), 12_000) == STRONG_LUCAS[:3]
    assert composites_that_pass(each(plain_tests.baillie_psw_test), 6000) == []


def test_lucas_matches_the_reference_pseudoprimes_to_500000(kernel):
    passing = batch.sift(1, array("Q", range(250_000)), Check.LUCAS, step=2)
    composites = [n for offset in passing if not gmpy2.is_prime(n := 2 * offset + 1)]
    assert composites == outside.table("strong_lucas_pseudoprimes_below_500000")


@pytest.mark.slow
def test_the_reference_verdicts_hold(kernel):
    expected = outside.verdicts()
    assert list(batch.baillie_psw(list(expected))) == list(expected.values())


def test_squares_that_fool_base_2_fail(native):
    assert batch.strong_tests([1093**2, 3511**2], 2) == b"\1\1"
    assert batch.baillie_psw([1093**2, 3511**2]) == b"\0\0"


def test_even_numbers_can_be_fermat_pseudoprimes(native):
    # OEIS A005935.
    passing = composites_that_pass(lambda numbers: batch.fermat_tests(numbers, 3), 1000)
    assert passing == [91, 121, 286, 671, 703, 949]
    even = [2**70, 3 * 2**70, 5 * 2**64]
    assert batch.fermat_tests(even, [1, 2**70 + 1, 5 * 2**62 + 1]) == b"\1\0\0"


def test_every_small_number_and_base_matches_the_twins(native):
    numbers, bases = zip(*((n, base) for n in range(70) for base in range(128)), strict=True)
    assert batch.fermat_tests(numbers, bases) == bytes(map(plain_tests.fermat_test, numbers, bases))
    assert batch.strong_tests(numbers, bases) == bytes(map(plain_tests.strong_test, numbers, bases))


@pytest.mark.parametrize("count", [0, 1, 2, 7, 9, 65, 130])
def test_batches_may_have_any_length_and_mix_of_sizes(kernel, count):
    rng = random.Random(count)
    sizes = [rng.choice([1, 2, 9, 50, 64, 65, 130, 300]) for _ in range(count)]
    numbers = [rng.choice([int, gmpy2.mpz, gmpy2.next_prime])(rng.getrandbits(bits)) for bits in sizes]
    bases = [rng.getrandbits(rng.choice([2, 64, 400])) for _ in numbers]
    assert batch.fermat_tests(numbers, bases) == bytes(map(plain_tests.fermat_test, numbers, bases))
    assert batch.strong_tests(numbers, bases) == bytes(map(plain_tests.strong_test, numbers, bases))
    assert batch.strong_tests(numbers, 2**80 + 1) == bytes(
        plain_tests.strong_test(n, 2**80 + 1) for n in numbers
    )
    primality = bytes(map(gmpy2.is_prime, numbers))
    assert batch.baillie_psw(numbers) == batch.strong_lucas_tests(numbers) == primality
    assert batch.random_base_tests(numbers, 20) == primality
    moduli, exponents = [n or 1 for n in numbers], bases[::-1]
    assert batch.powmods(bases, exponents, moduli) == list(map(gmpy2.powmod, bases, exponents, moduli))


def test_a_lone_number_gets_the_verdict_that_it_would_in_a_batch(kernel):
    numbers = [*range(30), 341, 2047, 5459, 1093**2, 2**89 - 1, 2**101 - 1, 2**127 - 1]
    for test in (batch.baillie_psw, batch.strong_lucas_tests, lambda some: batch.strong_tests(some, 6)):
        assert b"".join(test([n]) for n in numbers) == test(numbers)


def test_numbers_beyond_the_lanes_go_to_gmp(kernel):
    huge = [2**16400, 2**16400 + 2]
    assert batch.baillie_psw([7, *huge, 11]) == b"\1\0\0\1"
    assert batch.sift(huge[0], array("Q", [0, 2]), Check.STRONG) == array("Q")
    assert batch.powmods([3, 3], [5, 6], [n + 1 for n in huge]) == [243, 729]


@pytest.mark.parametrize("check", Check)
@pytest.mark.parametrize(
    ("start", "step", "base"),
    [(0, 1, 2), (0, 1, 5), (2**64 - 301, 2, 2), (10**30, 1, 3), (7, 2**70, 2**90), (2**300 + 1, 30, 2)],
)
def test_sift_keeps_the_offsets_that_pass_in_their_order(kernel, check, start, step, base):
    offsets = array("Q", [*range(300, -1, -1), 5, 2**64 - 1])
    expected = [offset for offset in offsets if TWINS[check](start + step * offset, base)]
    assert batch.sift(start, offsets, check, step=step, base=base) == array("Q", expected)


def test_sift_takes_any_buffer_of_any_length(kernel):
    offsets = array("Q", range(10_000))
    assert len(batch.sift(0, offsets.tobytes(), Check.BAILLIE_PSW)) == 1229
    assert len(batch.sift(0, memoryview(b"x" + offsets.tobytes())[1:], Check.BAILLIE_PSW)) == 1229
    assert batch.sift(5, b"", Check.STRONG) == array("Q")


def test_random_bases_lie_as_often_as_theory_says(kernel):
    # 91 has 18 strong liars, so 16 of the 88 bases from 2 to 89.
    trials = 20_000
    for rounds in (1, 2):
        share = (16 / 88) ** rounds
        passes = sum(batch.random_base_tests([91] * trials, rounds))
        assert abs(passes - trials * share) < 6 * (trials * share) ** 0.5


def test_a_base_is_the_first_draw_from_2_to_n_minus_2():
    assert _batch.draw_bases(pack([11, 11], 4), bytes([0, 1, 10, 0xF9, 15, 2])) == pack([9, 2], 4).data
    assert _batch.draw_bases(pack([11, 11], 4), bytes([3, 10])) == b""


def test_the_cost_of_a_test_grows_with_size(kernel):
    costs = [batch.seconds_per_test(bits) for bits in (1, 34, 64, 333, 1024, 4096, 16384, 100_000)]
    assert costs[0] > 0 and costs == sorted(costs)


@pytest.mark.parametrize(
    "call",
    [
        lambda: batch.strong_tests([5, 7, 9], [2, 3]),
        lambda: batch.strong_tests([5, -7], 2),
        lambda: batch.sift(-1, array("Q", [1]), Check.STRONG),
        lambda: _batch.test(9, 0, pack([5], 3), pack([2], 2)),
        lambda: _batch.test(0, 9, pack([5], 3), pack([2], 2)),
        lambda: _batch.test(0, 0, (b"1234567", 1), pack([2], 2)),
        lambda: _batch.test(0, 0, pack([5], 20_000), pack([2], 2)),
        lambda: _batch.powers(0, pack([5], 3), pack([], 3), pack([5], 3)),
        lambda: _batch.sift(0, 0, pack([5, 1], 3), pack([2], 2), b"123"),
        lambda: _batch.draw_bases(pack([3], 2), bytes(9)),
        lambda: _batch.draw_candidates(0, pack([3, 0], 2), bytes(9), 100),
    ],
)
def test_malformed_arguments_are_refused(call):
    with pytest.raises(ValueError):
        call()
