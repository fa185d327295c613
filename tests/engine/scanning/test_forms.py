"""The sieve of linear forms: any scales and shifts, large wheels, and rich classes."""

import random
from math import prod

import gmpy2
import pytest

from primemill.engine.native import _recount, _window
from primemill.engine.scanning import costs, finding, recount, window
from primemill.engine.scanning.classes import rich_line
from primemill.engine.scanning.targets import (
    Form,
    Line,
    Target,
    pattern,
    small_primes,
    split_at_member,
    tuplets,
)
from primemill.engine.theory.density import Prediction

pytestmark = pytest.mark.kernel

TWELVE = pattern((0, 6, 10, 12, 16, 22, 24, 30, 34, 36, 40, 42))


def target_of(*forms):
    return Target((tuple(Form(*form) for form in forms),))


def chain(length, sign=1):
    return target_of(*((2**k, sign * (2**k - 1)) for k in range(length)))


def found(target, line):
    return list(finding.numbers(finding.blocks(target, line)))


def by_definition(target, line):
    terms = range(line.first, line.last + 1, line.step)
    return [n for n in terms if all(gmpy2.is_prime(form.at(n)) for form in target.shapes[0])]


def unstruck(shape, line, primes):
    """The term numbers at which none of the primes divides a member, unless it divides the form's stride."""
    left = bytearray([1]) * line.terms
    for form in shape:
        start, stride = form.at(line.first), form.scale * line.step
        for prime in primes:
            if stride % prime:
                first = -start * pow(stride, -1, prime) % prime
                left[first::prime] = bytes(len(range(first, line.terms, prime)))
    return [term for term, is_left in enumerate(left) if is_left]


def test_any_forms_are_found_from_their_least_values_on():
    rng = random.Random(5)
    for _ in range(80):
        scales, height = [1, 2, 3, 4, 6, 35, 2**70], rng.choice([40, 40, 10**6, 2**64])
        forms = {
            (rng.choice(scales), rng.randrange(-20, 20) * 2 + 1 - rng.choice([0, height]))
            for _ in range(rng.randrange(1, 4))
        }
        target = target_of(*forms)
        first = split_at_member(target.shapes[0], Line(-100, 1, 2**70), 2)[1].first
        line = Line(first, rng.choice([1, 1, 2, 3, 30]), rng.randrange(1, 1500))
        expected = by_definition(target, line)
        assert found(target, line) == list(recount.numbers(target, line)) == expected, (forms, line)
        assert finding.count(target, line) == recount.count(target, line) == len(expected)
        assert Prediction(target, line).count(line) >= 0


@pytest.mark.parametrize(
    "target", [tuplets(4), chain(5, -1), target_of((3 * 37, 2), (1, 0), (41, -4))], ids=range(3)
)
def test_patterns_alone_leave_exactly_the_terms_with_no_small_factor(kernel, target):
    rng, shape = random.Random(1), target.shapes[0]
    for wheel in costs._large_wheels(shape, 1, 61)[:7]:
        line = Line(rng.getrandbits(rng.choice([20, 200])) + 10**4, 1, rng.randrange(1, 150_000))
        depth, at_a_time = rng.choice([64, 700, costs.MAX_DENSE]), rng.choice([1, 5, 10**6])
        setting = costs.Setting(
            0, wheel, depth, line.terms, depth, at_a_time if wheel.classes < 50 else 10**6
        )
        assert list(window.survivors(shape, line, setting)) == unstruck(shape, line, small_primes(depth))


@pytest.mark.parametrize("forms, terms", [(2, 4_500_000), (7, 600_000), (3, 20_000)])
def test_long_rows_are_struck_piece_by_piece_without_loss(kernel, forms, terms):
    shape = (*chain(forms - 1).shapes[0], Form(20011, 2 * 3 * 5 * 7))
    line, depth = Line(10**30 + 1, 2, terms), 140_000
    primes = [p for p in range(3, depth) if gmpy2.is_prime(p)]
    setting = costs.Setting(0, costs.Wheel((), 1, 1), depth, terms, 500)
    assert list(window.survivors(shape, line, setting)) == unstruck(shape, line, primes)


def test_term_numbers_of_sixty_bits_are_placed_exactly(kernel):
    shape, wheel = tuplets(2).shapes[0], prod(small_primes(41))
    terms, shift = 2**62, wheel - 12345
    forms = tuple((window._bytes(form.at(10**40)), b"\1") for form in shape)
    words = [value.to_bytes(8, "little") for value in (wheel - 1, shift)]
    left = _window.comb(
        forms, terms, wheel, words[0], window.sieving_primes(2000), 2000, 2000, kernel.code, words[1]
    )
    row = Line(10**40 + shift - 1, wheel, (terms - shift) // wheel + 1)
    expected = [shift - 1 + wheel * turn for turn in unstruck(shape, row, small_primes(2000))]
    assert list(memoryview(left).cast("Q")) == expected != []


def test_published_records_are_found_on_a_large_wheel(kernel):
    # OEIS A213601 and A005602.
    assert found(TWELVE, Line(2, 1, 1418575498567)) == [1418575498567]
    assert found(chain(12), Line(2, 1, 554688278429)) == [554688278429]
    assert found(chain(13), Line(4090932431513069 - 10**12, 1, 2 * 10**12)) == [4090932431513069]


def test_the_recount_finds_them_too_and_agrees_on_commoner_patterns():
    assert list(recount.numbers(TWELVE, Line(14 * 10**11, 1, 10**11))) == [1418575498567]
    for target, line in [
        (chain(8, -1), Line(2, 1, 10**11)),
        (tuplets(6), Line(2**64 - 10**10, 1, 2 * 10**10)),
    ]:
        assert recount._masked(target.shapes[0], line)
        assert list(recount.numbers(target, line)) == found(target, line) != []


def test_the_recount_lifts_exactly_the_terms_that_its_tables_allow():
    rng = random.Random(3)
    tables = tuple(bytes(rng.random() < 0.8 for _ in range(prime)) for prime in small_primes(30))
    expected = [term for term in range(70_001) if all(table[term % len(table)] for table in tables)]
    for wheel in (1, 3, 6):
        assert sorted(memoryview(_recount.lifted(tables, wheel, 70_001)).cast("Q")) == expected != []
    for bad in [(tables, 7, 70_001), (tables, 11, 2**61), ((b"",), 0, 5), (tables, 1, 2**62)]:
        with pytest.raises(ValueError):
            _recount.lifted(*bad)


def test_a_fixed_divisor_gives_its_few_answers_at_once():
    endless = Line(2, 1, 2**16000)
    assert found(pattern((0, 2, 4)), endless) == [3]
    assert found(target_of((1, 0), (2, -1), (2, 1)), endless) == [2, 3]
    assert found(target_of((1, 0), (10**50, 10**50)), endless) == []


def test_a_rich_line_is_free_of_small_factors_and_shrinks_with_the_range():
    target = chain(4, -1)
    line = rich_line(target, 2**255, None)
    assert 2**255 <= line.first < line.last < 2**256
    assert line.step % gmpy2.primorial(150) == 0
    assert all(gmpy2.gcd(form.at(line.first), line.step) == 1 for form in target.shapes[0])
    assert rich_line(target, 2**255, 2**255 + 10**6) == Line(2**255, 1, 10**6 + 1)
    assert rich_line(target, 2, None).step == 1


def test_the_choice_of_a_rich_line_stays_as_stored_plans_expect():
    line = rich_line(tuplets(6), 2**127, None, wanted=1)
    assert (line.step, line.first % line.step) == (gmpy2.primorial(71), 97)
