import random
from array import array
from functools import cache
from itertools import pairwise

import pytest

from primemill.engine.errors import InputError
from primemill.engine.native import _orders
from primemill.engine.pseudoprimes import Criterion, find_pseudoprimes, plain, search, tables
from primemill.engine.pseudoprimes.shares import Share
from support.outside import gp, table

pytestmark = pytest.mark.kernel

CRITERIA = [
    Criterion(bases, strong)
    for bases in [(2,), (3,), (5,), (10,), (17,), (30,), (2, 3), (3, 5, 7), (30031,), (2**64 - 1,)]
    for strong in (False, True)
]
ROUTES = [
    search.by_divisors,
    search.directly,
    plain.pseudoprimes,
    lambda start, stop, criterion: search.by_largest_prime(start, Share(stop), criterion),
    lambda start, stop, criterion: plain.recount(start, Share(stop), criterion),
]


@cache
def by_gp(start, stop, criterion):
    test = "strong" if criterion.strong else "fermat"
    passes = " && ".join(f"{test}(n, {base})" for base in criterion.bases)
    script = f"""
        fermat(n, b) = Mod(b, n)^(n-1) == 1;
        strong(n, b) = my(s = valuation(n-1, 2), x = Mod(b, n)^((n-1) >> s)); s && (x == 1 || sum(j = 0, s-1, x^2^j == -1));
        for(n = max(4, {start}), {stop}, if(fermat(n, {criterion.bases[0]}) && {passes} && !isprime(n), print(n)))
    """  # noqa: E501
    return list(map(int, gp(script).split()))


@pytest.mark.parametrize("criterion", CRITERIA, ids=str)
def test_every_route_finds_what_gp_finds_by_trying_each_number(criterion):
    expected = by_gp(0, 100_000, criterion)
    assert [route(0, 100_000, criterion) for route in ROUTES] == [expected] * len(ROUTES)


@pytest.mark.parametrize("bases", [(3,), (7,), (10,), (2, 5)])
def test_the_routes_agree_where_primes_pass_the_cover(bases):
    criterion = Criterion(bases)
    found = search.by_divisors(0, 2_000_000, criterion)
    assert found == search.directly(0, 2_000_000, criterion) == plain.pseudoprimes(0, 2_000_000, criterion)


def test_the_counts_to_ten_to_the_eighth_are_the_published_ones(kernel):
    assert len(find_pseudoprimes(0, 10**8)) == 2057  # OEIS A055550
    assert len(find_pseudoprimes(0, 10**8, strong=True)) == 488  # OEIS A055552


@pytest.mark.parametrize("top", [9, pytest.param(11, marks=pytest.mark.slow)])
def test_the_counts_are_those_of_the_reference_tables(top):
    fermat = find_pseudoprimes(0, 10**top)
    for name, found in [("fermat", fermat), ("strong", search._passing(fermat, Criterion(strong=True)))]:
        counts = table(f"{name}_pseudoprimes_base_2_to_10^n")
        for power in range(3, top + 1):
            assert sum(n <= 10**power for n in found) == counts[str(power)]


def test_the_least_strong_pseudoprimes_to_the_first_primes_are_found():
    assert find_pseudoprimes(0, 25326001, (2, 3, 5), strong=True) == [25326001]  # OEIS A014233
    for k, psi in table("psi").items():
        if (n := int(psi)) < 10**24:
            bases = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)[: int(k)]
            assert find_pseudoprimes(n - 1000, n + 1000, bases, strong=True) == [n]


@pytest.mark.parametrize(
    ("n", "base"), [(1093**2, 2), (3511**2, 2), (161038, 2), (121, 3), (286, 3), (4, 5), (1006003**2, 3)]
)
def test_prime_powers_and_even_numbers_count_if_they_pass(n, base):
    expected = [n] if pow(base, n - 1, n) == 1 else []  # 161038 divides 2^n − 2, but is not coprime to 2
    assert bool(expected) == (n != 161038)
    routes = ROUTES if n < 10**9 else ROUTES[:3]  # a tree costs as much for a window as for all below it
    assert [route(n, n, Criterion((base,))) for route in routes] == [expected] * len(routes)


@pytest.mark.parametrize("middle", [2**64 + 1, 2**67 - 1, 2**79 - 1])
def test_windows_at_and_above_the_word_size_agree_with_gp(kernel, middle):
    start, stop = middle - 5000, middle + 5000
    found = find_pseudoprimes(start, stop)
    assert middle in found
    assert found == by_gp(start, stop, Criterion()) == plain.pseudoprimes(start, stop, Criterion())


def test_a_wide_window_needs_primes_of_later_tables():
    n = 2152302898747
    found = search.by_divisors(n - 10**7, n + 10**7, Criterion())
    assert n in found
    assert found == search.directly(n - 10**7, n + 10**7, Criterion())


def test_any_split_gives_the_same_numbers():
    draw = random.Random(2)
    whole = find_pseudoprimes(0, 10**8)
    on_members = [n + shift for n in draw.sample(whole, 6) for shift in (0, 1)]
    cuts = sorted({0, 10**8 + 1, *on_members, *draw.sample(range(10**8), 6)})
    assert [n for low, high in pairwise(cuts) for n in find_pseudoprimes(low, high - 1)] == whole


@pytest.mark.parametrize("criterion", CRITERIA[:8:2] + CRITERIA[-5:], ids=str)
@pytest.mark.parametrize("start", [0, 2**32 - 3000])
def test_native_orders_are_those_of_the_twin(criterion, start):
    native = tables.unpacked(tables.prime_table(criterion, start, start + 2999))
    assert native == list(plain.prime_orders(start, start + 2999, criterion))


@pytest.mark.parametrize("start", [0, 2**64 - 10**5, 10**24])
def test_native_candidates_are_those_of_the_twin_through_a_small_buffer(start):
    sievers = list(plain.prime_orders(0, 23, Criterion((3,))))
    divisors = [tables.Divisor(*pair) for pair in [(1, 1), (3, 0), (2, 1), (11, 5), (35, 12)]]
    window, packs = (divmod(start, 2**64), 400_000), (tables.packed(divisors), tables.packed(sievers))
    buffer, position, found = array("Q", [0]) * 2**15, (0, 0), []
    while position:
        count, position = _orders.candidates(*window, *packs, position, buffer)
        found += buffer[:count]
    twin = [n - start for n in plain.candidates(start, start + 400_000 - 1, divisors, sievers)]
    assert found == twin


def test_the_native_module_refuses_what_it_cannot_hold():
    one, buffer = tables.packed([(1, 1)]), array("Q", [0]) * 2**15
    for primes in ([5, 3], [0], [2**32 + 15], [2, 2**21 + 17]):
        with pytest.raises(ValueError, match="primes must"):
            _orders.orders(array("Q", primes).tobytes(), b"", False)
    for divisors, sievers, out in [(one, b"", buffer[:9]), (bytes(8), b"", buffer), (one, one, buffer)]:
        with pytest.raises(ValueError, match="must"):
            _orders.candidates((0, 0), 10, divisors, sievers, (0, 0), out)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((-1, 5), "negative"),
        ((9, 5), "below `start`"),
        ((0, 10**24 + 1), "limit"),
        ((0, 9, [1]), "base 1"),
        ((0, 9, [2**64]), "out of range"),
        ((0, 9, []), "0 bases"),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        find_pseudoprimes(*arguments)
