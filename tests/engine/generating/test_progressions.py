import random
from array import array

import gmpy2
import pytest

from primemill.engine.generating import progressions
from primemill.engine.generating.progressions import Window, first_passing, survivors
from primemill.engine.native import _safe

pytestmark = pytest.mark.kernel
PRIMES = [n for n in range(2000) if gmpy2.is_prime(n)]


def plain_survivors(window, primes, *, safe):
    """The twin of `survivors`, given its primes."""
    used = [r for r in primes if r >= 5 and window.step % r and r * r <= window.start]
    numbers = (window.start + window.step * i for i in range(window.length))
    return [i for i, n in enumerate(numbers) if all(n % r > safe for r in used)]


def digits(n):
    return n.to_bytes(6 * (n.bit_length() // 48 + 1))


@pytest.mark.parametrize("safe", [False, True])
def test_the_sieve_agrees_with_its_twin_at_digit_boundaries(kernel, safe):
    draw = random.Random(1)
    for bits in (3, 10, 47, 48, 49, 96, 97, 1024, 16384):
        for step in (1, 2, 12, 24, 35, 2**48 - 1, draw.getrandbits(bits) + 1):
            window = Window(draw.choice([2**bits - 1, draw.getrandbits(bits) + 1]), step, draw.randrange(90))
            assert list(survivors(window, 1999, safe=safe)) == plain_survivors(window, PRIMES, safe=safe)


@pytest.mark.parametrize("near", [2**24, 2**26, 2**27])
@pytest.mark.parametrize("step", [12, 24, 3**500 + 2])
def test_the_largest_sieving_primes_strike_the_right_places(kernel, near, step):
    draw, prime = random.Random(near), near
    for _ in range(40):
        prime, place = int(gmpy2.prev_prime(prime)), draw.randrange(50)
        for residue in (0, 1):
            start, marks = prime * draw.getrandbits(2000) + residue - step * place, bytearray(51)
            _safe.strike(
                kernel.code, marks, digits(start), digits(step), memoryview(array("Q", [prime])), True
            )
            assert list(marks[:50]) == [(start + step * i) % prime < 2 for i in range(50)]


def test_primes_past_the_kept_table_are_used_too(monkeypatch):
    monkeypatch.setattr(progressions, "_KEPT_DEPTH", 256)
    window = Window(10**40 + 7, 12, 3000)
    assert list(survivors(window, 1999, safe=True)) == plain_survivors(window, PRIMES, safe=True)


@pytest.mark.parametrize(
    ("code", "marks", "start", "primes"),
    [(3, 9, 6, [5]), (0, 0, 6, [5]), (0, 9, 5, [5]), (0, 9, 6, [0]), (0, 9, 6, [4]), (0, 9, 6, [2**27 + 1])],
)
def test_the_native_sieve_refuses_bad_arguments(code, marks, start, primes):
    with pytest.raises(ValueError, match="give a kernel"):
        _safe.strike(code, bytearray(marks), bytes(start), digits(12), memoryview(array("Q", primes)), True)


@pytest.mark.parametrize("lanes", [1, 4, 16])
def test_a_search_goes_on_past_a_number_that_only_passes_the_screen(lanes):
    found = first_passing(
        [iter(range(1, 99)), iter([2, 4, 5]), iter([]), iter(range(7, 99))],
        lambda numbers: bytes(n % 2 == 0 for n in numbers),
        lambda hopefuls: [n % 3 == 0 for n in hopefuls.values()],
        lanes,
    )
    assert found == {0: 6, 3: 12}
