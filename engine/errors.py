"""The errors that primemill raises on purpose. Each message is one line: the cause, then what to do.

A message names an argument in backticks, as `min_gap` or `bits=3`. The command line shows its flag there.
"""


class PrimemillError(Exception):
    """The base of every error that primemill raises on purpose."""


class InputError(PrimemillError, ValueError):
    """A number, range, option or file cannot be used as given."""


class DamagedDataError(PrimemillError, ValueError):
    """Stored bytes do not decode, or do not match their checksum."""
