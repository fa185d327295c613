"""Checks that a certificate's blocks all hold, and that they reach from its claim down to small primes."""

from operator import attrgetter

from ..errors import InputError
from ..limits import WORD
from ..methods.costs import gmp_round
from ..wording import abridged
from .blocks import Bls15, Certificate, Ecpp
from .conditions import failed_condition, is_small_prime
from .errors import InvalidCertificateError
from .text import read_certificates

_POWERS = {Ecpp: 15, Bls15: 4}  # what a block costs for each premise, in modular powers; the others cost one


def verify_certificate(text: str) -> int:
    """Return the prime that the text proves. `InvalidCertificateError` names the first condition that fails."""
    certificate, *others = read_certificates(text.lstrip("\ufeff").splitlines())
    if others:
        raise InputError(f"the text holds {1 + len(others)} certificates; give one at a time")
    check_certificate(certificate)
    return certificate.n


def check_certificate(certificate: Certificate) -> None:
    """Raise `InvalidCertificateError` unless the certificate proves that its n is prime."""
    _check_links(certificate)
    # Smallest first: a huge block costs time only once all that it rests on is proven.
    for block in sorted(dict.fromkeys(certificate.blocks), key=attrgetter("n")):
        if condition := failed_condition(block):
            raise InvalidCertificateError(
                f"the {block.name} block for {abridged(block.n)} fails the condition {condition}"
            )


def check_seconds(certificate: Certificate) -> float:
    """Estimate how long `check_certificate` takes if the certificate is valid."""
    return sum(
        _POWERS.get(type(block), 1) * len(block.premises) * gmp_round(block.n.bit_length())
        for block in certificate.blocks
    )


def _check_links(certificate: Certificate) -> None:
    blocks = {block.n: block for block in certificate.blocks}
    pending, seen = [certificate.n], {certificate.n}
    while pending:
        n = pending.pop()
        if n not in blocks:
            _check_leaf(n)
            continue
        for premise in blocks[n].premises:
            if premise >= n:  # every cycle has such a step
                raise InvalidCertificateError(
                    f"the {blocks[n].name} block for {abridged(n)} fails the condition Q < N, "
                    "which rules out a cycle"
                )
            if premise not in seen:
                seen.add(premise)
                pending.append(premise)


def _check_leaf(n: int) -> None:
    if n >= WORD:
        raise InvalidCertificateError(f"a link is missing: no block proves {abridged(n)}")
    if not is_small_prime(n):
        raise InvalidCertificateError(f"the proof rests on {abridged(n)}, which is not prime")
