import random
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from itertools import product

import gmpy2
import pytest

from primemill.engine.certificates import (
    Bls3,
    Bls5,
    Bls15,
    Certificate,
    Ecpp,
    Factor,
    InvalidCertificateError,
    Lucas,
    NotPrimeError,
    OutOfReachError,
    Pocklington,
    Small,
    UnknownBlockError,
    check_certificate,
    prove_prime,
    prover,
    read_certificates,
    verify_certificate,
    write_certificate,
)
from primemill.engine.certificates.conditions import failed_condition
from primemill.engine.errors import InputError
from support.outside import missing, perl_with

HEAD = "[MPU - Primality Certificate]\nVersion 1.0\n\nProof for:\n"
# n−1 is 2k times two primes of 40 digits, which no bounded effort splits.
HARD_PART = int(gmpy2.next_prime(10**39) * gmpy2.next_prime(7 * 10**39))
HARD = next(n for k in range(2, 10**4, 2) if gmpy2.is_prime(n := k * HARD_PART + 1))
# One link above 2^127−1, which n−1 proves in turn.
LINKED = next(n for k in range(2, 10**4, 2) if gmpy2.is_prime(n := k * (2**127 - 1) + 1))
SMOOTH = [2**89 - 1, 2**127 - 1, int(gmpy2.fac(116)) + 1, int(gmpy2.primorial(379)) + 1, 3 * 2**534 + 1]


def mpu(script, text=""):
    command = [perl_with("Math::Prime::Util::GMP"), "-MMath::Prime::Util=:all", "-e", script]
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def accepted_by_mpu(texts):
    return [
        bit == "1" for bit in mpu('$/ = "\\0"; chomp, print 0 + verify_prime($_) while <>', "\0".join(texts))
    ]


@cache
def mpu_certificates():
    numbers = [int(gmpy2.next_prime(3**k)) for k in (5, 45, 60, 90, 120, 150, 180, 210, 240)]
    texts = mpu('chomp, print prime_certificate($_), "\\0" while <>', "\n".join(map(str, numbers)))
    return dict(zip(numbers, texts.split("\0"), strict=False))


def fault_of(text):
    with pytest.raises(InvalidCertificateError) as caught:
        verify_certificate(text)
    return str(caught.value)


@pytest.fixture
def with_ecpp():
    if prover.ecpp.obstacle(100):
        missing("cypari")


@pytest.fixture
def without_ecpp(monkeypatch):
    monkeypatch.setitem(sys.modules, "cypari", None)
    prover.ecpp.load_pari.cache_clear()
    monkeypatch.setattr(prover, "_LONE_EFFORT", 0.1)


def test_mpu_accepts_our_proofs_from_n_minus_1(without_ecpp):
    texts = [write_certificate(prove_prime(n)) for n in (2, 3, 2**64 - 59, 2**64 + 13, LINKED, *SMOOTH)]
    assert set(re.findall("Type (.+)", "".join(texts))) == {"Small", "Pocklington", "BLS5"}
    assert accepted_by_mpu(texts) == [True] * len(texts)


def test_mpu_accepts_our_proofs_of_any_prime(with_ecpp):
    draw = random.Random(1)
    primes = [HARD, *(int(gmpy2.next_prime(draw.getrandbits(bits))) for bits in range(66, 330, 40))]
    texts = [write_certificate(prove_prime(n)) for n in primes]
    assert "Type ECPP" in texts[0]
    assert list(map(verify_certificate, texts)) == primes
    assert accepted_by_mpu(texts) == [True] * len(texts)


def test_we_accept_the_proofs_of_mpu():
    certificates = mpu_certificates()
    joined = "".join(certificates.values())
    assert set(re.findall("Type (.+)", joined)) == {"Small", "BLS3", "BLS5", "BLS15", "ECPP"}
    assert list(map(verify_certificate, certificates.values())) == list(certificates)
    assert [found.n for found in read_certificates(joined.splitlines())] == list(certificates)


