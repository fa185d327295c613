"""Other programs' certificates, judged by Math::Prime::Util and PARI."""

import random
import re
import subprocess
from functools import cache
from itertools import product

import gmpy2
import pytest

from primemill.engine.certificates import (
    Ecpp3,
    Ecpp4,
    InvalidCertificateError,
    read_certificates,
    verify_certificate,
    write_certificate,
)
from primemill.engine.certificates.conditions import failed_condition
from primemill.engine.certificates.formats import budget
from primemill.engine.errors import InputError
from support.outside import gp, perl_with

# The last steps of Tero Kivinen's proof of the 768-bit IKE prime, as Primo 4.1.0 found them: type, S, R, the rest.
IKE_N = 0x66C25AAFDD9898D2D015F23FCC7BCBC63D30BEA370EE9BB58E92B030F136CCCFC4361F35F3AC695
IKE_STEPS = """
4 240 2DABB6870D27605DB1D0DD71B037053BA96AFF646DB0F2BED8F9DCE95313C4D02EE33888D1321 \
  19BB0DCCFEB4F2C82972ABE16ED1D291F52D9B408279DE1CB265F020492F81A8336DBEE99AC9402 2
3 6F 6954ABE222F307C354E8A028CB735CCA2CC8A4F4D028F59ADFD642EA79B6E06D4C6DC877FD1 0 3 1
3 D1BC41E4A 8090B10945C80DBFB03639E9A6417F9DABE87475E99961A2DFEF8502034FF62C39 \
  -A3FAC906093B1A84A331F9171C925CC1749E75C25EF0EDCD3232D25218D852C8DB878B40F4 0 1
3 DEF624 939DB4BC727C02DCD3BA7B51C905914B5257F0001A115405C6823AF4DE13 -1E 38 1
3 1359 7A13165E55AEA7DD899F20278462AAF10B33B1AC7FC2820E4464BA89D 0 7 4
3 317C2F82 27786732FDBD5A5B3CEF41D4B514A9DDE00DD9C6F29742DA21 \
  -3D098B2F2AD753EEC4CF9013C23155788599D8D63FE1410722325D44E 0 2
2 12DE 2178DE5A8521E712C0A8FA06BF830DC60412F441AD9B17F 6
3 3A63B29EC 92C0F441BC90CBEC4555BD5FBEEFA11ADF0BBF -D70 12F5A 1
1 10A 8D3C9661E972549E1861EA397FF03EA84C13 2
3 2C3A12 33186A534740DAAD3F281D5F1627231 -1E 38 0
3 5AA833 9048DD321200304025DA0764F 0 3 1
3 100C 8FDCF77877A6AB9EA31161 0 C 2
1 19E420 58E74B573722E8E2B 2
2 BA2C 7A3FB376DFF01 7
1 F00 826614C311 2
"""
NAMES = {"1": "SRB", "2": "SRQ", "3": "SRABT", "4": "SRJT"}
MPU = "[MPU - Primality Certificate]\nProof for:\n"
PRIMO = "[PRIMO - Primality Certificate]\nFormat=4\n"
LUCAS = f"{MPU}N 1000003\nType Lucas\nN 1000003\nQ[1] 2\nQ[2] 3\nQ[3] 166667\nA 2\n"
PRIMES = [int(gmpy2.next_prime(7**k)) for k in (24, 35, 50, 65)]


