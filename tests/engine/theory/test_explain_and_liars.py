from math import gcd

import gmpy2
import pytest

from primemill.engine.errors import InputError
from primemill.engine.theory.explain import explain
from primemill.engine.theory.liars import count_liars, list_liars


@pytest.mark.parametrize(
    ("n", "base", "chain", "passes", "factors"),
    [
        (13, 4, (12,), True, ()),
        (13, 5, (8, 12), True, ()),
        (29, 10, (17, 28), True, ()),
        (29, 2, (12, 28), True, ()),
        (221, 5, (112, 168), False, ()),
        (221, 13, (208, 169), False, (13, 17)),
        (2047, 2, (1,), True, ()),
        (561, 2, (263, 166, 67, 1), False, (33, 17)),
        (341, 2, (32, 1), False, (31, 11)),
        (15, 4, (4,), False, (3, 5)),
    ],
)
def test_the_worked_examples_are_reproduced(n, base, chain, passes, factors):
    steps = explain(n, base)
    assert (steps.chain, steps.passes_miller_rabin, steps.factors) == (chain, passes, factors)
    assert steps.d % 2 == 1 and steps.d << steps.s == n - 1


def test_base_2_lies_about_341_and_base_3_does_not():
    assert [explain(341, base).fermat_residue for base in (2, 3)] == [1, 56]


@pytest.mark.parametrize(
    ("n", "base"), [(2, 3), (-7, 2), (13, 26), (13, -1), (2**20000 + 1, 2)], ids=range(5)
)
def test_a_round_without_meaning_is_refused(n, base):
    with pytest.raises(InputError):
        explain(n, base)


@pytest.mark.parametrize(
    ("n", "counts"),
    [(91, (72, 36, 18)), (221, (192, 16, 6)), (561, (320, 320, 10)), (8911, (7128, 7128, 1782))],
)
def test_published_liar_counts_hold(n, counts):
    found = count_liars(n)
    assert (found.units, found.fermat, found.strong) == counts
    assert found.is_carmichael == (n in (561, 8911))


def test_formulas_lists_and_explanations_agree_with_trying_every_base():
    for n in range(3, 260):
        units = [a for a in range(1, n) if gcd(a, n) == 1]
        fermat = [a for a in units if pow(a, n - 1, n) == 1]
        strong = [a for a in fermat if a == 1 or n % 2 == 0 or gmpy2.is_strong_prp(n, a)]
        exponent = next(k for k in range(1, n) if all(pow(a, k, n) == 1 for a in units))
        assert count_liars(n)[2:] == (len(units), exponent, len(fermat), len(strong)), n
        assert list_liars(n) == (fermat, strong)
        assert [a for a in range(1, n) if explain(n, a).passes_miller_rabin] == strong


def test_a_number_that_does_not_factor_is_refused():
    with pytest.raises(InputError, match="too hard to split"):
        count_liars((2**127 - 1) * (2**107 - 1) * 3, effort=0.001)
