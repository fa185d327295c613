import hashlib
import random
from collections import Counter
from itertools import count
from math import prod

import pytest
from gmpy2 import is_prime

from primemill.engine.carmichael import carmichael_numbers, direct, plain, plan
from primemill.engine.carmichael.query import Piece, Query
from primemill.engine.carmichael.recount import recount
from primemill.engine.carmichael.search import search
from primemill.engine.errors import InputError
from primemill.engine.limits import MAX_STOP
from support.outside import gp, table
from support.published import CARMICHAEL_BY_FACTORS

pytestmark = pytest.mark.kernel

# OEIS A002997, A055553 and A006931.
FIRST = [561, 1105, 1729, 2465, 2821, 6601, 8911]
COUNTS = {6: 43, 8: 255, 9: 646, 10: 1547, 11: 3605}
LEAST = {
    3: 561,
    4: 41041,
    5: 825265,
    6: 321197185,
    7: 5394826801,
    8: 232250619601,
    9: 9746347772161,
    10: 1436697831295441,
    11: 60977817398996785,
    12: 7156857700403137441,
    13: 1791562810662585767521,
    14: 87674969936234821377601,
}


def values(numbers):
    return [number.n for number in numbers]


def chernick(near):
    """The primes of the first Carmichael number (6k+1)(12k+1)(18k+1) above `near`."""
    triples = ((6 * k + 1, 12 * k + 1, 18 * k + 1) for k in count(int((near / 1296) ** (1 / 3)) + 1))
    return next(primes for primes in triples if all(map(is_prime, primes)))


def erdos(rng, least):
    """The primes of a Carmichael number above `least`: each is 1 + a divisor of L, and their product 1 mod L."""
    modulus = 55440
    pool = [d + 1 for d in range(12, modulus + 1) if modulus % d == 0 and is_prime(d + 1)]
    while True:
        primes = sorted(rng.sample(pool, rng.randint(7, 11)))
        if prod(primes) % modulus == 1 and least < prod(primes) <= MAX_STOP:
            return tuple(primes)


def test_the_first_numbers_come_with_their_factors():
    numbers = carmichael_numbers(0, 10**4)
    assert values(numbers) == FIRST
    assert numbers[0].factors == (3, 11, 17)


def test_the_counts_are_the_published_ones(kernel):
    assert {power: len(search(Query(0, 10**power))) for power in COUNTS} == COUNTS


@pytest.mark.parametrize("power", [*range(3, 13), pytest.param(14, marks=pytest.mark.slow)])
def test_the_list_matches_the_reference(power):
    numbers = carmichael_numbers(0, 10**power)
    text = "".join(f"{number.n}\n" for number in numbers)
    by_factors = {str(k): n for k, n in Counter(len(number.factors) for number in numbers).items()}
    assert hashlib.sha256(text.encode()).hexdigest() == table("carmichael_list_sha256_to_10^n")[str(power)]
    assert len(numbers) == table("carmichael_to_10^n")[str(power)]
    assert by_factors == {k: n for k, n in table("carmichael_by_factors_to_10^n")[str(power)].items() if n}


def test_the_counts_by_factors_are_the_published_ones():
    numbers = carmichael_numbers(0, 10**12)
    assert Counter(len(number.factors) for number in numbers) == CARMICHAEL_BY_FACTORS
    for power in range(3, 13):
        assert sum(number.n <= 10**power for number in numbers) == table("carmichael_to_10^n")[str(power)]


def test_the_largest_below_each_power_of_ten_matches_the_reference():
    for power, largest in table("carmichael_largest_below_10^n").items():
        start = int(largest)
        if 10 ** int(power) - start < 2 * 10**12:
            assert values(carmichael_numbers(start, 10 ** int(power))) == [start]


def test_the_factors_are_those_that_pari_finds():
    numbers = carmichael_numbers(10**9, 10**10)
    script = f"foreach({values(numbers)}, n, print(factor(n)[,1]~))"
    assert gp(script).splitlines() == [str(list(number.factors)) for number in numbers]


