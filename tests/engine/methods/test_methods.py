import math
import random
from collections import Counter

import gmpy2
import pytest

from primemill.engine import batch
from primemill.engine.errors import InputError
from primemill.engine.limits import PROVING_BASES
from primemill.engine.methods import (
    Procedure,
    TooSlowError,
    Verdict,
    are_prime,
    examine,
    examine_all,
    is_prime,
    witnesses,
    yes_or_no,
)
from primemill.engine.methods.aks import PolynomialRing, last_constant, ring_degree
from support.outside import REFERENCE, table, verdicts
from support.published import STRONG_LUCAS

PSI_12 = 318665857834031151167461
PSI_13 = 3317044064679887385961981
# Arnault (1995): a Carmichael number that passes Miller-Rabin to every prime base below 307.
ARNAULT_P = int(
    "29674495668685510550154174642905332730771991799853043350995075531276838753171770199594238596428121188"
    "033664754218345562493168782883"
)
ARNAULT = ARNAULT_P * (313 * (ARNAULT_P - 1) + 1) * (353 * (ARNAULT_P - 1) + 1)


def assert_sound(n, finding, prime):
    """The verdict is right, and a composite's evidence convinces gmpy2."""
    assert finding.passed == prime, n
    assert (finding.verdict is Verdict.NEITHER) == (n < 2)
    if finding.verdict is Verdict.COMPOSITE:
        assert finding.witness or finding.factor
        if finding.factor:
            assert 1 < finding.factor < n and n % finding.factor == 0
        if finding.witness and n % 2 and math.gcd(n, finding.witness) == 1:
            assert not gmpy2.is_strong_prp(n, finding.witness)


def reference_verdicts(below):
    return {n: prime for n, prime in verdicts().items() if n < below}


@pytest.mark.parametrize("trial_bound", [None, 1, 10])
@pytest.mark.parametrize("method", ["auto", "miller-rabin", "miller", "bpsw"])
def test_small_numbers_get_sound_verdicts(method, trial_bound):
    numbers = range(-3, 700 if "miller" in method else 5000)
    findings = examine_all(numbers, Procedure(method, trial_bound=trial_bound))
    for n, finding in zip(numbers, findings, strict=True):
        assert_sound(n, finding, n > 1 and gmpy2.is_prime(n))


def test_trial_division_gives_the_least_factor_up_to_the_square_root():
    numbers = [*range(2, 2000), 65537**2, 1000003 * 1000033, 10**12 + 39]
    for n, finding in zip(numbers, examine_all(numbers, Procedure("trial")), strict=True):
        assert finding.factor == next((d for d in range(2, math.isqrt(n) + 1) if n % d == 0), None)
        assert (finding.verdict is Verdict.PRIME) == (finding.factor is None)


@pytest.mark.parametrize(
    ("procedure", "below"),
    [
        (Procedure(), 2**600),
        (Procedure("bpsw"), 2**1100),
        (Procedure("miller-rabin", rounds=24), 2**600),
        (Procedure("miller"), 2**20),
        (Procedure("trial"), 2**36),
    ],
    ids=lambda value: getattr(value, "method", "small"),
)
def test_the_reference_verdicts_hold(kernel, procedure, below):
    expected = reference_verdicts(below)
    for n, finding in zip(expected, examine_all(expected, procedure), strict=True):
        assert_sound(n, finding, expected[n])


@pytest.mark.slow
def test_every_reference_verdict_holds_whatever_its_size(kernel):
    expected = reference_verdicts(math.inf)
    for n, finding in zip(expected, examine_all(expected, Procedure(rounds=1)), strict=True):
        assert_sound(n, finding, expected[n])


def test_the_base_2_half_of_baillie_psw_passes_just_the_published_pseudoprimes(kernel):
    composites = [n for n in range(9, 10**5, 2) if not gmpy2.is_prime(n)]
    findings = examine_all(composites, Procedure("miller-rabin", bases=(2,)))
    passing = [n for n, finding in zip(composites, findings, strict=True) if finding.passed]
    assert passing[:8] == [2047, 3277, 4033, 4681, 8321, 15841, 29341, 42799]  # OEIS A001262
    assert len(passing) == 16
    for n in passing:
        assert_sound(n, examine(n, Procedure("bpsw")), prime=False)


