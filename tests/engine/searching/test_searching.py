import json
import random
from array import array

import pytest

from primemill.engine import sieve
from primemill.engine.expression import LimitError
from primemill.engine.native import _roots
from primemill.engine.scanning.finding import numbers
from primemill.engine.searching import factors, recount
from primemill.engine.searching.algebra import Polynomial
from primemill.engine.searching.finding import search_of
from primemill.engine.searching.polynomials import roots_modulo
from support.outside import gp


def answers(search, terms=None):
    return [
        search.at(term) for term in numbers(search.blocks(range(search.terms) if terms is None else terms))
    ]


def by_gp(cases):
    script = ['P(x) = type(x) == "t_INT" && x > 1 && ispseudoprime(x);']
    for forms, start, stop in cases:
        test = " && ".join(f"P({form})" for form in forms)
        script.append(f"print(select(n -> iferr({test}, E, 0), [{start}..{stop}]))")
    return list(map(json.loads, gp("\n".join(script)).splitlines()))


def random_form(draw):
    def linear():
        scale = draw.choice([1, 1, 2, 3, 6, -1, -4, draw.randint(1, 50), 2**70])
        return f"({scale}*n{draw.choice([draw.randint(-30, 60), draw.randrange(5000)]):+})"

    def polynomial():
        terms = (f"{draw.randint(-9, 12):+}*n^{power}" for power in range(1, draw.randint(3, 6)))
        return f"({draw.randint(-300, 300)}{''.join(terms)})"

    form = draw.choice(
        [
            *(linear(), linear(), linear(), polynomial(), polynomial()),
            f"({linear()}*{draw.choice([linear, polynomial])()})",
            f"((n-{draw.randrange(900)})^2{draw.randint(-5, 41):+})",
            f"({draw.randint(-3, 20)}*{draw.randint(2, 6)}^n{draw.randint(-9, 9):+})",
            draw.choice(["(n*2^n+1)", "(2^n+3^n-4)", "(n^2+2^n)", "(720/n+1)", "(2^n+3/2)", "(n-n+7)"]),
        ]
    )
    return form + draw.choice(["", "", "", f"/{draw.choice([2, 3, 4, 6, 9, -1])}"])


def random_case(draw):
    forms = tuple(random_form(draw) for _ in range(draw.choice([1, 1, 1, 2, 3])))
    if any("^n" in form for form in forms):
        start = draw.randint(-20, 20)
        return forms, start, start + draw.randrange(120)
    start = draw.choice([1, 0, -1000, 10**6, 2**32 - 500, 2**62 - 300, 2**64 - 700, 10**30])
    return forms, start, start + draw.randrange(1500)


def test_random_searches_and_their_recounts_agree_with_pari_however_they_are_cut():
    draw = random.Random(1)
    cases = [random_case(draw) for _ in range(250)]
    expected = by_gp(cases)
    assert sum(map(bool, expected)) > 50
    for case, wanted in zip(cases, expected, strict=True):
        search = search_of(*case)
        cut = draw.randint(0, search.terms)
        parts = [range(cut), range(cut, search.terms)]
        assert [n for part in parts for n in answers(search, part)] == wanted, case
        again = [term for part in parts for term in recount.terms_of_answers(search.question, part)]
        assert list(map(search.at, again)) == wanted, case


@pytest.mark.kernel
def test_roots_agree_with_pari():
    draw = random.Random(2)
    primes = [*sieve.primes_up_to(100), 65537, 2**26 - 5, 2**28 - 57]
    polynomials = [(1, 0, 1), (0, -1, 0, 0, 0, 0, 0, 1), (1, 2, 1), (-1, *[0] * 31, 1), (1, 30), (1, 1, 210)]
    polynomials += [
        (1, *(draw.randint(-(10**30), 10**30) for _ in range(degree))) for degree in (2, 3, 8, 32)
    ]
    script = "print(concat([[p*2^32+lift(r) | r <- Vec(polrootsmod(Polrev({}), p))] | p <- {}]))"
    expected = gp("\n".join(script.format(list(one), primes) for one in polynomials)).splitlines()
    for coefficients, line in zip(polynomials, expected, strict=True):
        assert sorted(array("Q", roots_modulo(Polynomial(coefficients), primes))) == sorted(json.loads(line))


@pytest.mark.kernel
def test_a_polynomial_has_its_published_count(kernel):
    assert len(answers(search_of(("n^2+1",), 1, 10**6))) == 54110  # OEIS A206709


