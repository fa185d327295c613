"""Solovay-Strassen, Lucas, Lucas-Lehmer and Proth, each alone, against published tables."""

from itertools import count

import gmpy2
import pytest

from primemill.engine.methods import (
    Decision,
    Method,
    Procedure,
    Verdict,
    WrongFormError,
    examine,
    examine_all,
    require_feasible,
    trial,
)
from primemill.engine.methods.recheck import fault_in
from primemill.engine.theory.explain import explain_euler, explain_lucas, explain_special
from primemill.tasks.kinds.test.verdict_table import VerdictTable

STRONG_LUCAS = [5459, 5777, 10877, 16109, 18971]  # OEIS A217255, to 20,000
EULER_JACOBI = {  # OEIS A047713 and A048950, to 10,000
    2: [561, 1105, 1729, 1905, 2047, 2465, 3277, 4033, 4681, 6601, 8321, 8481],
    3: [121, 703, 1729, 1891, 2821, 3281, 7381, 8401, 8911],
}


def passing(numbers, procedure):
    """Also checks that the evidence is true, is stored whole, and satisfies an audit."""
    decisions = examine_all(numbers, procedure)
    assert VerdictTable.decode(VerdictTable.of(numbers, decisions).encode()).decisions() == decisions
    for n, decision in zip(numbers, decisions, strict=True):
        assert fault_in(n, decision, procedure) is None, n
        assert decision.passed or not gmpy2.is_prime(n)
    return [n for n, decision in zip(numbers, decisions, strict=True) if decision.passed]


def composites(numbers):
    return [n for n in numbers if not gmpy2.is_prime(n)]


def test_lucas_is_deceived_by_the_published_pseudoprimes_alone():
    assert composites(passing(range(20_000), Procedure(Method.LUCAS))) == STRONG_LUCAS
    assert [n for n in range(3, 6000, 2) if explain_lucas(n).passes != gmpy2.is_prime(n)] == STRONG_LUCAS[:2]
    assert "strong Lucas test with Selfridge's" in str(examine(5459, Procedure(Method.LUCAS)))


@pytest.mark.parametrize("base", EULER_JACOBI)
def test_solovay_strassen_is_deceived_by_the_published_pseudoprimes_alone(base):
    assert (
        composites(passing(range(10_000), Procedure(Method.SOLOVAY_STRASSEN, (base,)))) == EULER_JACOBI[base]
    )
    assert composites(n for n in range(5, 10_000, 2) if explain_euler(n, base).passes) == EULER_JACOBI[base]


def test_solovay_strassen_gains_one_bit_a_round_even_on_carmichael_numbers():
    procedure = Procedure(Method.SOLOVAY_STRASSEN)
    assert procedure.random_rounds == 128
    assert passing([561, 1729, 2465, 2**127 - 1, 2**128 + 1], procedure) == [2**127 - 1]
    assert str(examine(97, Procedure(Method.SOLOVAY_STRASSEN, rounds=5))).endswith("(error at most 2^-5)")


@pytest.mark.parametrize(
    ("method", "sign", "first"),
    [
        (Method.PROTH, 1, [3, 5, 13, 17, 41, 97, 113, 193, 241, 257, 353]),  # OEIS A080076
        (Method.LUCAS_LEHMER, -1, [3, 7, 11, 23, 31, 47, 79, 127, 191, 223, 239]),  # OEIS A112715
    ],
)
def test_the_special_forms_are_proven_either_way(method, sign, first):
    small = sorted({k * 2**e + sign for e in range(1, 15) for k in range(1, min(2**e, 128), 2)} - {1})
    numbers = [*small, 2**67 + sign, 2**127 + sign, 2**128 + sign, 3 * 2**189 + sign]
    primes = passing(numbers, Procedure(method))
    assert primes[: len(first)] == first and not composites(primes)
    assert examine(primes[-1], Procedure(method)) == Decision(Verdict.PRIME, method)
    assert [n for n in numbers if explain_special(n, method).passes] == primes


@pytest.mark.parametrize("method", [Method.PROTH, Method.LUCAS_LEHMER])
@pytest.mark.parametrize("n", [-7, 0, 1, 2, 4, 19, 21, 10**30 + 57])
def test_a_number_of_the_wrong_form_is_refused(method, n):
    for refuse in (require_feasible, examine_all):
        with pytest.raises(WrongFormError, match="is not of the form k") as caught:
            refuse([3, n], Procedure(method))
        assert caught.value.number == n


@pytest.mark.parametrize(
    ("n", "procedure"),
    [
        (2047, Procedure(Method.LUCAS)),
        (341, Procedure(Method.SOLOVAY_STRASSEN, (2,))),
        (1729, Procedure(Method.SOLOVAY_STRASSEN)),
        (2047, Procedure(Method.LUCAS_LEHMER)),
        (2**32 + 1, Procedure(Method.PROTH)),
    ],
)
def test_an_audit_catches_a_composite_that_cannot_have_passed(n, procedure):
    assert fault_in(n, Decision(Verdict.PROBABLE_PRIME, procedure.method), procedure) == "it is composite"


def test_trial_division_reports_its_share_of_all_the_numbers(monkeypatch):
    monkeypatch.setattr(trial, "monotonic", count().__next__)
    shares = []
    numbers = [-5, 10**13 + 37, 2**200, 10**13 + 38]
    decisions = examine_all(numbers, Procedure(Method.TRIAL), shares.append)
    assert [decision.passed for decision in decisions] == [False, True, False, False]
    assert shares == sorted(shares) and 0 < shares[0] < 0.2 and shares[-2:] == [0.5, 1]