def test_the_lucas_half_of_baillie_psw_passes_just_the_published_pseudoprimes(kernel):
    published = table("strong_lucas_pseudoprimes_below_500000") if REFERENCE.is_dir() else STRONG_LUCAS
    composites = [n for n in range(9, 30_000, 2) if not gmpy2.is_prime(n)]
    composites += [n for n in published if n > 30_000]
    assert [
        n for n, ok in zip(composites, batch.strong_lucas_tests(composites), strict=True) if ok
    ] == published
    assert {finding.witness for finding in examine_all(published, Procedure("bpsw"))} == {2}


def test_each_bound_for_fixed_bases_fools_those_bases_but_not_auto():
    for k, psi in table("psi").items():
        assert examine(int(psi), Procedure("miller-rabin", bases=PROVING_BASES[: int(k)])).passed
        assert_sound(int(psi), examine(int(psi)), prime=False)


@pytest.mark.parametrize(
    ("method", "edge"),
    [("auto", PSI_13), ("miller", PSI_13), ("bpsw", 2**64)],
    ids=["auto", "miller", "bpsw"],
)
def test_a_verdict_is_called_proven_only_where_it_is(method, edge):
    below, above = examine_all([gmpy2.prev_prime(edge), gmpy2.next_prime(edge)], Procedure(method))
    assert (below.verdict, above.verdict) == (Verdict.PRIME, Verdict.PROBABLE_PRIME)


def test_crafted_composites_are_caught():
    assert examine(ARNAULT, Procedure("miller-rabin", bases=tuple(range(2, 307)))).passed
    assert examine(ARNAULT, Procedure("miller")).witness == 307
    for n in (ARNAULT, PSI_12, PSI_13, 1093**2, 3511**2, 2**67 - 1, 2**128 + 1):
        assert_sound(n, examine(n), prime=False)
        assert not is_prime(n)


@pytest.mark.parametrize(
    ("n", "procedure", "text"),
    [
        (561, Procedure(), "composite (factor 3)"),
        (561, Procedure("miller-rabin", bases=(2,)), "composite (witness 2, factor 33)"),
        (341, Procedure("miller-rabin", bases=(2,)), "composite (witness 2, factor 31)"),
        (221, Procedure("miller-rabin", bases=(174, 5, 2)), "composite (witness 5)"),
        (221, Procedure("miller-rabin", bases=(26,)), "composite (witness 26, factor 13)"),
        (2047, Procedure("miller-rabin", bases=(2,)), "probable-prime (passes to the given bases)"),
        (2047, Procedure("miller-rabin", bases=(2,), trial_bound=23), "composite (factor 23)"),
        (2047, Procedure(bases=(2,), trial_bound=0), "composite (witness 3)"),
        (341, Procedure("fermat", bases=(2, 3)), "composite (witness 3)"),
        (286, Procedure("fermat", bases=(3,)), "probable-prime (passes to the given bases)"),
        (561, Procedure("fermat", bases=(2, 3)), "composite (witness 3, factor 3)"),
        (
            97,
            Procedure("fermat", rounds=9),
            "probable-prime (error at most 2^-9, unless it is a Carmichael number)",
        ),
        (97, Procedure("miller-rabin", error_bits=9), "probable-prime (error at most 2^-10)"),
        (97, Procedure("miller-rabin", trial_bound=9), "prime"),
        (5, Procedure("miller-rabin", bases=(5,)), "prime"),
        (9, Procedure("fermat", bases=(18,)), "composite (factor 3)"),
        (3, Procedure("miller-rabin"), "prime"),
        (2**127 - 1, Procedure(), "probable-prime (error at most 2^-128)"),
        (1093**2, Procedure("bpsw"), "composite (factor 1093)"),
        (10**200 + 5, Procedure("aks"), "composite (factor 3)"),
        (1, Procedure(), "neither"),
    ],
)
def test_a_finding_gives_its_grounds_alone_and_in_a_batch(n, procedure, text):
    assert {str(finding) for finding in [examine(n, procedure), *examine_all([n] * 9, procedure)]} == {text}


