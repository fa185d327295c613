"""The window sieve, the choice of route, and the in-process API."""

import random
from array import array
from itertools import islice, pairwise
from math import gcd, prod

import gmpy2
import pytest

from primemill.engine import sieve
from primemill.engine.errors import InputError
from primemill.engine.native import _window
from primemill.engine.scanning import (
    costs,
    count_primes,
    finding,
    next_prime,
    next_primes,
    primes,
    window,
)
from primemill.engine.scanning.targets import PRIMES, SOPHIE_GERMAIN, Form, Line, candidates, pattern, tuplets
from support import plain_scan
from support.outside import gp, table

pytestmark = pytest.mark.kernel

TARGETS = [
    PRIMES,
    SOPHIE_GERMAIN,
    *map(tuplets, range(2, 7)),
    *map(
        pattern,
        [(0, 4), (0, 8), (0, 1), (0, 3), (0, 2, 4), (0, 2, 6), (0, 30, 60), (0, 2, 6, 8, 14), (0, 1000)],
    ),
]


def by_definition(target, start, stop, residue=0, modulus=1):
    firsts = range(start + (residue - start) % modulus, stop - target.reach + 1, modulus)
    return [
        n
        for n in filter(gmpy2.is_prime, firsts)
        if any(all(gmpy2.is_prime(a * n + b) for a, b in shape) for shape in target.shapes)
    ]


def found(target, line):
    return list(finding.numbers(finding.blocks(target, line)))


@pytest.mark.parametrize("bits", [30, 48, 53, 64, 65, 72, 100, 1024, 16384])
def test_the_window_strikes_exactly_the_terms_with_a_small_factor(kernel, bits):
    rng = random.Random(bits)
    shapes = [(Form(1, 0),), (Form(1, 0), Form(2, 1)), (Form(1, 0), Form(1, 2), Form(1, 6 * 10**30))]
    for shape, step in zip(shapes * 2, [1, 1, 1, 2 * 7 * 31, rng.getrandbits(bits) | 1, 6], strict=True):
        line = Line(
            rng.getrandbits(bits) | 1 << (bits - 1), step, rng.randrange(1, 200 if bits > 1024 else 3000)
        )
        wheel, depth = rng.choice(list(costs._wheels(shape, step))[:5]), rng.choice([23, 31, 100, 9000])
        divisors = gmpy2.mpz(prod(p for p in sieve.primes_up_to(depth) if step % p))
        terms = [
            i
            for i in range(line.terms)
            if all(gmpy2.gcd(f.at(line.first + step * i), divisors) == 1 for f in shape)
        ]
        for dense in (0, min(depth, 300)):
            assert (
                list(window.survivors(shape, line, costs.Setting(0, wheel, depth, line.terms, dense)))
                == terms
            )


