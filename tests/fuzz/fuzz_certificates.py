"""Fuzzes the certificate parser and checker: `python tests/fuzz/fuzz_certificates.py -max_total_time=20`."""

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
)


def check(text):
    """Whatever is accepted is prime, and is read back as it was written."""
    try:
        for certificate in read_certificates(text.splitlines()):
            check_certificate(certificate)
            assert gmpy2.is_prime(certificate.n)
            (again,) = read_certificates(write_certificate(certificate).splitlines())
            assert again == certificate or not certificate.blocks
    except (InvalidCertificateError, InputError) as error:
        assert str(error).isprintable() and len(str(error)) < 250


def well_formed(data):
    """One block of small values, so that inputs reach the last conditions."""
    choice, n, q, a, m, x, y = data[:7].ljust(7, b"\0")
    b = y * y - x**3 - a * x if choice % len(BLOCKS) == 5 else x - 8
    return f"{HEAD}N {n}\nType {BLOCKS[choice % len(BLOCKS)].format(n, q, a, b, m, x, y)}\n"


def one_input(data):
    text, sound = data.decode(errors="surrogateescape"), well_formed(data)
    cut = data[-1] % len(sound) if data else 0
    for candidate in (text, HEAD + text, sound, sound[:cut] + text[7:-1] + sound[cut:]):
        check(candidate)


if __name__ == "__main__":
    atheris.Setup([sys.argv[0], "-timeout=2", "-rss_limit_mb=500", *sys.argv[1:]], one_input)
    atheris.Fuzz()
