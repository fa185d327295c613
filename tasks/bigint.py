"""Integers of any size in stored JSON.

JSON readers round above 2^53 and Python's `int` refuses more than 4,300 digits, so a stored record declares
such a field as `Big`, and it is written as a decimal string.
"""

import re
from typing import Any, TypeVar

import msgspec
from gmpy2 import mpz

from ..engine.errors import DamagedDataError

T = TypeVar("T")
_DECIMAL = re.compile(r"-?[0-9]{1,80000}")


class Big(int):
    """An `int` that is stored, and prints, as decimal text at any size. Arithmetic gives plain ints."""

    __slots__ = ()

    def __repr__(self) -> str:
        return decimal(self)


def decimal(number: int) -> str:
    """Return an integer's decimal digits. Unlike `str`, this has no limit on their number."""
    return str(mpz(number))


def _write(value: object) -> str:
    if isinstance(value, Big):
        return decimal(value)
    raise TypeError(f"cannot store a {type(value).__name__}")


def _read(wanted: type, value: object) -> Big:
    if wanted is Big and isinstance(value, str) and _DECIMAL.fullmatch(value):
        return Big(mpz(value))
    raise ValueError("expected a decimal string")


def encode(record: object) -> bytes:
    """Return a record, such as a `Struct` or a list, as JSON. Each `Big` becomes a decimal string."""
    return msgspec.json.encode(record, enc_hook=_write)


def decode(data: bytes, record_type: type[T]) -> T:
    """Read JSON as a value of `record_type`. Raise `DamagedDataError` if it does not fit that type."""
    try:
        return msgspec.json.decode(data, type=record_type, dec_hook=_read)
    except (ValueError, RecursionError, msgspec.DecodeError) as error:
        raise DamagedDataError(f"not a valid {record_type.__name__}: {error}") from None


def to_builtins(record: object) -> Any:
    """Return a record as the dicts, lists and strings of its JSON form."""
    return msgspec.to_builtins(record, enc_hook=_write, str_keys=True)
