"""Finds the certificates in a text, and hands each to the reader of its format."""

from collections.abc import Iterable, Iterator

from ..errors import InputError
from .blocks import Certificate
from .formats import mpu, pari, primo

_HEADED: dict[str, type[mpu.Reader | primo.Reader]] = {mpu.HEADER: mpu.Reader, primo.HEADER: primo.Reader}


def read_certificates(lines: Iterable[str]) -> Iterator[Certificate]:
    """Yield each certificate in the lines, unchecked. Text before the first is ignored; there must be one."""
    reader: mpu.Reader | primo.Reader | pari.Reader | None = None
    for number, line in _significant(lines):
        if header := _header_on(line):
            # Math::Prime::Util may leave out its last line end, so joined certificates can share a line.
            if reader and line != header:
                reader.take(number, line.removesuffix(header))
            if reader:
                yield reader.finish()
            reader = _HEADED[header](number)
            continue
        if not (isinstance(reader, pari.Reader) and reader.is_open) and pari.starts_vector(line):
            if reader:
                yield reader.finish()
            reader = pari.Reader(number)
        if reader:
            reader.take(number, line)
    if reader is None:
        raise InputError(
            f"it is not a certificate: it has no line {mpu.HEADER} or {primo.HEADER}, "
            "and no vector from PARI; `certify` writes one"
        )
    yield reader.finish()


def starts_with_certificate(lines: Iterable[str]) -> bool:
    """Return whether a certificate begins on the first line that is neither blank nor a comment."""
    _, line = next(_significant(lines), (0, ""))
    return line in _HEADED or pari.starts_vector(line)


def _significant(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(map(str.strip, lines), 1):
        if line and not line.startswith(("#", "\\\\")):
            yield number, line


def _header_on(line: str) -> str | None:
    return next(filter(line.endswith, _HEADED), None)
