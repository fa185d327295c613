"""How the `test` job stores numbers and findings: ASCII lines, each ending in a line feed.

An input line is a number in decimal. A payload line is the number, a space and a tag: one letter for the
verdict, one for the method, then any of `w` witness, `f` factor and `e` error bits. `561 cRw2f33` says
that 561 is composite by Miller-Rabin, with witness 2 and factor 33. Most numbers share a few tags, so
everything that depends on the tag alone is worked out once.
"""

import re
from collections.abc import Sequence
from functools import cache

from gmpy2 import mpz

from ..engine.errors import DamagedDataError
from ..engine.methods import Finding, Method, Verdict
from .bigint import decimal

_VERDICTS = {"p": Verdict.PRIME, "q": Verdict.PROBABLE_PRIME, "c": Verdict.COMPOSITE, "n": Verdict.NEITHER}
_METHODS = {
    "T": Method.TRIAL,
    "F": Method.FERMAT,
    "R": Method.MILLER_RABIN,
    "M": Method.MILLER,
    "B": Method.BPSW,
    "A": Method.AKS,
    "-": None,
}
_LETTERS = {meaning: letter for letter, meaning in (*_VERDICTS.items(), *_METHODS.items())}

_POSITIVE = "[1-9][0-9]{0,79999}+"
_NUMBER = f"(?:-?{_POSITIVE}|0)"
_TAG = re.compile(f"([pqcn])([TFRMBA-])(?:w({_POSITIVE}))?(?:f({_POSITIVE}))?(?:e([1-9][0-9]{{0,6}}))?")
_INPUT = re.compile(f"(?:{_NUMBER}\n)*+".encode())
_PAYLOAD = re.compile(f"(?:{_NUMBER} [-0-9A-Za-z]++\n)*+".encode())
_INT_DIGITS = 600  # `int` and `str` take this many under any setting, and are faster than GMP below it


def encode_numbers(numbers: Sequence[int]) -> bytes:
    small = max(map(int.bit_length, numbers), default=0) < 3 * _INT_DIGITS
    return "\n".join([*map(str if small else decimal, numbers), ""]).encode()


def decode_numbers(data: bytes) -> list[str]:
    if not _INPUT.fullmatch(data):
        raise DamagedDataError("the input is not a list of numbers")
    return data.decode().split()


def values(digits: Sequence[str]) -> list[int]:
    return list(map(int, digits if max(map(len, digits), default=0) <= _INT_DIGITS else map(mpz, digits)))


def encode_findings(digits: Sequence[str], findings: Sequence[Finding]) -> bytes:
    endings = {finding: f" {_tag(finding)}\n" for finding in set(findings)}
    return "".join(map(str.__add__, digits, map(endings.__getitem__, findings))).encode()


def decode_findings(payload: bytes) -> tuple[list[str], list[Finding]]:
    """The numbers, still in decimal, and their findings."""
    if not _PAYLOAD.fullmatch(payload):
        raise DamagedDataError("the result is not a list of verdicts")
    words = payload.decode().split()
    return words[0::2], list(map(cache(_finding), words[1::2]))


def _tag(finding: Finding) -> str:
    fields = {"w": finding.witness, "f": finding.factor, "e": finding.error_bits}
    evidence = "".join(letter + decimal(value) for letter, value in fields.items() if value)
    return _LETTERS[finding.verdict] + _LETTERS[finding.method] + evidence


def _finding(tag: str) -> Finding:
    parts = _TAG.fullmatch(tag)
    if parts is None or (parts[1] == "c") != bool(parts[3] or parts[4]):
        raise DamagedDataError("the result holds a malformed verdict")
    witness, factor, error_bits = (int(mpz(digits)) if digits else None for digits in parts.groups()[2:])
    return Finding(_VERDICTS[parts[1]], _METHODS[parts[2]], witness, factor, error_bits)
