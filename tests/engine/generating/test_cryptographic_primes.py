from itertools import islice
from math import lcm

import gmpy2
import pytest

from primemill.engine import batch, random_prime, random_primes
from primemill.engine.certificates import verify_certificate
from primemill.engine.errors import InputError
from primemill.engine.generating import provable, rsa, uniform
from primemill.engine.generating.safe import SafeSearch, window_length
from support import seeded_definition as definition


def size(bits):
    return 2 ** (bits - 1), 2**bits - 1


def test_every_small_size_has_safe_and_provable_primes():
    for bits in range(3, 140):
        primes = SafeSearch(*size(bits)).primes(range(2 if bits <= 64 else 8), 2)
        assert primes
        assert all(p.bit_length() == bits and definition.is_safe(p) for p in primes)
    for bits in range(2, 270):
        (prime,) = provable.provable_primes(bits, range(1))
        assert verify_certificate(prime.certificate) == prime.n
        assert prime.n.bit_length() == bits


def test_the_smallest_safe_primes_all_appear():
    assert set(SafeSearch(2, 110).primes(range(300), 2, b"s")) == {5, 7, 11, 23, 47, 59, 83, 107}  # A005385
    assert set(SafeSearch(2, 5).primes(range(9), 2)) == {5}


@pytest.mark.kernel
@pytest.mark.parametrize(
    "bounds",
    [(2, 999), size(3), size(20), size(64), size(65), size(160), (*size(128), 23, 24), (*size(99), 11, 24)],
)
def test_seeded_safe_primes_follow_their_definition(kernel, bounds):
    found = SafeSearch(*bounds).primes(range(35), 2, b"seed")
    assert len(found) > 25
    assert found == list(islice(definition.safe("seed", *bounds), len(found)))


@pytest.mark.parametrize("depth", [64, 2**12, 2**18])
def test_seeded_primes_do_not_depend_on_the_sieves_depth(monkeypatch, depth):
    monkeypatch.setattr(SafeSearch, "_depth", depth)
    monkeypatch.setattr(provable, "_depth", lambda bits: depth)
    assert SafeSearch(*size(128)).primes(range(4), 2, b"s")[:2] == list(
        islice(definition.safe("s", *size(128)), 2)
    )
    assert provable.provable_primes(200, range(1), b"s")[0].links == definition.provable("s", 200, 0)


def test_window_lengths_never_change():
    lengths = {65: 1056, 1024: 262144, 2048: 1048576, 3072: 310689, 4096: 131072, 8192: 16384, 16384: 8192}
    assert {bits: window_length(bits) for bits in lengths} == lengths


def test_a_window_stops_at_the_top_of_the_range():
    top = next(definition.safe("s", *size(80)))
    expected = {p for p in range(top - 2400, top, 12) if definition.is_safe(p)}
    assert set(SafeSearch(top - 2400, top - 1).primes(range(200), 2)) <= expected
    assert set(SafeSearch(top - 24, top).primes(range(20), 2)) >= {top}


def test_the_half_of_a_safe_prime_gets_every_round(monkeypatch):
    tested, real = [], batch.random_base_tests

    def spy(numbers, rounds):
        tested.extend((n, rounds) for n in numbers)
        return real(numbers, rounds)

    monkeypatch.setattr(batch, "random_base_tests", spy)
    primes = SafeSearch(*size(128)).primes(range(5), 68, b"s")
    assert sorted(tested) == sorted((p // 2, 68) for p in primes) != []


@pytest.mark.kernel
@pytest.mark.parametrize("bits", [2, 64, 65, 127, 400])
def test_seeded_provable_primes_follow_their_definition(kernel, bits):
    chains = [prime.links for prime in provable.provable_primes(bits, range(3, 23), b"seed")]
    assert chains == [definition.provable("seed", bits, index) for index in range(3, 23)]


def test_seeded_provable_primes_do_not_depend_on_how_far_a_search_reads_ahead(monkeypatch):
    monkeypatch.setattr(provable, "_LANES", 500)  # past the end of a window
    assert provable.provable_primes(300, range(1), b"s")[0].links == definition.provable("s", 300, 0)


def test_a_fermat_liar_is_no_link_of_a_chain():
    # 11305 = 5·7·17·19 passes Fermat's test to base 2, and 157 divides 11304; 1571 is prime.
    assert provable._pocklington([11305, 1571], [157, 157]) == [False, True]


@pytest.mark.kernel
def test_seeded_rsa_keys_follow_their_definition(kernel):
    keys = rsa.rsa_keys(1026, range(5, 7), 8, b"seed")
    assert [(key.p, key.q) for key in keys] == [definition.rsa("seed", 1026, index) for index in (5, 6)]
    assert all(key.n.bit_length() == 1026 and key.d * key.e % lcm(key.p - 1, key.q - 1) == 1 for key in keys)
    assert str(keys[0].p) not in repr(keys)


def test_each_condition_on_an_rsa_key_is_enforced():
    p, q = definition.rsa("seed", 1024, 0)
    one_mod_e = next(n for n in range(p - p % 131074 + 1, 2**512, 131074) if gmpy2.is_prime(n))
    too_small, too_large, too_near = (int(gmpy2.next_prime(n)) for n in (2**511, 2**512, q + 2**411))
    assert rsa.meets_conditions(rsa.RsaKey(p, q), 1024)
    for bad in (one_mod_e, too_small, too_large, too_near, q):
        assert not rsa.meets_conditions(rsa.RsaKey(bad, q), 1024)
        assert not rsa.meets_conditions(rsa.RsaKey(q, bad), 1024)
    # With p−1 = 8g and q−1 = 7g, d is below 56g, and so for some g below 2^512.
    keys = [rsa.RsaKey(8 * g + 1, 7 * g + 1) for g in range(2**509 - 200, 2**509, 2)]
    large_d = [pow(65537, -1, 7 * (key.p - 1)) > 2**512 for key in keys]
    assert [rsa.meets_conditions(key, 1024) for key in keys] == large_d
    assert set(large_d) == {False, True}


def test_a_pair_that_misses_a_condition_is_replaced(monkeypatch):
    real = uniform.seeded_primes

    def first_pair_equal(low, high, indices, rounds, seed):
        return real(low, high, [0 if index == 1 else index for index in indices], rounds, seed)

    monkeypatch.setattr(uniform, "seeded_primes", first_pair_equal)
    keys = rsa.rsa_keys(1024, range(2), 8, b"s")
    assert [(key.p, key.q) for key in keys] == [definition.rsa("s", 1024, index) for index in (2**64, 1)]


def test_rsa_rounds_reach_those_of_fips_186_5():
    assert all(rsa.rounds_for(bits) >= rounds for bits, rounds in {2048: 5, 3072: 4, 4096: 4}.items())


def test_random_primes_come_in_the_size_asked_for():
    assert random_prime().bit_length() == 1024
    assert all(gmpy2.is_prime(p) and p.bit_length() == 70 for p in random_primes(20, 70))
    assert set(random_primes(400, below=12)) == {2, 3, 5, 7, 11}
    assert random_primes(0) == []


@pytest.mark.parametrize(
    "options",
    [{"bits": 1}, {"bits": 16385}, {"bits": 8.0}, {"below": 2}, {"bits": 8, "below": 99}, {"error_bits": 0}],
)
def test_random_prime_refuses_bad_input(options):
    with pytest.raises(InputError):
        random_prime(**options)