def test_each_field_damaged_in_turn_is_noticed():
    texts = [*list(mpu_certificates().values())[:7], write_certificate(prove_prime(LINKED))]
    damaged = []
    for text in texts:
        for field in re.finditer(r"(?m)^([A-Z]+(?:\[\d+\])?) +(-?\d+)$", text):
            # Another base may serve as well as the first, but 1 never does; nor does a zero discriminant.
            block = text[: field.start()].rpartition("Type ")[2]
            is_base = field[1][0] == "A" and not block.startswith("ECPP")
            value = 1 if is_base else 0 if field[1] == "LQ" else int(field[2]) + 1
            if field[1] == "LP":
                value = 0 if int(re.search(r"LQ +(-?\d+)", text[field.end() :])[1]) else 1
            damaged.append(f"{text[: field.start(2)]}{value}{text[field.end(2) :]}")
    assert len(damaged) > 100
    for text in damaged:
        assert re.search("fails the condition|link is missing|is not prime", fault_of(text))


def test_each_missing_link_is_named():
    (certificate,) = read_certificates(list(mpu_certificates().values())[-1].splitlines())
    assert len(certificate.blocks) > 3
    for block in certificate.blocks:
        others = tuple(other for other in certificate.blocks if other is not block)
        assert f"a link is missing: no block proves {str(block.n)[:10]}" in fault_of(
            write_certificate(replace(certificate, blocks=others))
        )
    check_certificate(replace(certificate, blocks=certificate.blocks[::-1]))


@pytest.mark.parametrize("other", [HARD, LINKED])
def test_a_cycle_proves_nothing(other):
    blocks = (Pocklington(HARD, other, 2), Pocklington(other, HARD, 2))
    assert "cycle" in fault_of(write_certificate(Certificate(HARD, blocks)))


def test_no_block_of_n_plus_or_minus_1_proves_a_small_composite():
    def blocks(n):
        below = [q for q in range(2, n) if gmpy2.is_prime(q) and (n - 1) % q == 0]
        above = [q for q in range(2, n) if gmpy2.is_prime(q) and (n + 1) % q == 0]
        for q, a in product(below, range(n)):
            yield from (Pocklington(n, q, a), Bls3(n, q, a), Bls5(n, (Factor(2, a),)))
            yield Bls5(n, (Factor(2, n - 1), Factor(q, a)))
            yield from (Lucas(n, tuple(primes), a) for primes in (below, [q], [p for p in below if p != q]))
        yield from (Bls15(n, *rest) for rest in product(above, range(6), range(-6, 7)))

    proven = {(type(block), n) for n in range(4, 130) for block in blocks(n) if not failed_condition(block)}
    assert {n for _, n in proven} == {n for n in range(4, 130) if gmpy2.is_prime(n)}
    assert {block_type for block_type, _ in proven} == {Pocklington, Bls3, Bls5, Bls15, Lucas}


@pytest.mark.parametrize(
    ("block", "condition"),
    [
        (Small(3215031751), "N is prime"),
        (Small(2**89 - 1), "N < 2^64"),
        (Bls3(4, 3, 3), "N is odd"),
        (Bls5(15, (Factor(2, 14),)), "is not a square"),
        (Pocklington(341, 17, 2), "(N-1)/Q < Q"),
        (Pocklington(561, 35, 2), "rests on 35"),
        # The point has order 5 modulo 5 and order Q modulo 101, so it passes in projective coordinates.
        (Ecpp(505, q=107, a=3, b=17, m=535, x=1, y=119), "slope"),
    ],
)
def test_a_forged_proof_is_refused_with_its_condition(block, condition):
    assert condition in fault_of(write_certificate(Certificate(block.n, (block,))))


def test_the_bounds_of_an_elliptic_block_are_exact():
    root = 10**30
    n = root**4 - 3  # its fourth root is just below `root`, and rounding it down would lose nearly 1
    block = Ecpp(n, q=(root + 1) ** 2 - 1, a=1, b=-1, m=n + 1, x=1, y=1)
    assert failed_condition(block) == "Q > (N^(1/4) + 1)^2"
    block = replace(block, q=block.q + 1)
    for sign in (1, -1):
        assert failed_condition(replace(block, m=n + 1 + sign * (2 * root**2 - 1))) == "Q divides M"
        assert failed_condition(replace(block, m=n + 1 + sign * 2 * root**2)) == "|M - (N+1)| <= 2 sqrt(N)"


