import math
import random

import gmpy2
import pytest

from primemill.engine.errors import InputError
from primemill.engine.expression import MAX_BITS, Formula, LimitError, parse_number
from primemill.engine.wording import abridged

VALUES = {
    "97": 97,
    " 007 ": 7,
    "-5": -5,
    "0xff": 255,
    "0XdEaD_beef": 0xDEADBEEF,
    "0x1e+1": 31,
    "1e12": 10**12,
    "1E+3": 1000,
    "1.5e9": 1_500_000_000,
    "1e23": 10**23,
    "1200e-2": 12,
    "0e999999999": 0,
    "97.0": 97,
    "1_000": 1000,
    "1,000,000": 10**6,
    "2^64": 2**64,
    "2**64 − 59": 2**64 - 59,
    "2^3^2": 512,
    "-2^2": -4,
    "(-2)^3": -8,
    "2^3!": 64,
    "10^9#": 10**210,
    "13#+1": 30031,
    "0#": 1,
    "20!": math.factorial(20),
    "(3!)!": 720,
    "(10^19-1)/9": int("1" * 19),
    "100/10/5": 2,
    "10-3-2": 5,
    "2+3×4": 14,
    "3·2⋅5∙7∗11": 2310,
    "2^31 – 1": 2**31 - 1,
    "2¹²⁷−1": 2**127 - 1,
    "2¹²⁷⁻¹": 2**126,
    "-2^3²": -512,
    "(4#)#": 30,
    "0^0": 1,
    "(-1)^(10^100+1)": -1,
    "0^1e100": 0,
}
MALFORMED = [
    *["", " ", "1.5", "7/2", "97x", "1/0", "2^-1", "0^-1", "1e-1", "1e-999999999999", "(-3)!", "5!!"],
    *["1,00", "1,0000", "0,001", "1__0", "_1", "1_", "0x", "1 2", "(1", "1)", "()", "2^", "2(3)", "1.000"],
    *["4##+1", "4# #", "5! !", "²", "2²3", "2² ³", "2²^3", "2³!", "2⁻¹", "2⁻", "2ⁿ", "n", "2n"],
    *["٣", "inf", "nan", "__import__('os')", "9\x00", "\x1b[2J", "1\n2", "\ud800", "\U000e0001" * 99],
]
PAST_A_LIMIT = [
    *["9^9^9", "10^9!", "(10^9)!", "(10^9)#", "1e9#", "1e999999999", "2^262144", "2^262144/2", "20367!"],
    "1e" + "9" * 100_000,
    "9" * 79_000,
    "9" * 10**7,
    "(" * 10_000 + "1" + ")" * 10_000,
    "(" * 101 + "1" + ")" * 101,
    "2^" * 50_000 + "2",
    "+".join(["20000!"] * 20_000),
    "3^160000" + "/3*3" * 40_000,
]


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse_number(text)
    message = str(caught.value)
    assert message.isprintable() and len(message) < 170
    return message


@pytest.mark.parametrize(("text", "value"), VALUES.items(), ids=list(VALUES))
def test_each_form_has_its_exact_value(text, value):
    assert parse_number(text) == value
    assert type(parse_number(text)) is int


@pytest.mark.parametrize("text", MALFORMED, ids=lambda text: ascii(text[:20]))
def test_malformed_text_is_refused_in_one_short_line(text):
    assert "number" in refusal(text)


@pytest.mark.parametrize("text", PAST_A_LIMIT, ids=lambda text: text[:12])
def test_text_past_a_limit_is_refused_in_one_short_line(text):
    assert any(cause in refusal(text) for cause in ("limit", "too many operations"))


def test_values_right_at_the_limits_are_accepted():
    largest = 2**MAX_BITS - 1
    assert parse_number(str(gmpy2.mpz(largest))) == parse_number(hex(largest)) == largest
    assert parse_number("20366!") == math.factorial(20366)
    assert parse_number("(" * 100 + "7" + ")" * 100) == 7
    assert parse_number("-" * 5000 + "1^" * 5000 + "1") == 1


def random_expression(draw, depth):
    """Text that means the same to Python, once its thousands separators are gone."""
    if depth == 0:
        return format(draw.getrandbits(draw.choice([3, 20, 70])), draw.choice(["d", "_d", ",d", "#x"]))
    left, right = (random_expression(draw, draw.randrange(depth)) for _ in range(2))
    shape = draw.choice(["{}+{}", "{} - {}", "{}*{}", "({})*({})", "-{}*-{}", "({})**2-{}"])
    return shape.format(left, right)


def test_random_expressions_agree_with_python():
    draw = random.Random(1)
    for _ in range(500):
        text = random_expression(draw, 4)
        assert parse_number(text) == eval(text.replace(",", "")), text


def test_random_text_gives_a_bounded_value_or_a_refusal():
    draw = random.Random(2)
    accepted = 0
    for _ in range(5000):
        text = "".join(draw.choices("0123456789999+-*/^!#()e.,_x \n", k=draw.randrange(1, 9)))
        try:
            assert parse_number(text).bit_length() <= MAX_BITS
            accepted += 1
        except InputError as error:
            assert str(error).isprintable()
    assert accepted > 500


def test_a_long_number_is_abridged_with_its_length():
    assert abridged(97) == "97"
    assert abridged(10**5000 + 7) == "1000000000...0000000007 (5,001 digits)"


FORMULAS = {  # the plain spelling, and the values at n = 0, 1, 2, 3
    "2n + 1": ("2*n+1", [1, 3, 5, 7]),
    "2n²−1": ("2*n^2-1", [-1, 1, 7, 17]),
    "3·2ⁿ⁺¹": ("3*2^(n+1)", [6, 12, 24, 48]),
    "2²ⁿ": ("2^(2*n)", [1, 4, 16, 64]),
    "n(n+1)(n**2)/2": ("n*(n+1)*(n^2)/2", [0, 1, 12, 54]),
    "(n^2)n": ("(n^2)*n", [0, 1, 8, 27]),
    "n/2+1/2": ("n/2+1/2", [None, 1, None, 2]),
    "6/n": ("6/n", [None, 6, 3, 2]),
    "4*2^-n": ("4*2^-n", [4, 2, 1, None]),
    "2(n-1)!": ("2*(n-1)!", [None, 2, 2, 4]),
    "9^(n/2)": ("9^(n/2)", [1, None, 9, None]),
    "-n#+1,000": ("-n#+1000", [999, 999, 998, 994]),
}


@pytest.mark.parametrize("text", FORMULAS)
def test_a_formula_has_a_plain_spelling_and_exact_values(text):
    formula = Formula(text)
    assert (formula.text, [formula.at(n) for n in range(4)]) == FORMULAS[text]
    assert Formula(formula.text).tree == formula.tree


@pytest.mark.parametrize(
    "text", ["", "1/2n", "2^2n", "2^n(n+1)", "n2", "nn", "2k+1", "n!!", "n##", "n/0", "n+"]
)
def test_an_ambiguous_or_malformed_formula_is_refused(text):
    with pytest.raises(InputError, match="formula"):
        Formula(text)


def test_a_formula_keeps_to_the_limits():
    assert Formula("2^n-1").at(MAX_BITS - 1).bit_length() == MAX_BITS - 1
    for text, n in [("2^n", MAX_BITS), ("2^-n", 10**9), ("n!", 10**9), ("2^2^n", 99), ("n" + "+n" * 999, 0)]:
        with pytest.raises(LimitError):
            Formula(text).at(n)