def test_the_plain_twin_and_the_recount_agree_on_random_pieces(kernel):
    rng = random.Random(1)
    for _ in range(12):
        stop = rng.randrange(10 ** rng.randint(5, 8))
        query = Query(rng.choice([0, rng.randrange(stop)]), stop, rng.choice([None, None, 3, 4, 5]))
        shares = rng.randint(1, 3)
        piece = Piece(rng.randint(3, 40), query.whole.most + 40, rng.randrange(shares), shares)
        assert search(query, piece) == plain.search(query, piece) == recount(query, piece)


def test_every_tiny_range_is_answered():
    for stop in range(60):
        query = Query(0, stop)
        assert carmichael_numbers(0, stop) == search(query) == recount(query, query.whole) == []
    assert values(direct.search(Query(0, 10**4))) == FIRST


def test_both_bounds_are_inclusive(kernel):
    numbers = search(Query(0, 10**9))
    for at in random.Random(2).sample(range(3, len(numbers)), 25):
        first, last = numbers[at - 3].n, numbers[at].n
        assert search(Query(first, last)) == numbers[at - 3 : at + 1]
        assert search(Query(first + 1, last - 1)) == numbers[at - 2 : at]
        assert search(Query(0, last))[-1] == numbers[at]
        assert search(Query(last, last)) == direct.search(Query(last, last)) == [numbers[at]]


def test_any_cut_of_the_range_or_of_the_primes_gives_the_same_list(kernel):
    rng, query = random.Random(3), Query(0, 10**10)
    whole = search(query)
    cut = rng.randrange(query.stop)
    assert search(Query(0, cut)) + search(Query(cut + 1, query.stop)) == whole
    pieces = [Piece(3, 61), *(Piece(62, 5000, share, 5) for share in range(5)), Piece(5001, 10**5)]
    assert sorted(number for piece in pieces for number in search(query, piece)) == whole


def test_heavy_roots_are_shared_out_by_their_third_prime():
    query = Query(0, 10**19)
    whole = search(query, Piece(181, 181))
    shares = [search(query, Piece(181, 181, share, 3)) for share in range(3)]
    assert sorted(number for share in shares for number in share) == whole
    assert {n.factors[-2] for n in shares[0]} & {n.factors[-2] for n in shares[1]}
    assert shares[2] == recount(query, Piece(181, 181, 2, 3))


def test_the_128_bit_arithmetic_agrees_with_the_64_bit(kernel):
    for query in Query(0, 10**10), Query(10**15, 10**15 + 10**11):
        assert search(query, wide=True) == search(query) != []


@pytest.mark.parametrize("factors", range(3, 10))
def test_pruning_by_factors_loses_nothing(factors):
    for start in 0, 3 * 10**10:
        wanted = [n for n in search(Query(start, 10**11)) if len(n.factors) == factors]
        assert search(Query(start, 10**11, factors)) == wanted


@pytest.mark.parametrize(
    "k", [*range(3, 10), *(pytest.param(k, marks=pytest.mark.slow) for k in (10, 11, 12))]
)
def test_the_least_number_with_k_factors_is_the_published_one(k):
    assert values(carmichael_numbers(0, LEAST[k], factors=k)) == [LEAST[k]]


@pytest.mark.parametrize("k", [12, 13, 14])
def test_the_least_numbers_with_many_factors_are_found_among_small_roots(k, kernel):
    (number,) = direct.search(Query(LEAST[k], LEAST[k]))
    piece = Piece(number.factors[-1], number.factors[-1], Query(0, LEAST[k]).share_of(number.factors, 64), 64)
    assert len(number.factors) == k
    assert search(Query(0, LEAST[k], k), piece) == [number]
    assert search(Query(0, LEAST[k] - 1, k), piece) == []


def test_no_number_in_range_has_the_most_factors():
    assert carmichael_numbers(0, MAX_STOP, factors=17) == []


