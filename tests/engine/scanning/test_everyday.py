import random
from itertools import islice

import gmpy2
import numpy
import pytest

from primemill import engine
from primemill.engine import InputError, next_prime, nth_prime, previous_prime, prime_array
from primemill.engine.scanning import in_process, ranks
from primemill.engine.sieve import plain

pytestmark = pytest.mark.kernel

SMALL = list(plain.primes(0, 10**5))


def test_the_nth_prime():
    ranks_tried = [*range(1, 60), *random.Random(1).sample(range(1, len(SMALL)), 40)]
    assert [nth_prime(n) for n in ranks_tried] == [SMALL[n - 1] for n in ranks_tried]
    assert [nth_prime(10**k) for k in (6, 9, 11)] == [15485863, 22801763489, 2760727302517]  # OEIS A006988
    for n in (0, -1, 10**21 + 1, 5.0):
        with pytest.raises(InputError):
            nth_prime(n)


@pytest.mark.parametrize("near", [10, 50_000, 104728, 104729, 104730, 200_000])
def test_the_nth_prime_does_not_depend_on_the_estimate(monkeypatch, near):
    monkeypatch.setattr(ranks, "near_nth_prime", lambda n: near)
    assert nth_prime(10**4) == 104729


def test_neighbours_on_both_sides():
    assert [previous_prime(n) for n in range(3, 200)] == [
        max(p for p in SMALL[:50] if p < n) for n in range(3, 200)
    ]
    assert list(in_process.neighbours(-9, 5000)) == SMALL[:5000]
    assert list(in_process.neighbours(10**5, len(SMALL), below=True)) == SMALL[::-1]
    assert (previous_prime(2**64), previous_prime(10**100)) == (
        2**64 - 59,
        10**100 - 797,
    )  # OEIS A013603, A033874
    assert list(in_process.neighbours(2**64 - 60, 2)) == [2**64 - 59, 2**64 + 13]
    for n in (2, 0, -7):
        with pytest.raises(InputError, match="no prime below"):
            previous_prime(n)
    with pytest.raises(InputError, match="only 25"):
        in_process.neighbours(100, 26, below=True)


def test_neighbours_past_the_limit_of_scans(monkeypatch):
    monkeypatch.setattr(in_process, "MAX_BITS", 200)
    assert (next_prime(10**100), previous_prime(10**100)) == (10**100 + 267, 10**100 - 797)


@pytest.mark.slow
def test_a_neighbour_of_over_16384_bits():
    assert previous_prime(2**19937) == 2**19937 - 1  # OEIS A000043


def test_an_array_holds_the_primes():
    found = prime_array(10**5)
    assert found.dtype == numpy.uint64 and found.tolist() == SMALL
    assert prime_array(-3, 7).tolist() == [2, 3, 5, 7]
    assert prime_array(24, 28).shape == prime_array(9, 1).shape == (0,)
    assert len(prime_array(0, 10**7)) == 664579
    top = range(2**64 - 10**4, 2**64)
    assert prime_array(top[0], top[-1]).tolist() == list(filter(gmpy2.is_prime, top))


def test_an_array_that_cannot_be_is_refused():
    with pytest.raises(InputError, match="2\\^64"):
        prime_array(2**64 - 5, 2**64)
    with pytest.raises(InputError, match="memory"):
        prime_array(10**18)


@pytest.mark.parametrize("integer", [numpy.uint64, numpy.int64, numpy.uint8])
def test_numpy_integers_are_taken_as_ints(integer):
    low, high = integer(200), integer(255)
    answers = [
        *(engine.count_primes(low, high), nth_prime(high), next_prime(high), previous_prime(high)),
        *(*engine.next_primes(numpy.array([low, high])), *islice(engine.primes(low, high), 1)),
        *engine.factor(high),
    ]
    assert answers == [8, 1613, 257, 251, 211, 257, 211, 3, 5, 17]
    assert {type(answer) for answer in answers} == {int}
    assert prime_array(integer(250), high).tolist() == [251]
