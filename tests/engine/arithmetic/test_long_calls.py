"""The arithmetic that lets other threads run, against gmpy2's own."""

import threading
import time

import gmpy2
import pytest

from primemill.engine import batch
from primemill.engine.batch import gmp, plain


def test_the_lucas_test_agrees_with_gmpy2(monkeypatch):
    monkeypatch.setattr(gmp, "LONG_BITS", 8)
    numbers = range(30_000)
    passed = list(filter(gmp.strong_lucas_test, numbers))
    assert passed == [n for n in numbers[2:] if gmpy2.is_strong_selfridge_prp(n)]
    liars = [n for n in passed if not gmpy2.is_prime(n)]
    assert liars == [5459, 5777, 10877, 16109, 18971, 22499, 24569, 25199]  # OEIS A217255


def test_the_lucas_test_on_large_numbers():
    first, second = 2**2203 - 1, 10**1000 + 453  # primes
    numbers = [first, second, first * second, first**2, 5 * second, 2 * first]
    assert list(map(gmp.strong_lucas_test, numbers)) == [True, True, False, False, False, False]


@pytest.mark.parametrize("test", [batch.strong_lucas_tests, lambda numbers: batch.fermat_tests(numbers, 3)])
def test_other_threads_run_during_a_long_test(test):
    thread = threading.Thread(target=test, args=([2**11213 - 1],))
    thread.start()
    turns = 0
    while thread.is_alive():
        time.sleep(0.001)
        turns += 1
    assert turns > 3


@pytest.mark.parametrize("long_bits", [0, 2048])
def test_miller_rabin_on_gmp_agrees_with_the_textbook(monkeypatch, long_bits):
    monkeypatch.setattr(gmp, "LONG_BITS", long_bits)
    for n in range(130):
        for base in range(-3, n + 3):
            assert gmp.strong_test(n, base) == plain.strong_test(n, base)
