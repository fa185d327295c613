"""Diffie-Hellman groups: OpenSSH's moduli, and OpenSSL's parameters as PEM or as text."""

import binascii
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmpy2 import mpz

from ....engine.errors import InputError
from ....engine.methods.safety import Claims
from ....engine.wording import excerpt
from ..entries import Entry, Format, Skip, refusal
from ..lines import MAX_LINE, Line

_MODULUS = re.compile(
    r"\s*[0-9]+\s+([0-9]{1,9})\s+[0-9]+\s+[0-9]+\s+([0-9]{1,9})\s+([0-9a-fA-F]+)\s+([0-9a-fA-F]+)\s*"
)
_MODULI_START = re.compile(r"\s*(?:[0-9]{14}\s+[0-9]\s|[0-9]+\s+[0-9]\s+(?:\w+\s+){4}(?=[0-9]*[A-F])\w{64})")
_SAFE_TYPE, _CANDIDATE_TYPE = 2, 4
_BEGIN = re.compile(r"\s*-----BEGIN ([ -~]{1,60})-----\s*")
_TEXT_START = re.compile(
    r"\s*(?:PKCS#3 |X9\.42 )?(?:DH|Diffie-Hellman)[ -]Parameters: \(([0-9]{1,9}) bit\)\s*"
)
_OTHER_TEXT = re.compile(r"\s*(?:(?:\w+ )?(?:Private|Public)-Key|(?:DSA|EC|ECDSA)-Parameters): \(")
_FIELD = re.compile(r"\s*([A-Za-z][A-Za-z -]*):\s*(.*)")
_BYTES = re.compile(r"\s*(?:[0-9a-fA-F]{2}:)*+(?:[0-9a-fA-F]{2})?\s*")
_FIELD_NAMES = {"prime": "p", "prime p": "p", "generator": "g", "generator g": "g", "subgroup order": "q"}
_PKCS3, _X942 = "DH PARAMETERS", "X9.42 DH PARAMETERS"
_DER_INTEGER, _DER_SEQUENCE = 0x02, 0x30


class _Group(NamedTuple):
    """One writing of a group, with those of p, g, q and bits that it gives."""

    line: Line
    is_pem: bool
    fields: dict[str, int]

    def shared(self, other: "_Group") -> set[str]:
        """Return the names of the fields that both give."""
        return self.fields.keys() & other.fields.keys()


def recognise(sample: Sequence[Line], column: str | None) -> Format | None:
    """Return the format of these lines, if they hold groups."""
    for line in sample:
        if _OTHER_TEXT.match(line.text):
            raise refusal(line, "it is OpenSSL's text of a key or a curve; only DH parameters are read")
        if _BEGIN.fullmatch(line.text) or _TEXT_START.fullmatch(line.text):
            if column is not None:
                raise refusal(line, "DH parameters have no columns; leave out --column")
            return Format("DH parameters", _read_parameters)
    if column is None and any(
        _MODULI_START.match(line.text) and _MODULUS.fullmatch(line.text) for line in sample
    ):
        return Format("OpenSSH moduli", _read_moduli)
    return None


def _read_moduli(lines: Iterator[Line], skip: Skip) -> Iterator[Entry]:
    for line in lines:
        if not re.search("[0-9]", line.text):
            skip(line, "header")
        elif not (fields := _MODULUS.fullmatch(line.text)):
            raise refusal(
                line, f"{excerpt(line.text)} lacks the seven fields of moduli(5); mend or remove it"
            )
        elif int(fields[1]) == _CANDIDATE_TYPE:
            raise refusal(
                line, "type 4 is a candidate of `ssh-keygen -M generate`, not a modulus; screen it first"
            )
        elif int(fields[1]) != _SAFE_TYPE:
            raise refusal(line, f"moduli of type {fields[1]} are not supported; OpenSSH uses only type 2")
        else:
            claims = Claims(int(fields[3], 16), int(fields[2]) + 1, is_openssh=True)
            yield Entry(line.number, f"0x{fields[4]}", claims)


