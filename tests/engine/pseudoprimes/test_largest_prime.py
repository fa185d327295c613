import ast
from array import array
from functools import cache
from math import lcm

import pytest

from primemill.engine.certificates import prover
from primemill.engine.kernels import active_kernel
from primemill.engine.native import _orders
from primemill.engine.pseudoprimes import Criterion, periods, plain, search, shares, tables
from primemill.engine.pseudoprimes.cover import primes_of_period
from primemill.engine.pseudoprimes.shares import Share
from support.outside import gp

pytestmark = pytest.mark.kernel


def words(data):
    return sorted(memoryview(data).cast("Q"))


@pytest.mark.parametrize("bases", [(2,), (3,), (17,), (3, 7), (2**64 - 1,)], ids=str)
def test_the_tree_agrees_with_the_walk_by_divisors(kernel, bases):
    criterion, start, stop = Criterion(bases), 10**5, 3 * 10**6
    assert search.by_largest_prime(start, Share(stop), criterion) == search.by_divisors(
        start, stop, criterion
    )


@pytest.mark.parametrize("bases", [(2,), (7,), (12,), (3, 5)], ids=str)
def test_shares_hold_each_number_once_with_many_stripes_and_classes(monkeypatch, bases):
    for module, name, value in [
        (shares, "_STRIPE", 512),
        (periods, "_MANY_TERMS", 4),
        (periods, "_CLASS_TERMS", 0),
        (periods, "_PATTERN_TURNS", 1),
    ]:
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(periods, "_narrowed", periods._narrowed.__wrapped__)
    monkeypatch.setattr(periods, "_COFACTOR_BOUND", 2**10)
    monkeypatch.setattr(periods, "_cofactor_orders", cache(periods._cofactor_orders.__wrapped__))
    monkeypatch.setattr(periods, "_POWER_BITS", 16)
    criterion, stop = Criterion(bases), 10**6
    parts = [search.by_largest_prime(0, Share(stop, i, 3), criterion) for i in range(3)]
    assert sorted(n for part in parts for n in part) == search.directly(0, stop, criterion)
    assert parts == [plain.recount(0, Share(stop, i, 3), criterion) for i in range(3)]


def test_stored_plans_keep_their_shares():
    share = Share(10**12, 2, 5)
    assert share.boundary == 8_000_020
    assert list(share.blocks())[:2] == [(4, 8), (49, 63)]
    stripes = [(least, most) for order, least, most in share.stripes(odd=True) if order == 100]
    assert stripes == [(2 * 100 * 2**24, 3 * 100 * 2**24 - 1)]


@pytest.mark.parametrize("base", [2, 3, 8191, 2**52 - 1, 2**64 - 1])
@pytest.mark.parametrize("height", [2**20, 2**37, 2**49, 2**50, 2**62])
def test_divisors_of_a_power_are_found_at_every_size(kernel, base, height):
    prime, order = map(int, gp(f'p = precprime({height}); print(p, " ", znorder(Mod({base}, p)))').split())
    terms = range(prime - 600, prime + 600, 2)
    expected = [m for m in terms if pow(base, order, m) == 1 and not plain.is_composite(m)]
    assert prime in expected
    for code in (active_kernel().code, -1):
        found = words(_orders.power_divisors(code, base, order, terms.start, terms.step, len(terms)))
        assert all(pow(base, order, m) == 1 for m in found)
        assert [m for m in found if not plain.is_composite(m)] == expected


@pytest.mark.parametrize("base", [2, 2**64 - 59])
@pytest.mark.parametrize(
    ("n", "prime"),  # the least Carmichael numbers of 9 to 12 primes (OEIS A006931), with their largest
    [(9746347772161, 641), (1436697831295441, 127), (60977817398996785, 233), (7156857700403137441, 127)],
)
def test_a_root_gives_its_numbers_up_to_the_last_bit(kernel, base, n, prime):
    criterion = Criterion((base,))
    table = tables.prime_table(criterion, 0, 1000)
    roots = array("Q", [prime, lcm(2, dict(tables.unpacked(table))[prime])]).tobytes()
    for code in (active_kernel().code, -1):
        for start, stop in [(n, n), (n - 10**8, n), (n, n + 10**8)]:
            assert n in words(_orders.multiples(code, base, start, stop, table, roots))


def test_the_native_tree_refuses_what_it_cannot_hold():
    for arguments in [
        (3, 2, 0, 9, b"", b""),
        (0, 2, 0, 2**63, b"", b""),
        (0, 2, 0, 9, bytes(8), b""),
        (0, 2, 0, 9, b"", bytes(16)),
    ]:
        with pytest.raises(ValueError, match=r"must|no such"):
            _orders.multiples(*arguments)
    for terms in [(0, 21, 2, 1), (5, 19, 2, 1), (5, 21, 3, 2), (5, 21, 2**62, 3)]:
        with pytest.raises(ValueError, match="must"):
            _orders.power_divisors(0, 2, *terms)


@pytest.mark.parametrize("order", [11, 13, 17, 21, 26])
def test_a_high_bound_pays_for_factoring_long_powers(order):
    assert primes_of_period((97,), order, 10**9) is None
    expected = ast.literal_eval(gp(f"print(factor(97^{order} - 1)[,1]~)"))
    assert primes_of_period((97,), order, 10**13) == set(expected)


def test_a_long_factor_without_a_proof_is_not_relied_on(monkeypatch):
    monkeypatch.setattr(prover, "is_proven_within", lambda n, effort: n < 2**64)
    assert primes_of_period((97,), 17, 10**13 + 1) is None  # (97^17 - 1)/96 is a prime of 106 bits