def test_the_deepest_sieving_primes_strike_their_multiples(kernel):
    """Products in the doubles come closest to 2^53 with the largest primes and the largest wheel."""
    rng = random.Random(1)
    # A half gap of 255 at a time leads to the deepest primes, through numbers that need not be prime.
    ladder = (costs.MAX_DEPTH - 1) // 510 - 40
    deep = [1 + 510 * ladder]
    while (prime := int(gmpy2.next_prime(deep[-1]))) < costs.MAX_DEPTH:
        deep.append(prime)
    half_gaps = bytes([255] * ladder + [(b - a) // 2 for a, b in pairwise(deep)])
    wheel, spared = costs.MAX_WHEEL, int(gmpy2.next_prime(1 << 200))
    struck = [rng.choice(deep[1:]) * spared for _ in range(2)]
    for member in [*struck, spared]:
        term, step = 2 * wheel - 1, int(gmpy2.next_prime(rng.getrandbits(150)))
        form = window._bytes(member - step * term), window._bytes(step)
        classes = array("Q", [wheel - 1]).tobytes()
        left = _window.survivors(
            (form,), 2 * wheel, wheel, classes, half_gaps, costs.MAX_DEPTH, 0, kernel.code
        )
        assert (term in array("Q", left)) == (member == spared)


def test_the_native_window_refuses_arguments_that_it_cannot_serve():
    good = [((b"\x65", b"\1"),), 10, 2, bytes(8), b"\1\1", 5, 0, 0]
    assert array("Q", _window.survivors(*good)).tolist() == [0, 2, 6, 8]
    for place, bad in [
        (0, ()),
        (0, (1,)),
        (1, -1),
        (1, 2**40),
        (2, 0),
        (3, bytes(16)),
        (3, b"1"),
        (5, 2**29),
        (6, 7),
        (7, 3),
    ]:
        with pytest.raises(ValueError):
            _window.count(*good[:place], bad, *good[place + 1 :])


@pytest.mark.parametrize("height", [0, 10**4, 2**32, 2**63, 2**64, 10**24])
def test_every_route_finds_what_the_definition_gives(height):
    rng = random.Random(height)
    for target in TARGETS:
        for modulus in (1, rng.choice([2, 3, 4, 6, 30]), rng.randrange(5, 200)):
            start, residue = max(0, height - rng.randrange(4000)), rng.choice([1, -1, rng.randrange(modulus)])
            stop = start + rng.randrange(8000)
            expected = by_definition(target, start, stop, residue, modulus)
            line = candidates(target, start, stop, residue, modulus)
            assert found(target, line) == expected
            assert list(finding.numbers(finding._window_blocks(target, line))) == expected
            assert list(plain_scan.numbers(target, line)) == expected
            assert finding.count(target, line) == plain_scan.count(target, line) == len(expected)


def test_small_ranges_keep_the_members_that_are_sieving_primes():
    for target in TARGETS:
        for start, stop in [(a, b) for a in (0, 2, 3, 4, 5, 7, 23, 24, 29) for b in (a, 13, 23, 30, 49, 211)]:
            for residue, modulus in [(0, 1), (3, 6), (0, 5), (29, 58)]:
                line = candidates(target, start, stop, residue, modulus)
                expected = by_definition(target, start, stop, residue, modulus)
                assert list(finding.numbers(finding._window_blocks(target, line))) == expected
                assert found(target, line) == expected


@pytest.mark.parametrize("size", range(2, 7))
def test_the_window_sieve_agrees_with_the_full_sieve_on_tuplets(kernel, size):
    start, stop, target = 10**9, 10**9 + 3 * 10**7, tuplets(size)
    expected = [n for block in sieve.tuplet_blocks(start, stop, size) for n in block]
    assert expected
    assert list(finding.numbers(finding._window_blocks(target, candidates(target, start, stop)))) == expected


def test_a_line_longer_than_one_window_loses_nothing_between_windows(monkeypatch):
    best = costs.best_setting
    monkeypatch.setattr(window, "best_setting", lambda shape, line: best(shape, line)._replace(window=997))
    for start in (0, 10**20):
        line = candidates(SOPHIE_GERMAIN, start, start + 30_000)
        assert found(SOPHIE_GERMAIN, line) == by_definition(SOPHIE_GERMAIN, start, start + 30_000)


def test_a_fixed_divisor_ends_the_search_at_once():
    assert found(pattern((0, 2, 4)), candidates(pattern((0, 2, 4)), 0, 10**1000)) == [3]
    assert found(PRIMES, candidates(PRIMES, 0, 10**1000, 2**89 - 1, 6 * (2**89 - 1))) == [2**89 - 1]
    assert found(PRIMES, candidates(PRIMES, 0, 10**1000, 0, 2**89 - 1)) == [2**89 - 1]
    assert found(PRIMES, candidates(PRIMES, 0, 10**1000, 4, 6)) == []


def test_huge_moduli_and_offsets_are_sieved_like_small_ones(kernel):
    for modulus in (10**40, 3**200, int(gmpy2.primorial(103))):
        residue = next(r for r in range(2, 200) if gcd(r, modulus) == 1)
        line = candidates(PRIMES, 0, 3000 * modulus, residue, modulus)
        assert found(PRIMES, line) == by_definition(PRIMES, 0, 3000 * modulus, residue, modulus) != []
    far = pattern((0, 6 * 10**50))
    assert found(far, candidates(far, 0, far.reach + 9000)) == by_definition(far, 0, far.reach + 9000) != []


def test_strong_pseudoprimes_are_never_listed(kernel):
    # OEIS A014233, and 2^67 - 1, whose factors lie beyond the sieve of so narrow a range.
    for n in (3825123056546413051, 318665857834031151167461, 3317044064679887385961981, 2**67 - 1):
        assert list(primes(n - 3000, n + 3000)) == by_definition(PRIMES, n - 3000, n + 3000)


def test_the_published_counts_of_narrow_ranges_hold(kernel):
    rows = [row for row in table("ranges") if int(row["stop"]) - int(row["start"]) <= 10**7]
    assert len(rows) >= 5
    for row in rows:
        assert count_primes(int(row["start"]), int(row["stop"])) == row["count"]


def test_sophie_germain_primes_have_their_published_counts(kernel):
    counts = table("sophie_germain_to_10^n")
    for power in range(1, 9):
        assert finding.count(SOPHIE_GERMAIN, candidates(SOPHIE_GERMAIN, 0, 10**power)) == counts[str(power)]


@pytest.mark.parametrize(
    "start, length", [(2**64 - 10**4, 2 * 10**4), (10**100, 10**4), (2**1023, 3000)], ids=range(3)
)
def test_lists_equal_those_of_pari(kernel, start, length):
    script = f"for(n={start},{start + length},if(ispseudoprime(n),print(n)))"
    assert list(primes(start, start + length)) == list(map(int, gp(script).split()))


def test_the_cheaper_sieve_is_chosen():
    def is_full(start, length):
        return [route.full for route in finding.routes(PRIMES, candidates(PRIMES, start, start + length))]

    assert is_full(0, 10**10) == is_full(10**18, 10**10) == [True]
    assert is_full(10**18, 10**5) == is_full(2**64, 10**10) == [False]
    assert is_full(2**64 - 10**10, 2 * 10**10) == [True, False]


def test_one_bound_is_the_stop_and_a_reversed_range_is_empty():
    assert list(primes(13)) == [2, 3, 5, 7, 11, 13]
    assert (count_primes(10**6), count_primes(-5, 5), count_primes(10, 1), count_primes(-1)) == (
        78498,
        3,
        0,
        0,
    )
    assert list(primes(10**5)) == by_definition(PRIMES, 0, 10**5)


def test_primes_come_lazily_as_plain_ints():
    first = list(islice(primes(gmpy2.mpz(10) ** 100, 10**200), 2))
    assert first == [10**100 + 267, 10**100 + 949]
    assert {type(n) for n in first} == {int}


def test_bad_bounds_are_refused_at_the_call():
    with pytest.raises(InputError, match="16,384"):
        primes(2**16384)
    with pytest.raises(InputError, match="not a float"):
        count_primes(1e6)


def test_next_primes_equal_those_of_gmp(kernel):
    rng = random.Random(2)
    numbers = [-7, 0, 1, 2, 2**64 - 59, 2**521 - 2, 2**521 - 1, 2**521 - 2, 2**800 - 1, 2**1061 - 2]
    numbers += [rng.getrandbits(bits) for bits in (10, 64, *[400] * 12, 800)]
    assert next_primes(iter(numbers)) == [gmpy2.next_prime(max(n, 0)) for n in numbers]
    assert (next_prime(10**100), next_primes([])) == (10**100 + 267, [])


def test_the_plain_twin_gives_published_counts_over_many_parts():
    # OEIS A006880 and A007508.
    assert plain_scan.count(PRIMES, candidates(PRIMES, 0, 10**8)) == 5761455
    assert sum(1 for _ in plain_scan.numbers(tuplets(2), candidates(tuplets(2), 0, 10**8))) == 440312
    line = candidates(PRIMES, 10**12, 10**12 + 4 * 10**7)
    assert plain_scan.count(PRIMES, line) == sieve.count(line.first, line.last)
