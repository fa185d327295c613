"""Checks that a certificate's blocks all hold, and that they reach from its claim down to small primes."""

from operator import attrgetter
from typing import NamedTuple

from ..errors import InputError
from ..limits import WORD
from ..methods.costs import gmp_round
from ..wording import abridged
from .blocks import Block, Bls15, BrokenStep, Certificate, Ecpp, Ecpp3, Ecpp4, Small
from .conditions import failed_in_part, is_small_prime, parts_of
from .errors import InvalidCertificateError
from .text import read_certificates

# What a check costs, in modular powers; the others cost one.
_POWERS = {Ecpp: 15, Ecpp3: 15, Ecpp4: 15, Bls15: 4, Small: 0, BrokenStep: 0}


def verify_certificate(text: str) -> int:
    """Return the prime that the text proves. `InvalidCertificateError` names the first condition that fails."""
    certificate, *others = read_certificates(text.lstrip("\ufeff").splitlines())
    if others:
        raise InputError(f"the text holds {1 + len(others)} certificates; give one at a time")
    check_certificate(certificate)
    return certificate.n


class Check(NamedTuple):
    """One part of one block. The checks of a certificate can run side by side, if read in their order."""

    block: Block
    part: int

    @property
    def seconds(self) -> float:
        """An estimate of how long it takes if it holds."""
        return _POWERS.get(type(self.block), 1) * gmp_round(self.block.n.bit_length())

    def run(self) -> None:
        """Raise `InvalidCertificateError` unless it holds."""
        if condition := failed_in_part(self.block, self.part):
            raise _failure(self.block, condition)


def check_certificate(certificate: Certificate) -> None:
    """Raise `InvalidCertificateError` unless the certificate proves that its n is prime."""
    for check in checks_of(certificate):
        check.run()


def checks_of(certificate: Certificate) -> list[Check]:
    """Check the certificate's links, and return all that remains to be checked."""
    _check_links(certificate)
    return _checks(certificate)


def check_seconds(certificate: Certificate) -> float:
    """Estimate how long `check_certificate` takes if the certificate is valid."""
    return sum(check.seconds for check in _checks(certificate))


def _checks(certificate: Certificate) -> list[Check]:
    # Smallest first: a huge block costs time only once all that it rests on is proven.
    blocks = sorted(dict.fromkeys(certificate.blocks), key=attrgetter("n"))
    return [Check(block, part) for block in blocks for part in parts_of(block)]


def _failure(block: Block, condition: str) -> InvalidCertificateError:
    return InvalidCertificateError(f"{block.title} for {abridged(block.n)} fails the condition {condition}")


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
                raise _failure(blocks[n], "Q < N, which rules out a cycle")
            if premise not in seen:
                seen.add(premise)
                pending.append(premise)


def _check_leaf(n: int) -> None:
    if n >= WORD:
        raise InvalidCertificateError(f"a link is missing: no block proves {abridged(n)}")
    if not is_small_prime(n):
        raise InvalidCertificateError(f"the proof rests on {abridged(n)}, which is not prime")
