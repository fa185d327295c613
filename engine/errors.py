"""The errors that primemill raises on purpose. Each message is one line: the cause, then what to do."""


class PrimemillError(Exception):
    """The base of every error that primemill raises on purpose."""


class InputError(PrimemillError, ValueError):
    """A number, range, option or file cannot be used as given."""


class DamagedDataError(PrimemillError, ValueError):
    """Stored bytes do not decode, or do not match their checksum."""