def test_a_huge_block_is_not_computed_before_what_it_rests_on():
    q = 2**130_000 + 1
    n = 2 * (q // 4) * q + 1
    text = write_certificate(Certificate(n, (Pocklington(n, q, 3), Small(q))))
    assert "N < 2^64" in fault_of(text)
    with pytest.raises(InputError, match=r"line 5: .* limit of 524,288 bits"):
        verify_certificate(f"{HEAD}N {'9' * 160_000}")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("", "lacks N"),
        ("N 0", "not prime"),
        ("N -7", "not prime"),
        ("N 7.0", "not a whole number"),
        ("N ٧", "not a whole number"),
        ("N 7\nN 9", "twice"),
        ("N 9\nProof for:\nN 7", "not a whole number"),
        ("N 7\nBase 2", "not 10, 16 or 62"),
        ("N 7\nType BLS3\nN 7\nA 3", "line 6: the BLS3 block lacks Q"),
        ("N 7\nType Small\nN 7\nQ 3", "stray field"),
        ("N 7\nType BLS5\nN 7\nA[0] 3", "last line"),
        ("N 7\nType BLS5\nN 7\nQ[2] 3\n----", "stray field"),
        ("N 7\nType BLS5\nN 7\nQ[0] 3\n----", "Q[0] = 2"),
        ("N 7\nType Small\nN 9", "N is prime"),
    ],
)
def test_a_malformed_certificate_is_refused_with_its_cause(body, cause):
    assert cause in fault_of(HEAD + body)


def test_comments_leading_text_and_other_bases_are_read():
    assert verify_certificate(f"a log line\n{HEAD}# a remark\n\n  N\t97  \n") == 97
    assert verify_certificate(f"{HEAD}Base 16\nN 0b\nType Small\nBase 62\nN B") == 11


def test_what_cannot_be_checked_is_not_called_invalid():
    with pytest.raises(UnknownBlockError, match="line 6: unknown block type 'BLS7'"):
        verify_certificate(f"{HEAD}N 7\nType BLS7\nN 7")
    with pytest.raises(InputError, match="not a certificate"):
        verify_certificate("97")


@pytest.mark.parametrize("n", [-7, 0, 1, 561, 3317044064679887385961981, 2**67 - 1, HARD**2])
def test_a_number_that_is_not_prime_gets_a_no(n):
    with pytest.raises(NotPrimeError, match="below 2" if n < 2 else r"composite \((witness|factor)"):
        prove_prime(n)


def test_without_the_extra_a_hard_prime_gets_its_name(without_ecpp):
    above = next(n for k in range(2, 10**4, 2) if gmpy2.is_prime(n := k * HARD + 1))
    for n in (HARD, above):
        with pytest.raises(OutOfReachError, match="ecpp extra"):
            prove_prime(n)


def test_another_thread_is_told_where_ecpp_runs(with_ecpp, monkeypatch):
    monkeypatch.setattr(prover, "_LONE_EFFORT", 0.01)
    with ThreadPoolExecutor() as pool, pytest.raises(OutOfReachError, match="main thread"):
        pool.submit(prove_prime, HARD).result()


def test_ecpp_leaves_the_signal_handlers_in_place(with_ecpp):
    numbers = [int(number) for number in (signal.SIGINT, signal.SIGHUP, signal.SIGQUIT, signal.SIGALRM)]
    script = f"""
import signal
from primemill.engine.certificates import prove_prime
for number in {numbers}:
    signal.signal(number, lambda number, frame: print(number))
prove_prime({HARD})
for number in {numbers}:
    signal.raise_signal(number)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert (list(map(int, done.stdout.split())), done.stderr) == (numbers, "")
