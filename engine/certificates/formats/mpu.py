"""The format of Math::Prime::Util, as its manual describes it under `verify_prime`. It is the one that is written."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from gmpy2 import mpz

from ...wording import excerpt
from ..blocks import (
    Block,
    Bls3,
    Bls5,
    Bls15,
    Certificate,
    Ecpp,
    Ecpp3,
    Ecpp4,
    Factor,
    Lucas,
    Pocklington,
    Small,
)
from ..errors import UnknownBlockError
from .budget import Budget, malformed

HEADER = "[MPU - Primality Certificate]"

# The fields of each type, in the order in which other programs expect them.
# BLS5 has Q[i] and A[i] as well, and Lucas has Q[i] before its A.
_FIELDS: dict[type[Block], tuple[str, ...]] = {
    Small: ("N",),
    Pocklington: ("N", "Q", "A"),
    Bls3: ("N", "Q", "A"),
    Bls5: ("N",),
    Bls15: ("N", "Q", "LP", "LQ"),
    Ecpp: ("N", "A", "B", "M", "Q", "X", "Y"),
    Ecpp3: ("N", "S", "R", "A", "B", "T"),
    Ecpp4: ("N", "S", "R", "J", "T"),
    Lucas: ("N", "A"),
}
_TYPES = {block_type.name.upper(): block_type for block_type in _FIELDS}
_DEFAULT_BASE = 2  # of a BLS5 factor


def write_certificate(certificate: Certificate) -> str:
    """Return the certificate's text, with a final line end. It must have been made here, or read in this format."""
    lines = [HEADER, "Version 1.0", "", "Proof for:", f"N {mpz(certificate.n)}"]
    for block in certificate.blocks or (Small(certificate.n),):
        lines += ["", f"Type {block.name}"]
        lines += [f"{name} {mpz(getattr(block, name.lower()))}" for name in _FIELDS[type(block)]]
        if isinstance(block, Lucas):
            lines[-1:-1] = [f"Q[{i}] {mpz(q)}" for i, q in enumerate(block.primes, 1)]
        if isinstance(block, Bls5):
            lines += [f"Q[{i}] {mpz(q)}" for i, (q, _) in enumerate(block.factors) if i]
            lines += [f"A[{i}] {mpz(a)}" for i, (_, a) in enumerate(block.factors)]
            lines.append("----")
    return "\n".join([*lines, ""])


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
        if self.block_type is Lucas:
            fields["primes"] = tuple(self._primes(first=1))
        if self.values:
            raise malformed(self.line, f"{self.title} has a stray field, {excerpt(min(self.values))}")
        return self.block_type(**fields)  # type: ignore[arg-type]

    def _pop(self, name: str) -> int:
        if name not in self.values:
            raise malformed(self.line, f"{self.title} lacks {name}")
        return self.values.pop(name)

    def _factors(self) -> Iterator[Factor]:
        if not self.ended:
            raise malformed(self.line, f"{self.title} lacks its last line, ----")
        self.values.setdefault("Q[0]", 2)
        for i, q in enumerate(self._primes(first=0)):
            yield Factor(q, self.values.pop(f"A[{i}]", _DEFAULT_BASE))

    def _primes(self, first: int) -> Iterator[int]:
        i = first
        while f"Q[{i}]" in self.values:
            yield self.values.pop(f"Q[{i}]")
            i += 1


class Reader:
    """One certificate, a line at a time."""

    def __init__(self, line: int) -> None:
        self.line = line
        self.base = 10
        self.sections: list[_Section] = []
        self.budget = Budget()

    def take(self, number: int, line: str) -> None:
        """Read one more line."""
        match line.split(maxsplit=2):
            case ["Version", _] if not self.sections:
                pass
            case ["Base", "10" | "16" | "62" as base]:
                self.base = int(base)
            case ["Base", base]:
                raise malformed(number, f"the base is {excerpt(base)}, and not 10, 16 or 62")
            case ["Proof", "for:"] if not self.sections:
                self.sections.append(_Section(number, "`Proof for:`", Small))
            case _ if not self.sections:
                raise malformed(number, f"expected `Proof for:`, found {excerpt(line)}")
            case ["Type", *name] if name:
                self.budget.count_block(number)
                self.sections.append(_open_block(number, " ".join(name)))
            case _ if line.startswith("-"):
                self.sections[-1].ended = True
            case [name, digits] if not self.sections[-1].ended:
                if name.upper() in self.sections[-1].values:
                    raise malformed(number, f"{excerpt(name)} is given twice in one block")
                self.sections[-1].values[name.upper()] = self.budget.read(number, digits, self.base)
            case _:
                raise malformed(number, f"{excerpt(line)} is not a field of a block")

    def finish(self) -> Certificate:
        """Return the certificate, after its last line."""
        if not self.sections:
            raise malformed(self.line, "the certificate ends before `Proof for:`")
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