@pytest.mark.kernel
@pytest.mark.parametrize(
    "call",
    [
        lambda: _roots.roots(bytes(16), 33, b""),
        lambda: _roots.roots(bytes(24), 1, b""),
        lambda: _roots.roots(bytes(32), 1, bytes(8)),
        lambda: _roots.survivors(bytes(8), 0, 10),
        lambda: _roots.survivors(b"", 0, 2**40),
        lambda: _roots.values(bytes(8), 0, bytes(8)),
        lambda: _roots.values(bytes(7), 1, bytes(8)),
        lambda: _roots.matching(bytes(8), b"", b""),
    ],
)
def test_the_kernel_refuses_what_it_cannot_take(call):
    with pytest.raises(ValueError, match=r"give|range|many|zero"):
        call()


@pytest.mark.parametrize(
    ("form", "stop", "expected"),
    [
        (
            "3*2^n+1",
            600,
            [1, 2, 5, 6, 8, 12, 18, 30, 36, 41, 66, 189, 201, 209, 276, 353, 408, 438, 534],
        ),  # A002253
        ("n!+1", 350, [1, 2, 3, 11, 27, 37, 41, 73, 77, 116, 154, 320, 340]),  # A002981
        ("(10^n-1)/9", 1040, [2, 19, 23, 317, 1031]),  # A004023
        ("2^n-1", 1300, [2, 3, 5, 7, 13, 17, 19, 31, 61, 89, 107, 127, 521, 607, 1279]),  # A000043
        ("n*2^n-1", 520, [2, 3, 6, 30, 75, 81, 115, 123, 249, 362, 384, 462, 512]),  # A002234
    ],
)
def test_large_forms_have_their_published_answers(form, stop, expected):
    assert answers(search_of((form,), 1, stop)) == expected


@pytest.mark.parametrize(
    ("forms", "expected"),
    [
        ("n n+2 n+4", [3]),
        ("n n+2 n+6 n+8 n+14", [5]),
        ("n n^2+2", [3]),
        ("n 8", []),
        ("6n-4", [1]),
        ("(2n+1)/4", []),
        ("n^2+n+2", [0]),
        ("n^2-1", [2]),
        ("n^4+4", [1]),
        ("n^5+n+1", [1]),
        ("n(n+1)/2", [2]),
        ("(n^2+1)^2/2", [1]),
        ("n^2-999^2", [1000]),
        ("10-n", [3, 5, 7, 8]),
        ("100-3^n", [1, 3, 4]),
        ("4^n-1", [1]),
        ("78557*2^n+1", []),
        ("509203*2^n-1", []),
        ("n!+3", [2]),
        ("2*n#-9", [3, 4]),
    ],
)
def test_forms_with_a_forced_factor_have_a_short_range(forms, expected):
    search = search_of(tuple(forms.split()), 0, None)
    assert search.question.is_finite
    assert search.terms < 100
    assert answers(search) == expected


def test_products_of_polynomials_are_split_just_where_pari_splits_them():
    draw = random.Random(3)

    def factor():
        return f"Pol({[draw.randint(1, 5)] + [draw.randint(-20, 20) for _ in range(draw.randint(1, 4))]})"

    texts = [f"{factor()}*{factor()}+{draw.choice([0, 1])}" for _ in range(30)]
    for line in gp(
        "\n".join(f"f={text}; print([polisirreducible(f), Vecrev(f)])" for text in texts)
    ).splitlines():
        is_irreducible, coefficients = json.loads(line)
        assert (factors.split(Polynomial(tuple(coefficients))) is None) == is_irreducible


def test_a_search_begins_where_its_values_do():
    search = search_of(("n^2-10^40-1", "(n-1)/10^6"), 1, None)
    assert (search.at(0), search.at(1)) == (10**20 + 1, 10**20 + 10**6 + 1)


@pytest.mark.parametrize(
    ("form", "last"), [("2^n+1", 262143), ("n!+1", 20366), ("2^2^n+1", 17), ("(n/2)!+1", 40733)]
)
def test_a_range_past_the_size_limit_is_refused_and_an_open_one_stops_there(form, last):
    assert search_of((form,), 1, None).line.last == search_of((form,), 1, last).line.last == last
    with pytest.raises(LimitError, match=f"at n = {last + 1};"):
        search_of((form,), 1, 10**6)


@pytest.mark.parametrize(("forms", "stop", "count"), [("n^2+1", 10**9, 34900213), ("n 2n+1", 10**9, 3308859)])
def test_the_expected_count_is_near_the_published_one(forms, stop, count):  # OEIS A206709, A092816
    search = search_of(tuple(forms.split()), 1, stop)
    assert search.expected(range(search.terms)) == pytest.approx(count, rel=0.05)
