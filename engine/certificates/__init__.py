"""Primality certificates in the text format of Math::Prime::Util: records, writing, reading and checking."""

from .blocks import SMALL_LIMIT, Block, Bls3, Bls5, Bls15, Certificate, Ecpp, Factor, Pocklington, Small
from .checker import check_certificate, verify_certificate
from .errors import InvalidCertificateError, UnknownBlockError
from .text import read_certificates, write_certificate

__all__ = [
    "SMALL_LIMIT",
    "Block",
    "Bls3",
    "Bls5",
    "Bls15",
    "Certificate",
    "Ecpp",
    "Factor",
    "InvalidCertificateError",
    "Pocklington",
    "Small",
    "UnknownBlockError",
    "check_certificate",
    "read_certificates",
    "verify_certificate",
    "write_certificate",
]
