"""Takes the integers that Python callers give: `int`, gmpy2's and NumPy's, but never a float."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from operator import index

from .errors import InputError


def whole(value: int, name: str) -> int:
    """Return the argument called `name` as an `int`, or raise `InputError`."""
    try:
        return int(index(value))
    except TypeError:
        raise InputError(
            f"{name} must be an integer, not a {type(value).__name__}; write 10**9 for 1e9"
        ) from None


def whole_or_none(value: int | None, name: str) -> int | None:
    """Return the argument as `whole` does, but let None through."""
    return None if value is None else whole(value, name)


def bounds(start: int, stop: int | None, length: int | None = None) -> tuple[int, int]:
    """Return a range given by both ends, by its start and length, or by one bound, which is then its stop."""
    if length is None:
        return (0, whole(start, "stop")) if stop is None else (whole(start, "start"), whole(stop, "stop"))
    if stop is not None or whole(length, "length") < 0:
        raise InputError("give either a stop, or a length that is not negative")
    return whole(start, "start"), whole(start, "start") + whole(length, "length")


def wholes(values: int | Iterable[int], name: str) -> Iterator[int]:
    """Yield several integers, or one alone, as `int`. Text and bytes are refused, though both can be iterated."""
    if isinstance(values, str | bytes | bytearray):
        raise InputError(f"{name} must be an integer, not text; `parse_number` reads one")
    return map(whole, values if isinstance(values, Iterable) else [values], repeat(name))
