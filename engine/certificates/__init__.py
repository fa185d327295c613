"""Primality certificates: proving, writing, checking, and reading those of Math::Prime::Util, Primo and PARI."""

from .blocks import (
    Block,
    Bls3,
    Bls5,
    Bls15,
    Certificate,
    Ecpp,
    Ecpp3,
    Ecpp4,
    Factor,
    Lucas,
    Pocklington,
    Small,
)
from .checker import check_certificate, check_seconds, checks_of, verify_certificate
from .errors import InvalidCertificateError, NotPrimeError, OutOfReachError, UnknownBlockError
from .formats.mpu import write_certificate
from .prover import prove_prime
from .text import read_certificates, starts_with_certificate

__all__ = [
    "Block",
    "Bls3",
    "Bls5",
    "Bls15",
    "Certificate",
    "Ecpp",
    "Ecpp3",
    "Ecpp4",
    "Factor",
    "InvalidCertificateError",
    "Lucas",
    "NotPrimeError",
    "OutOfReachError",
    "Pocklington",
    "Small",
    "UnknownBlockError",
    "check_certificate",
    "check_seconds",
    "checks_of",
    "prove_prime",
    "read_certificates",
    "starts_with_certificate",
    "verify_certificate",
    "write_certificate",
]
