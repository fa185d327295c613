"""Fuzzes the certificate parsers and checker: `python tests/fuzz/fuzz_certificates.py -max_total_time=20`."""

import sys

import atheris
import gmpy2

with atheris.instrument_imports(include=["primemill"]):
    from primemill.engine.certificates import (
        InvalidCertificateError,
        check_certificate,
        read_certificates,
        write_certificate,
    )
    from primemill.engine.errors import InputError

HEAD = "[MPU - Primality Certificate]\nProof for:\n"
BLOCKS = (
    "Small\nN {}",
    "Pocklington\nN {}\nQ {}\nA {}",
    "BLS3\nN {}\nQ {}\nA {}",
    "BLS5\nN {}\nQ[1] {}\nA[0] {}\nA[1] {}\n----",
    "BLS15\nN {}\nQ {}\nLP {}\nLQ {}",
    "ECPP\nN {}\nQ {}\nA {}\nB {}\nM {}\nX {}\nY {}",
    "ECPP3\nN {0}\nR {1}\nA {2}\nB {3}\nS {4}\nT {5}",
    "ECPP4\nN {0}\nR {1}\nJ {3}\nS {4}\nT {5}",
    "Lucas\nN {0}\nQ[1] 2\nQ[2] {1}\nA {2}",
)
PRIMO = "[PRIMO - Primality Certificate]\nFormat={}\n[Candidate]\n"
PRIMO_3, PRIMO_4 = (PRIMO.format(3) + "N$={n:X}\n[1]\n"), (PRIMO.format(4) + "N=${n:X}\n[1]\n")
OTHERS = (
    PRIMO_3 + "Type=1\nS$={s:X}\nR$={r:X}\nB$={a:X}\n[2]\nType=0",
    PRIMO_3 + "Type=2\nS$={s:X}\nR$={r:X}\nQ$={a:X}\n[2]\nType=0",
    PRIMO_3 + "Type=3\nS$={s:X}\nR$={r:X}\nA$={a:X}\nB$={x:X}\nT$={y:X}\n[2]\nType=0",
    PRIMO_3 + "Type=4\nS$={s:X}\nR$={r:X}\nJ$={a:X}\nT$={y:X}",
    PRIMO_4 + "S={s}\nB={a}",
    PRIMO_4 + "S={s}\nQ={a}",
    PRIMO_4 + "S={s}\nW={w}\nA={a:#x}\nB={x}\nT={y}",
    PRIMO_4 + "S={s}\nW={w}\nJ={a:#x}\nT={y}\n[Signature]\n1=$0",
    "[[{n}, {w}, {s}, {a}, [{x}, {y}]]]",
    "c = [[{n}, {w}, {s}, {a}, [{x}, {y}]],\\\n[{r}, {x}, 2, {a}, [1, {y}]]];",
    "[{n}, [2, {s}, {r}]]",
    "[{n}, [2, [{r}, {a}, [{r}, [2, {s}]]]]]",
)


def check(text):
    """Whatever is accepted is prime, and is read back as it was written, unless it came without its bases."""
    try:
        for certificate in read_certificates(text.splitlines()):
            check_certificate(certificate)
            assert gmpy2.is_prime(certificate.n)
            if all(
                None not in factor for block in certificate.blocks for factor in getattr(block, "factors", ())
            ):
                (again,) = read_certificates(write_certificate(certificate).splitlines())
                assert again == certificate or not certificate.blocks
    except (InvalidCertificateError, InputError) as error:
        assert str(error).isprintable() and len(str(error)) < 250


def well_formed(data):
    """One block of small values, so that inputs reach the last conditions."""
    choice, n, q, a, m, x, y = data[:7].ljust(7, b"\0")
    b = y * y - x**3 - a * x if choice % len(BLOCKS) == 5 else x - 8
    return f"{HEAD}N {n}\nType {BLOCKS[choice % len(BLOCKS)].format(n, q, a, b, m, x, y)}\n"


def well_formed_other(data):
    """The same for Primo and PARI, with a trace that fits the cofactor."""
    choice, n, r, a, s, x, y = data[:7].ljust(7, b"\0")
    return OTHERS[choice % len(OTHERS)].format(n=n, r=r, a=a - 8, s=s, w=n + 1 - s * r, x=x - 8, y=y)


def one_input(data):
    text = data.decode(errors="surrogateescape")
    for start in ("", HEAD, PRIMO.format(3), PRIMO.format(4), "[["):
        check(start + text)
    for sound in (well_formed(data), well_formed_other(data)):
        cut = data[-1] % len(sound) if data else 0
        check(sound)
        check(sound[:cut] + text[7:-1] + sound[cut:])


if __name__ == "__main__":
    atheris.Setup([sys.argv[0], "-timeout=2", "-rss_limit_mb=500", *sys.argv[1:]], one_input)
    atheris.Fuzz()