def ike(form):
    """The proof in format 3 or 4, with the sections that Primo puts around it."""

    def field(name, value):
        return f"{name}$={value:X}" if form == 3 else f"{name}={value:#X}".replace("0X", "$")

    rows, n = [row.split() for row in IKE_STEPS.strip().splitlines()], IKE_N
    lines = [f"[PRIMO - Primality Certificate]\nVersion=4.1.0 - LX64\nFormat={form}"]
    lines += [
        f"TestCount={len(rows) + (form == 3)}\n\n[Comments]\nN=4, in a remark\n\n[Candidate]",
        field("N", n),
    ]
    for place, (kind, *digits) in enumerate(rows, 1):
        values = {name: int(text, 16) for name, text in zip(NAMES[kind], digits, strict=True)}
        r = values["R"] if form == 3 else values.pop("R")
        if form == 4 and kind in "34":
            values["W"] = n + 1 - values["S"] * r
        lines += [f"\n[{place}]", *[f"Type={kind}"] * (form == 3), *map(field, values, values.values())]
        n = r
    return "\n".join([*lines, *[f"[{len(rows) + 1}]\nType=0"] * (form == 3), "[Signature]\n1$=E3\n"])


def primo_as_mpu(text):
    """Translate for Math::Prime::Util with none of the code under test. Values that do not fit give no proof."""
    _, candidate, *steps = re.split(r"(?m)^\[(?:Candidate|\d+)\]$", text)

    def values(section):
        found = re.findall(r"(?m)^([A-Z])\$?=(\S+)$", section)
        return {name: int(digits.replace("$", ""), 16) for name, digits in found}

    n = values(candidate)["N"]
    lines = [f"{MPU}N {n}"]
    for step in filter(None, map(values, steps)):
        order = n + 1 - step.pop("W", 0) if "T" in step or "Q" in step else n - 1
        if step["S"] <= 0 or (("R" not in step or "T" not in step) and order % step["S"]):
            return ""
        r = step.setdefault("R", order // step["S"])
        if "T" in step:
            lines += [f"Type ECPP{4 if 'J' in step else 3}\nN {n}", *(f"{k} {v}" for k, v in step.items())]
        elif step["S"] * r != order:
            return ""
        elif "Q" in step:
            lines.append(f"Type BLS15\nN {n}\nQ {r}\nLP {1 + step['Q'] % 2}\nLQ {step['Q']}")
        else:
            lines.append(f"Type Pocklington\nN {n}\nQ {r}\nA {step['B']}")
        n = r
    return "\n".join([*lines, ""])


def by_mpu(texts):
    script = '$/ = "\\0"; chomp, print eval { verify_prime($_) } ? 1 : 0 while <>'
    command = [perl_with("Math::Prime::Util::GMP"), "-MMath::Prime::Util=:all", "-e", script]
    done = subprocess.run(command, input="\0".join([*texts, ""]), capture_output=True, text=True, check=True)
    return [bit == "1" for bit in done.stdout]


def by_pari(vectors):
    script = "".join(f"print(iferr(primecertisvalid({vector}), error, 0));\n" for vector in vectors)
    return [bit == "1" for bit in gp(script).split()]


@cache
def from_pari(expression):
    script = f'foreach({PRIMES}, n, print({expression}, "@"))'
    return [text.strip() for text in gp(script).split("@")[:-1]]


def proven(text):
    try:
        return verify_certificate(text)
    except (InvalidCertificateError, InputError):
        return None


def changed(text, pattern, base, draw):
    """The text with each value in turn replaced by a few others."""
    for found in re.finditer(pattern, text):
        value = int(found[1], base)
        flipped = value ^ 1 << draw.randrange(value.bit_length() + 1)
        for other in {flipped, draw.choice([0, 1, value + 1, value + 2, 2 * value])} - {value}:
            yield text[: found.start(1)] + format(other, "X" if base == 16 else "d") + text[found.end(1) :]


@pytest.mark.parametrize("form", [3, 4])
def test_a_proof_by_primo_is_accepted(form):
    assert verify_certificate(ike(form)) == IKE_N
    assert form == 3 or "W=$17A20798826607F23F64A51FB5AB6E0021CFBC56\n" in ike(4)  # as published


def test_all_blocks_of_mpu_are_read_and_written():
    texts = [LUCAS, primo_as_mpu(ike(3))]
    assert list(map(verify_certificate, texts)) == [1000003, IKE_N]
    written = [write_certificate(found) for found in read_certificates("".join(texts).splitlines())]
    assert {"Lucas", "ECPP3", "ECPP4"} < set(re.findall("Type (.+)", "".join(written)))
    assert by_mpu(texts + written) == [True] * 4


@pytest.mark.parametrize(
    "expression", ["primecert(n)", "primecert(n, 1)", "primecertexport(primecert(n), 1)"]
)
def test_proofs_by_pari_are_accepted(expression):
    texts = from_pari(expression)
    assert list(map(verify_certificate, texts)) == PRIMES
    joined = "\n".join([*texts, LUCAS, *texts])
    assert [found.n for found in read_certificates(joined.splitlines())] == [*PRIMES, 1000003, *PRIMES]


def test_vectors_are_read_as_gp_prints_and_reads_them():
    vector = from_pari("primecert(n)")[1]
    wrapped = [vector[at : at + 7] for at in range(0, len(vector), 7)]
    spread = vector.replace("[", "[\n ")
    for text in (f"%1 = {vector}", f"\\\\ a proof\nc={vector};", f"\x1b[0;35m{vector}\x1b[0m", spread):
        assert verify_certificate(text) == PRIMES[1]
    assert verify_certificate("\\\n".join(wrapped)) == verify_certificate("\n".join(wrapped)) == PRIMES[1]


def test_a_prime_with_no_small_non_residue_is_proven_without_its_bases():
    n = int(gmpy2.primorial(1019)) + 1  # OEIS A005234
    assert verify_certificate(f"[{n}, {[p for p in range(400) if gmpy2.is_prime(p)]}]") == n


def test_one_changed_value_in_a_proof_by_primo_is_refused_unless_mpu_finds_it_still_valid():
    draw = random.Random(1)
    texts = [ike(3), ike(4), from_pari("primecertexport(primecert(n), 1)")[2]]
    pattern = r"(?m)^[A-Z]\$?=-?(?:\$|0x)?([0-9A-F]+)$"
    damaged = [other for text in texts for other in draw.sample(list(changed(text, pattern, 16, draw)), 30)]
    verdicts = [proven(text) is not None for text in damaged]
    # One way only: Math::Prime::Util also lets a point of order 3 pass, which proves nothing.
    assert all(by_mpu([primo_as_mpu(text) for text, valid in zip(damaged, verdicts, strict=True) if valid]))
    assert 0 < sum(verdicts) < len(verdicts) / 3


def test_one_changed_value_in_a_block_of_mpu_is_judged_as_mpu_judges_it():
    draw = random.Random(2)
    texts = [LUCAS, primo_as_mpu(from_pari("primecertexport(primecert(n), 1)")[2])]
    damaged = [other for text in texts for other in changed(text, r"(?m) -?(\d+)$", 10, draw)]
    assert [proven(text) is not None for text in damaged] == by_mpu(damaged)


def test_one_changed_value_in_a_vector_is_judged_as_pari_judges_it():
    draw = random.Random(3)
    damaged = [other for text in from_pari("primecert(n)")[:3] for other in changed(text, r"(\d+)", 10, draw)]
    assert len(damaged) > 50
    assert [proven(text) is not None for text in damaged] == by_pari(damaged)
    # PARI takes the small factors of N−1 on trust, so here it accepts more than is proven.
    damaged = [
        other for text in from_pari("primecert(n, 1)")[:3] for other in changed(text, r"(\d+)", 10, draw)
    ]
    assert all(by_pari([text for text in damaged if proven(text)]))


def test_no_short_curve_block_or_vector_proves_a_small_composite():
    found = set()
    for n in (25, 35, 49, 55, 77, 91, 97, 101, 121, 143):
        orders = [(s, r) for s in range(2, 9) for r in range(11, 90) if (s * r - n - 1) ** 2 <= 4 * n]
        for (s, r), a, t in product(orders, range(-4, 5), range(4)):
            blocks = (Ecpp3(n, s, r, t, a, 1), Ecpp4(n, s, r, t, a))
            found |= {n for block in blocks if gmpy2.is_prime(r) and not failed_condition(block)}
    assert found == {97, 101}
    for n in (*range(5, 700), 1105, 1729, 2465, 3215031751):
        primes = [p for p in range(2, 700) if (n - 1) % p == 0 and gmpy2.is_prime(p)]
        assert bool(proven(f"[{n}, {primes}]")) == gmpy2.is_prime(n)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LUCAS.replace("Q[3] 166667\n", ""), "no prime factor but"),
        (LUCAS.replace("Q[1] 2\nQ[2] 3", "Q[1] 6\nQ[2] 3"), "rests on 6"),
        (LUCAS.replace("A 2", "A 4"), "A^((N-1)/Q[1]) != 1"),
        (ike(3).replace("S$=F00", "S$=F02"), f"step 15 for {0x7A3FB376DFF01} fails the condition S*R = N-1"),
        (ike(4).replace("S=$240", "S=0"), "S > 0"),
        (ike(4).replace("S=$240", "S=$241"), "S divides N+1-W"),
        (ike(4).replace("[3]", "[4]"), "expected [3]"),
        (ike(4).replace("S=$240", "S=$240\nS=$240"), "twice"),
        (ike(4).replace("S=$240\n", ""), "do not fit its type"),
        (ike(3).replace("Type=4", "Type=3"), "do not fit its type"),
        (ike(4).partition("[9]")[0], "TestCount is '15', but the steps number 8"),
        (ike(4).replace("TestCount=15", "").partition("[9]")[0], "a link is missing"),
        (f"{PRIMO}[Candidate]\nN=7\n[Candidate]\nN=9", "one [Candidate]"),
        (f"{PRIMO}[Candidate]\nN=0x5B", "91, which is not prime"),
        (PRIMO, "has no [Candidate]"),
        ("[[101, 0, 0, 1, [1, 1]]]", "s > 0"),
        ("[[101, 0, 2, 1, [1]]]", "not of the form"),
        ("[[101, 0, 2, 1, [1, 1]]", "cut short"),
        ("[[101, 0, 2, 1, [1, 10^2]]]", "'^2]]]' is out of place"),
        ("[101, [2, 5]]\n0", "'0' is out of place"),
        ("[101, [2, [5, 2, 7]]]", "the proof of p"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_faulty_certificate_is_refused_with_its_cause(text, cause):
    with pytest.raises(InvalidCertificateError, match=re.escape(cause)):
        verify_certificate(text)


def test_another_format_of_primo_is_not_called_invalid():
    for text in (ike(3).replace("Format=3", "Format=2"), ike(3).replace("Type=4", "Type=5")):
        with pytest.raises(InputError, match="check it with the program that wrote it"):
            verify_certificate(text)


@pytest.mark.parametrize(
    ("limit", "value"),
    [("MAX_BLOCKS", 1), ("MAX_VALUES", 5), ("MAX_VALUE_BITS", 100), ("MAX_TOTAL_BITS", 300)],
)
def test_the_limits_hold_in_every_format(monkeypatch, limit, value):
    texts = (ike(3), ike(4), from_pari("primecert(n)")[-1], "[1019, [2, [509, 2, [509, [2, 127]]]]]")
    monkeypatch.setattr(budget, limit, value)
    for text in texts[: 3 if "BITS" in limit else 4]:
        with pytest.raises(InputError, match=f"past the limit of {value} "):
            verify_certificate(text)


def test_a_vector_cannot_nest_or_run_on_without_end():
    for text in ("[[1," + "[" * 200_000, "[[1," + f"{'1' * 1000}\n" * 600):
        with pytest.raises(InputError, match="past the limit"):
            verify_certificate(text)
