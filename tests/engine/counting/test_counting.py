import random
from math import inf, isqrt

import pytest

from primemill.engine import InputError, count_primes, sieve
from primemill.engine.counting import combinatorial_count, combinatorial_seconds, plain, recount, terms
from primemill.engine.counting.split import MAX_X, WORD_SPAN, Part, Split, second_y, usual_y
from primemill.engine.native import _counting
from primemill.engine.scanning.in_process import is_scanned

pytestmark = pytest.mark.kernel

# OEIS A006880 and A007053
PUBLISHED = {
    10**6: 78498,
    10**9: 50847534,
    10**12: 37607912018,
    2**20: 82025,
    2**32: 203280221,
    2**41: 80316571436,
}


def least_y(x):
    return max(400, round(x ** (1 / 3)) + 1)


def random_part(rng, x):
    y = rng.randint(least_y(x), isqrt(x))
    low, high = sorted(WORD_SPAN * rng.randint(0, x // y // WORD_SPAN + 1) for _ in range(2))
    return Part(x, y, rng.choice([0, low, low]), high, rng.random() < 0.3)


def test_published_counts_with_both_parameters(kernel):
    for x, count in PUBLISHED.items():
        assert usual_y(x) != second_y(x)
        assert combinatorial_count(0, x) == combinatorial_count(0, x, second=True) == count


def test_any_y_and_any_cuts_give_the_count_of_the_sieve(kernel):
    rng = random.Random(1)
    edges = [base**power + step for base, power in ((1009, 2), (211, 3), (61, 4)) for step in (-1, 0, 1)]
    for x in [*edges, *(int(10 ** rng.uniform(5.5, 7.7)) for _ in range(12))]:
        y = rng.choice([least_y(x), isqrt(x), rng.randint(least_y(x), isqrt(x))])
        split = Split.of(x, y, 1e-3)._replace(parts=rng.randint(1, 30))
        assert split.is_whole()
        assert sum(terms.part_sum(split.part(i)) for i in range(split.parts)) == sieve.count(0, x), (x, y)


def test_the_kernel_and_the_audit_agree_with_the_plain_twin():
    rng = random.Random(2)
    assert plain.part_sum(Part(10**6, 400, 0, 2640, True)) == PUBLISHED[10**6]
    for _ in range(6):
        part = random_part(rng, rng.randint(10**6, 10**7))
        assert terms.part_sum(part) == recount.part_sum(part) == plain.part_sum(part), part


def test_parts_of_several_segments_agree_with_the_audit(kernel):
    x = 10**12 + 39
    for part in (Part(x, 30_000, 0, 4_800_000, False), Part(x, 10_001, 24_000_000, 28_800_000, False)):
        assert terms.part_sum(part) == recount.part_sum(part)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("x", "low", "words", "closed"),
    [
        (10**19, 10**7, 10, True),  # easy leaves
        (2**64 + 1, 2**32 - 10**4, 100, False),  # across the square root
        (10**20, 2 * 10**9, 100, True),  # hard leaves of two primes
        (10**21, 5 * 10**10, 100, False),
        (3 * 10**22, 10**9, 10, True),  # a sum above 2^64
        (10**22, 86 * 10**10, 1000, False),  # x / p is above 2^64 too
    ],
)
def test_parts_beyond_64_bits_agree_with_the_audit(x, low, words, closed):
    low -= low % WORD_SPAN
    part = Part(x, least_y(x), low, low + words * WORD_SPAN, closed)
    found = terms.part_sum(part)
    assert found == recount.part_sum(part) != 0
    assert abs(found) > 2**64 or x <= 10**22


@pytest.mark.parametrize("x", [10**6, 10**9, 10**15, 10**19, 10**22, MAX_X])
def test_a_plan_is_small_and_holds_every_leaf(x):
    for y in (usual_y(x), second_y(x)):
        split = Split.of(x, y, 2.0)
        assert y * y <= x < y**3 and y <= 2**30
        assert split.is_whole() and len(split.knots) < 80
        assert not split._replace(knots=split.knots[:-1]).is_whole() or len(split.knots) == 2


def test_a_range_takes_the_faster_method():
    assert count_primes(10**12, 10**12 + 10**10) == 361840208  # primesieve's tests
    assert count_primes(101, 10**12) == PUBLISHED[10**12] - 25
    assert not is_scanned(0, 10**9) and is_scanned(10**18, 10**18 + 10**6) and is_scanned(0, 1000)
    assert combinatorial_seconds(0, 100) == combinatorial_seconds(0, MAX_X + 1) == inf
    assert (combinatorial_count(-5, 100), combinatorial_count(10**7, 5)) == (25, 0)
    for count in (count_primes, combinatorial_count):
        with pytest.raises(InputError, match="10\\^23"):
            count(0, 10**30)


def test_the_native_code_refuses_what_it_cannot_count():
    tables = _counting.open_tables(1000)
    for call in (
        lambda: _counting.open_tables(399),
        lambda: _counting.closed_terms(tables, (0, 10**9)),
        lambda: _counting.closed_terms(tables, (0, 10**6 - 1)),
        lambda: _counting.leaves(tables, (0, 10**7), 1, 240, 0),
        lambda: _counting.leaves(tables, (0, 10**7), 0, 240, 3),
        lambda: _counting.recount((0, 10**7), 1000, 480, 240, False),
    ):
        with pytest.raises(ValueError):
            call()
