import hashlib
import itertools
import random
from collections import Counter

import gmpy2
import pytest

from primemill.engine import batch
from primemill.engine.arithmetic import randomness
from primemill.engine.arithmetic.remainder_tree import coprime_up_to
from primemill.engine.batch import lanes
from primemill.engine.batch.packed import pack, unpack
from primemill.engine.errors import InputError
from primemill.engine.generating import uniform
from primemill.engine.generating.uniform import random_primes, seeded_primes
from primemill.engine.kernels import Kernel, supported_batch_kernels
from primemill.engine.native import _batch

pytestmark = pytest.mark.kernel

# Every kernel of this CPU, and the plain C model of IFMA.
BATCH_CODES = [*(lanes._LANES[name].code for name in supported_batch_kernels()), 3]


def stream_bytes(*fields):
    """The documented stream, written apart from the code under test."""
    for block in itertools.count():
        encoded = [f if isinstance(f, bytes) else format(f, "x").encode() for f in (*fields, block)]
        yield from hashlib.shake_256(b"".join(len(f).to_bytes(8, "big") + f for f in encoded)).digest(4096)


def first_prime_of_stream(seed, low, high, index):
    stream = stream_bytes(seed, b"prime", low, high, index)
    first = 1 if low <= 2 else low + (low % 2 == 0)
    bits = ((high - first) // 2).bit_length()
    while True:
        n = first + 2 * (int.from_bytes(bytes(itertools.islice(stream, -(-bits // 8))), "little") % 2**bits)
        if n <= high and (n == 1 or gmpy2.is_prime(n)):
            return max(n, 2)


@pytest.fixture
def repeatable(monkeypatch):
    """Stands a seeded generator in for the system's source."""
    monkeypatch.setattr(randomness.os, "urandom", random.Random(5).randbytes)


@pytest.mark.parametrize("bits", [2, 3, 4, 8, 24, 49, 63, 64, 65, 128, 521])
def test_primes_have_exactly_the_size_asked_for(kernel, bits):
    primes = random_primes(2 ** (bits - 1), 2**bits - 1, 11, rounds=3)
    assert len(primes) == 11
    assert all(type(p) is int and p.bit_length() == bits and gmpy2.is_prime(p) for p in primes)


@pytest.mark.parametrize(("low", "high"), [(2, 3), (0, 100), (128, 255), (2**64 - 500, 2**64 + 500)])
@pytest.mark.parametrize("seeded", [False, True])
def test_every_prime_of_a_range_is_equally_likely(kernel, repeatable, low, high, seeded):
    primes = [n for n in range(low, high + 1) if gmpy2.is_prime(n)]
    each = 40
    count = each * len(primes)
    seen = Counter(
        seeded_primes(low, high, range(count), 1, b"s") if seeded else random_primes(low, high, count, 1)
    )
    assert sorted(seen) == primes
    assert_even(seen)


def assert_even(seen):
    each = seen.total() / len(seen)
    chi_squared = sum((times - each) ** 2 / each for times in seen.values())
    # Laurent and Massart: with k degrees of freedom, the chance of passing k + 2√(kx) + 2x is at most e^−x.
    freedom = len(seen) - 1
    assert chi_squared < freedom + 2 * (9 * freedom) ** 0.5 + 18


WHEEL = 9 * 5 * 7 * 11 * 13 * 17 * 19


# The ranges end within a turn of the wheel, and within a step of the turn's top word.
@pytest.mark.parametrize("odd_numbers", [5 * WHEEL // 2, 3 * WHEEL << 63, 5 * WHEEL << 127, 2**1022])
def test_draws_on_the_wheel_are_even_over_the_range_and_its_residues(odd_numbers):
    first = 2 * odd_numbers + 1
    limits = pack([first, odd_numbers - 1], (2 * first).bit_length())
    entropy = random.Random(7).randbytes(200_000 * limits.width)
    drawn = unpack(_batch.draw_candidates(0, limits, entropy, 0, True)[0], limits.width)
    assert all(gmpy2.gcd(n, 2 * WHEEL) == 1 for n in drawn)
    parts = Counter((n - first) * 10 // odd_numbers for n in drawn)
    assert sorted(parts) == list(range(20))
    assert_even(parts)
    for modulus, classes in [(64, 32), (27 * 5, 72), (7 * 11, 60), (13 * 17, 192), (19, 18), (23, 23)]:
        residues = Counter(n % modulus for n in drawn)
        assert len(residues) == classes
        assert_even(residues)


def test_the_wheel_reaches_both_ends_of_a_range_and_no_further():
    limits = pack([23, 9], 64)
    entropy = b"".join(spoke.to_bytes(3, "little") for spoke in range(20))
    assert unpack(_batch.draw_candidates(0, limits, entropy, 0, True)[0], 1) == [23, 29, 31, 37, 41]


def test_primes_of_a_wide_range_are_spread_evenly(repeatable):
    primes = random_primes(2**200, 2**201 - 1, 1000, 1)
    for classes, seen in [(16, Counter(p >> 196 for p in primes)), (48, Counter(p % 105 for p in primes))]:
        assert len(seen) == classes
        assert_even(seen)


@pytest.mark.parametrize(
    ("low", "high", "only"), [(0, 2, 2), (2, 2, 2), (3, 4, 3), (24, 30, 29), (97, 97, 97)]
)
def test_a_range_with_one_prime_gives_it(low, high, only):
    assert random_primes(low, high, 3, 2) == seeded_primes(low, high, range(3), 2, b"") == [only] * 3


@pytest.mark.parametrize(
    ("low", "high"), [(0, 1), (4, 4), (24, 28), (1328, 1360), (100, 50), pytest.param(2, 2**16384, id="huge")]
)
def test_a_range_without_a_prime_or_beyond_the_limit_is_refused(low, high):
    with pytest.raises(InputError):
        random_primes(low, high, 1, 1)


@pytest.mark.parametrize(
    ("low", "high", "count"),
    [(0, 10, 30), (2, 10**6, 200), (2**63, 2**64 - 1, 40), (10**30, 3 * 10**30, 20), (2**511, 2**512 - 1, 3)],
)
def test_seeded_primes_follow_their_definition(kernel, low, high, count):
    expected = [first_prime_of_stream(b"seed", low, high, i) for i in range(count)]
    assert seeded_primes(low, high, range(count), 2, b"seed") == expected
    assert seeded_primes(low, high, [2, 0], 0, b"seed") == [expected[2], expected[0]]


def test_seeded_primes_never_change():
    pinned = [16592433423920261783, 11551772812986592297]
    assert [first_prime_of_stream(b"x", 2**63, 2**64 - 1, i) for i in range(2)] == pinned
    assert seeded_primes(2**63, 2**64 - 1, range(2), 2, b"x") == pinned


def test_a_pseudoprime_that_survives_division_is_passed_over(kernel):
    low, high = 3511**2 - 20, 3511**2 + 40
    expected = [first_prime_of_stream(b"", low, high, i) for i in range(60)]
    assert seeded_primes(low, high, range(60), 0, b"") == expected
    assert all(map(gmpy2.is_prime, random_primes(low, high, 60, 0)))


def test_every_prime_gets_the_rounds_asked_for(monkeypatch):
    passed = []

    def pass_only_3_mod_4(numbers, rounds):
        passed.extend((n, rounds) for n in numbers if n % 4 == 3)
        return bytes(n % 4 == 3 for n in numbers)

    monkeypatch.setattr(batch, "random_base_tests", pass_only_3_mod_4)
    assert [(p, 7) for p in uniform.random_primes(2**99, 2**100, 20, 7)] == passed


@pytest.mark.parametrize("bits", [20, 52, 64, 105, 192, 320, 1024])
def test_trial_division_drops_exactly_the_numbers_with_a_small_factor(bits):
    size = (bits + 6) // 8
    entropy = random.Random(bits).randbytes(600 * size) + b"\xff" * size
    numbers = [1 + 2 * (n % 2 ** (bits - 1)) for n in map(little_endian, chunks(entropy, size))]
    limits = pack([1, 2 ** (bits - 1) - 1], bits)
    for code in BATCH_CODES:
        data, origins = _batch.draw_candidates(code, limits, entropy, 5000)
        kept = unpack(data, limits.width)
        assert kept == [numbers[origin] for origin in unpack(origins, 1)]
        # Up to seven of the last primes may be left out, for want of a full set.
        surely, at_most = (
            {n for n in numbers if n <= 5000 or gmpy2.gcd(n, gmpy2.primorial(depth)) == 1}
            for depth in (5000, 4950)
        )
        assert surely <= set(kept) <= at_most


def little_endian(data):
    return int.from_bytes(data, "little")


def chunks(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


def test_a_seeded_stream_is_the_same_however_it_is_read():
    source = randomness.SeededSource(b"seed", "label", 255, b"\0")
    read = b"".join(source.read(size) for size in (0, 1, 4095, 1, 10_000, 3))
    assert read == bytes(itertools.islice(stream_bytes(b"seed", b"label", 255, b"\0"), len(read)))
    assert len(read) == 14_100


def test_uniform_below_covers_its_range_and_no_more():
    source = randomness.SeededSource(b"")
    for bound in (1, 2, 5, 256, 257):
        assert {randomness.uniform_below(source, bound) for _ in range(20 * bound)} == set(range(bound))


@pytest.mark.parametrize("count", [0, 1, 2, 7, 200])
def test_a_remainder_tree_keeps_exactly_the_numbers_without_a_small_factor(count):
    rng = random.Random(count)
    large = 2**521 - 1
    factors = [rng.choice([1, 2, 997, 1009, 1013, 997 * 1013, 1013**2]) for _ in range(count)]
    expected = [large * factor for factor in factors if factor in (1, 1013, 1013**2)]
    assert coprime_up_to([large * factor for factor in factors], 1009) == expected


def test_long_primes_on_a_slow_kernel_come_through_the_remainder_tree(monkeypatch):
    depths = []
    monkeypatch.setattr(uniform, "active_lanes", lambda: lanes._LANES[Kernel.PORTABLE])
    monkeypatch.setattr(
        uniform,
        "coprime_up_to",
        lambda numbers, depth: depths.append(depth) or coprime_up_to(numbers, depth),
    )
    primes = uniform.random_primes(2**1535, 2**1536 - 1, 4, rounds=1)
    assert depths
    assert [(prime.bit_length(), gmpy2.is_bpsw_prp(prime)) for prime in primes] == [(1536, True)] * 4


@pytest.mark.parametrize("bits", [320, 897, 1020, 1024, 1071, 1072, 1216, 2048, 16384])
def test_trial_division_of_long_numbers_finds_a_planted_factor_and_no_other(bits):
    """The fullest and the emptiest limbs, with factors from where a modulus holds six primes to where it holds two."""
    rng, depth, size = random.Random(bits), 140_000, (bits + 6) // 8
    numbers = [2**bits - less for less in range(1, 40, 2)] + [
        2 ** (bits - 1) + more for more in range(1, 40, 2)
    ]
    primorial = gmpy2.primorial(depth)
    for factor in (1, 3, 53, 1009, 65537, 131071, 131101, 139_801):
        draws = (rng.randrange(2 ** (bits - 1), 2**bits) // factor for _ in itertools.count())
        numbers.append(factor * next(n for n in draws if n % 2 and gmpy2.gcd(n, primorial) == 1))
    entropy = b"".join((n // 2).to_bytes(size, "little") for n in numbers)
    limits = pack([1, 2 ** (bits - 1) - 1], bits)
    expected = [n for n in numbers if gmpy2.gcd(n, primorial) == 1]
    for code in BATCH_CODES:
        assert unpack(_batch.draw_candidates(code, limits, entropy, depth)[0], limits.width) == expected