def test_chernick_numbers_of_every_size_are_found(kernel):
    for bits in 30, 38, 41, 52, 55, 63, 64, 65, 68, 71, 74, 75, 76, 77, 78, 79:
        primes = chernick(2**bits)
        n = prod(primes)
        found = search(Query(n - 10**7, n), Piece(primes[-1], primes[-1]))
        assert found == [(n, primes)]


def test_numbers_with_many_factors_are_found_above_2_64(kernel):
    rng = random.Random(4)
    for _ in range(5):
        primes = erdos(rng, 2**64)
        n = prod(primes)
        query, piece = Query(n - 10**5 * primes[-1] ** 2, n), Piece(primes[-1], primes[-1])
        found = search(query, piece)
        assert found[-1] == (n, primes)
        assert found == recount(query, piece)


def test_the_search_and_the_direct_method_agree_across_2_64():
    below, above = prod(chernick(2**64 - 2**56)), prod(chernick(2**64))
    assert below < 2**64 < above
    for centre, numbers in (below, [below]), (2**64, []), (above, [above]):
        query = Query(centre - 20000, centre + 20000)
        assert search(query) == direct.search(query)
        assert values(search(query)) == numbers


@pytest.mark.slow
def test_a_wide_window_across_2_64_survives_a_recount():
    query = Query(2**64 - 2 * 10**12, 2**64 + 11 * 10**12)
    found = search(query)
    assert found[0].n < 2**64 < found[-1].n
    assert found == recount(query, query.whole)


def test_a_window_of_ten_million_is_searched_above_10_21():
    assert values(carmichael_numbers(LEAST[13] - 10**7, LEAST[13])) == [LEAST[13]]


def test_the_direct_method_is_chosen_for_narrow_windows_alone():
    assert plan.prefers_direct(Query(MAX_STOP - 10**4, MAX_STOP))
    assert not plan.prefers_direct(Query(MAX_STOP - 10**9, MAX_STOP))
    assert not plan.prefers_direct(Query(0, 10**6))


@pytest.mark.parametrize(
    "n",
    [
        *(341, 2047, 1093**2, 3511**2, 1093**2 * 4733),  # pseudoprimes to base 2, some with a square
        *(97, 2**61 - 1),
        318665857834031151167461,  # a strong pseudoprime to the first 12 prime bases (OEIS A014233)
    ],
)
def test_primes_and_mere_pseudoprimes_are_not_recognised(n):
    assert direct.recognise(n) is None


@pytest.mark.parametrize(
    ("start", "stop", "factors", "cause"),
    [
        (100, 10, None, "below `start`"),
        (-1, 10, None, "negative"),
        (0, MAX_STOP + 1, None, r"10\^24"),
        pytest.param(10**5000, 1, None, r"10\^24", id="huge"),
        (0, 10, 2, "3 to 17"),
        (0, 10, 0, "3 to 17"),
        (0, 10, 18, "3 to 17"),
    ],
)
def test_a_bad_query_is_refused(start, stop, factors, cause):
    with pytest.raises(InputError, match=cause):
        carmichael_numbers(start, stop, factors=factors)


@pytest.mark.parametrize(
    "factors",  # by PARI/GP
    [
        (5, 19, 37, 53, 73, 79),
        (7, 79, 101, 131, 151, 157),
        (29, 31, 43, 139, 151, 277, 281),
        (13, 41, 43, 73, 181, 241, 281, 283),
        (11, 17, 37, 97, 541, 547),
    ],
)
def test_no_number_is_lost_at_the_end_of_a_stored_product_of_small_primes(factors):
    """Those products end before 79, 151, 281 and 547. In so narrow a window, the largest prime picks one."""
    n = prod(factors)
    assert all((n - 1) % (prime - 1) == 0 for prime in factors)
    assert search(Query(n, n), Piece(factors[-1], factors[-1])) == [(n, factors)]
