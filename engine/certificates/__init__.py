"""Primality certificates in the text format of Math::Prime::Util: proving, writing, reading, checking."""

from .blocks import Block, Bls3, Bls5, Bls15, Certificate, Ecpp, Factor, Pocklington, Small
from .checker import check_certificate, check_seconds, verify_certificate
from .errors import InvalidCertificateError, NotPrimeError, OutOfReachError, UnknownBlockError
from .prover import prove_prime
from .text import read_certificates, write_certificate

__all__ = [
    "Block",
    "Bls3",
    "Bls5",
    "Bls15",
    "Certificate",
    "Ecpp",
    "Factor",
    "InvalidCertificateError",
    "NotPrimeError",
    "OutOfReachError",
    "Pocklington",
    "Small",
    "UnknownBlockError",
    "check_certificate",
    "check_seconds",
    "prove_prime",
    "read_certificates",
    "verify_certificate",
    "write_certificate",
]