@pytest.mark.parametrize("copies", [1, 300])
def test_a_prime_gets_every_round_with_fresh_bases_from_the_whole_range(monkeypatch, copies):
    bases = Counter()
    monkeypatch.setattr(batch, "fermat_tests", lambda ns, drawn: bases.update(drawn) or bytes([1] * len(ns)))
    examine_all([13] * copies, Procedure("fermat", rounds=6000 // copies))
    assert bases.total() == 6000 and sorted(bases) == list(range(2, 12))
    assert min(bases.values()) > 400


def test_auto_adds_its_random_rounds_to_baillie_psw(monkeypatch):
    bases = []
    monkeypatch.setattr(witnesses, "uniform_below", lambda source, bound: bases.append(bound) or 5)
    assert examine(2**127 - 1).passed and len(bases) == 64


@pytest.mark.parametrize("prime", [2**89 - 1, 2**521 - 1])
def test_a_lone_prime_must_pass_64_random_rounds(monkeypatch, prime):
    assert is_prime(prime) is True
    asked = []
    monkeypatch.setattr(batch, "random_base_tests", lambda *arguments: asked.append(arguments) or b"\0")
    assert is_prime(prime) is False
    assert asked == [([prime], 64)]


def test_a_lone_number_below_psi_13_is_proven_by_the_fixed_bases_alone(monkeypatch):
    monkeypatch.setattr(yes_or_no, "_gmp_baillie_psw", lambda n, repetitions: True)
    assert not is_prime(PSI_12)
    assert not is_prime(PSI_13)


def test_a_lone_number_gets_the_verdict_of_a_batch_on_both_sides_of_every_edge():
    numbers = [edge + step for edge in (0, 2**64, PSI_13, 2**384) for step in range(-320, 320)]
    numbers += [2047, 3825123056546413051, 2**512 + 1, (2**521 - 1) ** 2]  # the first three pass to base 2
    expected = [n > 0 and gmpy2.is_prime(n) for n in numbers]
    assert list(map(is_prime, numbers)) == are_prime(numbers) == expected


def test_mixed_sizes_keep_their_order():
    draw = random.Random(1)
    numbers = [draw.getrandbits(draw.choice([1, 8, 64, 65, 82, 200, 600])) for _ in range(120)]
    numbers += [int(gmpy2.next_prime(n)) for n in numbers[:40]] + [-7, 2**4200 + 1]
    draw.shuffle(numbers)
    assert are_prime(numbers) == [n > 0 and gmpy2.is_prime(n) for n in numbers]
    assert are_prime(range(6)) == [False, False, True, True, False, True] and are_prime([]) == []


def test_aks_decides_small_numbers():
    for n in [*range(-1, 130), 561, 1093**2, 10007]:
        assert_sound(n, examine(n, Procedure("aks")), n > 1 and gmpy2.is_prime(n))


def test_aks_rejects_by_its_identity_when_every_factor_is_large():
    n = 2152302898747  # 6763 * 10627 * 29947, a Carmichael number
    assert ring_degree(n) < 6763
    assert str(examine(n, Procedure("aks"))).startswith("composite (witness 13")


def test_aks_has_the_parameters_of_the_usual_worked_example():
    assert (ring_degree(31), last_constant(31, 29)) == (29, 26)


@pytest.mark.parametrize("n", [3, 91, 2**31 - 1, 2**64 - 1, 2**64 + 1])
def test_packed_polynomials_agree_with_the_binomial_theorem(n):
    for r, a, exponent in [(7, 1, 100), (16, 255, 255), (31, 1000, 511)]:
        expected = [0] * r
        for k in range(exponent + 1):
            expected[k % r] += math.comb(exponent, k) * a ** (exponent - k)
        assert PolynomialRing(n, r, a).binomial_power(a, exponent) == [c % n for c in expected]


@pytest.mark.parametrize(
    ("method", "exponent"), [("trial", 107), ("trial", 4423), ("aks", 521), ("miller", 9689)]
)
def test_a_size_that_would_take_days_is_refused_with_an_estimate(method, exponent):
    with pytest.raises(TooSlowError, match=r"would take (about|over) [\d,.^]+ (h|days|years)"):
        examine(2**exponent - 1, Procedure(method))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "lucky"},
        {"rounds": 0},
        {"rounds": 10**5000},
        {"bases": (1,)},
        {"trial_bound": 10**9},
        {"rounds": 2, "error_bits": 2},
        {"method": "aks", "bases": (2,)},
        {"method": "trial", "trial_bound": 5},
    ],
    ids=lambda options: "-".join(options),
)
def test_options_that_make_no_sense_are_refused(options):
    with pytest.raises(InputError):
        Procedure(**options)
