"""Why a certificate is not accepted, or cannot be made."""

from ..errors import InputError, PrimemillError


class InvalidCertificateError(PrimemillError, ValueError):
    """The certificate proves nothing. The message names the faulty line or the failed condition."""


class UnknownBlockError(InputError):
    """The certificate has a type of block that cannot be checked here, so it may or may not be valid."""