def _read_parameters(lines: Iterator[Line], skip: Skip) -> Iterator[Entry]:
    """OpenSSL prints a group as text and as PEM, in either order. Two that agree count once."""
    held: _Group | None = None
    others: list[Line] = []
    has_groups = False
    for start, body in _sections(lines):
        begin = _BEGIN.fullmatch(start.text)
        if begin and begin[1] not in (_PKCS3, _X942):
            others = others or [start]
            skip(start, "PEM block of another sort")
            continue
        if not begin and not _TEXT_START.fullmatch(start.text):
            if re.match(r"[\s(]*[0-9]|.*-----", start.text):
                raise refusal(
                    start, "it stands outside the DH parameters; remove it, or mend their first line"
                )
            skip(start, "remark")
            continue
        try:
            fields = _pem_fields(begin[1], body) if begin else _text_fields(start, body)
        except InputError as error:
            raise refusal(start, error) from None
        group, has_groups = _Group(start, bool(begin), fields), True
        if (
            held
            and held.is_pem != group.is_pem
            and all(held.fields[k] == fields[k] for k in held.shared(group))
        ):
            yield _entry(held.line, held.fields | fields)
            held = None
            continue
        if held:
            yield _entry(held.line, held.fields)
        held = group
    if held:
        yield _entry(held.line, held.fields)
    if others and not has_groups:
        label = excerpt(others[0].text.strip("- \t").removeprefix("BEGIN "))
        raise refusal(others[0], f"PEM of the sort {label} is not supported; only DH PARAMETERS are")


def _sections(lines: Iterator[Line]) -> Iterator[tuple[Line, list[str]]]:
    """Each PEM block or group in text, as its first line and the rest, and each other line by itself."""
    start: Line | None = None
    body: list[str] = []
    length = 0
    for line in lines:
        if start and _BEGIN.fullmatch(start.text):
            if line.text.strip() == start.text.strip().replace("BEGIN", "END", 1):
                yield start, body
                start = None
                continue
        elif not start or _BEGIN.fullmatch(line.text) or _TEXT_START.fullmatch(line.text):
            if start:
                yield start, body
            start, body, length = line, [], 0
            if not (_BEGIN.fullmatch(line.text) or _TEXT_START.fullmatch(line.text)):
                yield line, []
                start = None
            continue
        body.append(line.text)
        if (length := length + len(line.text)) > MAX_LINE:
            raise refusal(start, "what starts here is too long for DH parameters")
    if start and _BEGIN.fullmatch(start.text):
        raise refusal(start, "the PEM block has no END line; copy the whole block")
    if start:
        yield start, body


def _entry(line: Line, fields: dict[str, int]) -> Entry:
    if "p" not in fields or "g" not in fields:
        raise refusal(
            line, "the text lacks the prime or the generator, as a named group's does; give the PEM"
        )
    if fields.get("q", fields["p"] // 2) != fields["p"] // 2:
        raise refusal(
            line, "X9.42 parameters with a small subgroup are not supported: theirs is no safe prime"
        )
    return Entry(line.number, hex(fields["p"]), Claims(fields["g"], fields.get("bits")))


def _text_fields(start: Line, body: list[str]) -> dict[str, int]:
    """A short value follows its name. A long one is on the next lines, as bytes in hexadecimal."""
    digits: dict[str, str] = {}
    name = ""
    for text in body:
        if _BYTES.fullmatch(text) and name:
            digits[name] += text.strip().replace(":", "")
        elif (field := _FIELD.fullmatch(text)) and field[1].lower() not in digits:
            name = _FIELD_NAMES.get(field[1].lower(), field[1].lower())
            short = re.fullmatch(r"([0-9]+)(?: \(0x[0-9a-f]+\))?\s*", field[2])
            if name in ("p", "g", "q") and field[2] and not short:
                raise InputError(f"{excerpt(text.strip())} is not a value as OpenSSL prints it")
            digits[name] = mpz(short[1], 10).digits(16) if short else ""
        else:
            raise InputError(f"{excerpt(text.strip())} is no part of the DH parameters that start here")
    fields = {name: int(digits[name], 16) for name in "pgq" if digits.get(name)}
    return fields | {"bits": int(re.findall(r"\(([0-9]+)", start.text)[0])}


def _pem_fields(label: str, body: list[str]) -> dict[str, int]:
    """PKCS #3 is p, g and perhaps a key's length. X9.42 is p, g, q and how they were made."""
    names = "pg" if label == _PKCS3 else "pgq"
    try:
        der = binascii.a2b_base64("".join("".join(body).split()), strict_mode=True)
        rest, after = _der_item(der, _DER_SEQUENCE)
        fields = {}
        for name in names:
            content, rest = _der_item(rest, _DER_INTEGER)
            fields[name] = int.from_bytes(content, signed=True)
        if rest and label == _PKCS3:
            rest = _der_item(rest, _DER_INTEGER)[1]
        if after or (rest and label == _PKCS3):
            raise ValueError
    except ValueError:
        raise InputError("the PEM block is damaged; copy it again") from None
    return fields


def _der_item(der: bytes, tag: int) -> tuple[bytes, bytes]:
    """The content of the first item, and what follows it."""
    found, length = der[:2]
    start = 2 + (length - 0x80 if length > 0x80 else 0)
    end = start + (int.from_bytes(der[2:start]) if length >= 0x80 else length)
    if found != tag or not start < end <= len(der):
        raise ValueError
    return der[start:end], der[end:]
