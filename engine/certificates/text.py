"""The text format, as `perldoc Math::Prime::Util` describes it under `verify_prime`."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from gmpy2 import mpz

from ..errors import InputError
from ..expression import LimitError
from ..wording import excerpt
from .blocks import Block, Bls3, Bls5, Bls15, Certificate, Ecpp, Factor, Pocklington, Small
from .errors import InvalidCertificateError, UnknownBlockError

HEADER = "[MPU - Primality Certificate]"

# Limits for one certificate. The largest published proofs are of about 110,000 digits, or 365,000 bits.
MAX_VALUE_BITS = 2**19
MAX_BLOCKS = 50_000
MAX_VALUES = 400_000  # an ECPP block has seven
MAX_TOTAL_BITS = 2**35

# The fields of each type, in the order in which other programs expect them. BLS5 has Q[i] and A[i] as well.
_FIELDS: dict[type[Block], tuple[str, ...]] = {
    Small: ("N",),
    Pocklington: ("N", "Q", "A"),
    Bls3: ("N", "Q", "A"),
    Bls5: ("N",),
    Bls15: ("N", "Q", "LP", "LQ"),
    Ecpp: ("N", "A", "B", "M", "Q", "X", "Y"),
}
_TYPES = {block_type.name.upper(): block_type for block_type in _FIELDS}
_DIGITS = {"10": r"-?[0-9]+", "16": r"-?[0-9a-fA-F]+", "62": r"-?[0-9a-zA-Z]+"}
_DEFAULT_BASE = 2  # of a BLS5 factor


def write_certificate(certificate: Certificate) -> str:
    """Return the certificate's text, with a final line end."""
    lines = [HEADER, "Version 1.0", "", "Proof for:", f"N {mpz(certificate.n)}"]
    for block in certificate.blocks or (Small(certificate.n),):
        lines += ["", f"Type {block.name}"]
        lines += [f"{name} {mpz(getattr(block, name.lower()))}" for name in _FIELDS[type(block)]]
        if isinstance(block, Bls5):
            lines += [f"Q[{i}] {mpz(q)}" for i, (q, _) in enumerate(block.factors) if i]
            lines += [f"A[{i}] {mpz(a)}" for i, (_, a) in enumerate(block.factors)]
            lines.append("----")
    return "\n".join([*lines, ""])


def read_certificates(lines: Iterable[str]) -> Iterator[Certificate]:
    """Yield each certificate in the lines, unchecked. Text before the first is ignored; there must be one."""
    reader = None
    for number, line in enumerate(map(str.strip, lines), 1):
        if line.endswith(HEADER) and not line.startswith("#"):
            # Math::Prime::Util may leave out its last line end, so joined certificates can share a line.
            if reader and line != HEADER:
                reader.take(number, line.removesuffix(HEADER))
            if reader:
                yield reader.finish()
            reader = _Reader(number)
        elif reader and line and not line.startswith("#"):
            reader.take(number, line)
    if reader is None:
        raise InputError(f"it is not a certificate: the line {HEADER} is missing; `certify` writes one")
    yield reader.finish()


def _malformed(line: int, cause: str) -> InvalidCertificateError:
    return InvalidCertificateError(f"line {line}: {cause}")


def _past_limit(line: int, what: str, limit: int, unit: str) -> LimitError:
    return LimitError(f"line {line}: the {what} is past the limit of {limit:,} {unit}, so it is not checked")


@dataclass(slots=True)
class _Section:
    """A block that is being read. The claim after `Proof for:` has the fields of a Small block."""

    line: int
    title: str
    block_type: type[Block]
    values: dict[str, int] = field(default_factory=dict)
    ended: bool = False  # by a line of dashes

    def block(self) -> Block:
        fields: dict[str, object] = {name.lower(): self._pop(name) for name in _FIELDS[self.block_type]}
        if self.block_type is Bls5:
            fields["factors"] = tuple(self._factors())
        if self.values:
            raise _malformed(self.line, f"{self.title} has a stray field, {excerpt(min(self.values))}")
        return self.block_type(**fields)  # type: ignore[arg-type]

    def _pop(self, name: str) -> int:
        if name not in self.values:
            raise _malformed(self.line, f"{self.title} lacks {name}")
        return self.values.pop(name)

    def _factors(self) -> Iterator[Factor]:
        if not self.ended:
            raise _malformed(self.line, f"{self.title} lacks its last line, ----")
        self.values.setdefault("Q[0]", 2)
        i = 0
        while f"Q[{i}]" in self.values:
            yield Factor(self.values.pop(f"Q[{i}]"), self.values.pop(f"A[{i}]", _DEFAULT_BASE))
            i += 1


class _Reader:
    """One certificate, a line at a time."""

    def __init__(self, line: int) -> None:
        self.line = line
        self.base = "10"
        self.sections: list[_Section] = []
        self.values = self.bits = 0

    def take(self, number: int, line: str) -> None:
        match line.split(maxsplit=2):
            case ["Version", _] if not self.sections:
                pass
            case ["Base", base] if base in _DIGITS:
                self.base = base
            case ["Base", base]:
                raise _malformed(number, f"the base is {excerpt(base)}, and not 10, 16 or 62")
            case ["Proof", "for:"] if not self.sections:
                self.sections.append(_Section(number, "`Proof for:`", Small))
            case _ if not self.sections:
                raise _malformed(number, f"expected `Proof for:`, found {excerpt(line)}")
            case ["Type", *name] if name:
                if len(self.sections) > MAX_BLOCKS:
                    raise _past_limit(number, "certificate", MAX_BLOCKS, "blocks")
                self.sections.append(_open_block(number, " ".join(name)))
            case _ if line.startswith("-"):
                self.sections[-1].ended = True
            case [name, digits] if not self.sections[-1].ended:
                if name.upper() in self.sections[-1].values:
                    raise _malformed(number, f"{excerpt(name)} is given twice in one block")
                self.sections[-1].values[name.upper()] = self._value(number, digits)
            case _:
                raise _malformed(number, f"{excerpt(line)} is not a field of a block")

    def _value(self, number: int, digits: str) -> int:
        if not re.fullmatch(_DIGITS[self.base], digits):
            raise _malformed(number, f"{excerpt(digits)} is not a whole number in base {self.base}")
        # The leading zero keeps digits such as 0b or 0x from being taken for a prefix.
        value = mpz(f"00{digits.lstrip('-')}", int(self.base)) if len(digits) <= MAX_VALUE_BITS else None
        if value is None or value.bit_length() > MAX_VALUE_BITS:
            raise _past_limit(number, "value", MAX_VALUE_BITS, "bits")
        self.values += 1
        self.bits += value.bit_length()
        if self.values > MAX_VALUES:
            raise _past_limit(number, "certificate", MAX_VALUES, "values")
        if self.bits > MAX_TOTAL_BITS:
            raise _past_limit(number, "certificate", MAX_TOTAL_BITS, "bits in all")
        return int(-value if digits.startswith("-") else value)

    def finish(self) -> Certificate:
        if not self.sections:
            raise _malformed(self.line, "the certificate ends before `Proof for:`")
        claim, *blocks = (section.block() for section in self.sections)
        return Certificate(claim.n, tuple(blocks))


def _open_block(number: int, name: str) -> _Section:
    if name.upper() not in _TYPES:
        known = ", ".join(block_type.name for block_type in _FIELDS)
        raise UnknownBlockError(
            f"line {number}: unknown block type {excerpt(name)} (known: {known}); "
            "check it with the program that wrote it"
        )
    block_type = _TYPES[name.upper()]
    return _Section(number, f"the {block_type.name} block", block_type)
