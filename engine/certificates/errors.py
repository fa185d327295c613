"""Why a certificate is not accepted, or cannot be made."""

from ..errors import InputError, PrimemillError


class InvalidCertificateError(PrimemillError, ValueError):
    """The certificate proves nothing. The message names the faulty line or the failed condition."""


class UnknownBlockError(InputError):
    """The certificate has a type of block that cannot be checked here, so it may or may not be valid."""


class NotPrimeError(PrimemillError, ValueError):
    """The number is composite, or below 2. The message gives the evidence."""


class OutOfReachError(InputError):
    """The number is probably prime, but no proof can be found here. The message says what would find one."""
