"""Primo's formats 3 and 4. PARI's `primecertexport` and CM write format 4 too.

The file is in sections. `[Candidate]` has N, and each of `[1]`, `[2]`, … takes the number in hand down to a smaller
one, R. Format 3 names each step's type and gives R. Format 4 leaves both to be worked out.
"""

import re

from gmpy2 import mpz

from ...errors import InputError
from ...wording import excerpt
from ..blocks import Block, Bls15, BrokenStep, Certificate, Ecpp3, Ecpp4, Pocklington, Small
from ..errors import UnknownBlockError
from .budget import Budget, malformed

HEADER = "[PRIMO - Primality Certificate]"

# The fields of each type of step: a small prime, N−1, N+1, a curve by its coefficients, a curve by its invariant.
_FIELDS = {
    "3": {"0": "", "1": "SRB", "2": "SRQ", "3": "SRABT", "4": "SRJT"},
    "4": {"1": "SB", "2": "SQ", "3": "SWABT", "4": "SWJT"},
}
_CANDIDATE = "Candidate"


class Reader:
    """One certificate. Sections and fields that are no part of the proof, such as the signature, are passed over."""

    def __init__(self, line: int) -> None:
        self._first_line = line
        self._budget = Budget()
        self._format = ""
        self._test_count: str | None = None
        self._claim: int | None = None
        self._n = 0  # the number that the next step must prove
        self._steps = 0
        self._blocks: list[Block] = []
        self._section, self._section_line = HEADER, line
        self._fields: dict[str, tuple[int, str]] = {}  # of the section, each with its line

    def take(self, number: int, line: str) -> None:
        """Read one more line."""
        if line.startswith("[") and line.endswith("]"):
            self._close_section()
            self._section, self._section_line, self._fields = line[1:-1], number, {}
            return
        name, equals, text = map(str.strip, line.partition("="))
        if name.endswith("$"):  # format 3 marks the name of a hexadecimal value, and format 4 the value
            name, text = name[:-1], re.sub("^-?", r"\g<0>$", text)
        if self._section.isdecimal():
            if not equals or name not in ("Type", *"SRWABJQT"):
                raise malformed(number, f"{excerpt(line)} is not a field of a step")
        elif (self._section, name) not in ((HEADER, "Format"), (HEADER, "TestCount"), (_CANDIDATE, "N")):
            return
        if name in self._fields:
            raise malformed(number, f"{name} is given twice in one section")
        self._fields[name] = number, text

    def finish(self) -> Certificate:
        """Return the certificate, after its last line."""
        self._close_section()
        if self._claim is None:
            raise malformed(self._first_line, f"the certificate has no [{_CANDIDATE}]")
        if self._test_count not in (None, str(self._steps)):
            count = excerpt(self._test_count or "")
            raise malformed(self._first_line, f"TestCount is {count}, but the steps number {self._steps}")
        return Certificate(self._claim, tuple(self._blocks))

    def _close_section(self) -> None:
        if self._section == HEADER:
            self._format, self._test_count = self._text("Format") or "", self._text("TestCount")
            if self._format not in _FIELDS:
                found = f"its format is {excerpt(self._format)}" if self._format else "it names no format"
                raise InputError(
                    f"line {self._first_line}: it is not a certificate in Primo's format 3 or 4, since {found}; "
                    "check it with the program that wrote it"
                )
        elif self._section == _CANDIDATE:
            if self._claim is not None or "N" not in self._fields:
                raise malformed(self._section_line, f"there must be one [{_CANDIDATE}], with N")
            self._claim = self._n = self._value("N")
        elif self._section.isdecimal():
            self._close_step()

    def _close_step(self) -> None:
        self._steps += 1
        if self._claim is None or self._section != str(self._steps):
            expected = _CANDIDATE if self._claim is None else self._steps
            raise malformed(
                self._section_line, f"expected [{expected}], found {excerpt(f'[{self._section}]')}"
            )
        self._budget.count_block(self._section_line)
        step_type = self._step_type()
        values = {name.lower(): self._value(name) for name in self._fields}
        if not self._blocks or not isinstance(self._blocks[-1], BrokenStep):
            self._blocks.append(self._block(step_type, values))
            (self._n,) = self._blocks[-1].premises or (self._n,)

    def _step_type(self) -> str:
        types = _FIELDS[self._format]
        named = self._text("Type") if self._format == "3" else None
        if named and named not in types:
            raise UnknownBlockError(
                f"line {self._section_line}: unknown type of step {excerpt(named)} (known: 0 to 4); "
                "check it with the program that wrote it"
            )
        for step_type, fields in types.items():
            if set(fields) == set(self._fields) and (self._format == "4" or step_type == named):
                return step_type
        found = ", ".join(self._fields) or "none"
        raise malformed(self._section_line, f"the fields of step {self._steps} ({found}) do not fit its type")

    def _block(self, step_type: str, values: dict[str, int]) -> Block:
        n = self._n
        if step_type == "0":
            return Small(n)
        s = values["s"]
        if self._format == "4" or step_type in "12":
            # The order of the step's group is S·R.
            formula, order = ("N-1", n - 1) if step_type == "1" else ("N+1", n + 1)
            if "w" in values:
                formula, order = "N+1-W", order - values.pop("w")
            if s <= 0:
                return BrokenStep(n, self._steps, "S > 0")
            r, remainder = divmod(mpz(order), s)
            if remainder or values.get("r", r) != r:
                condition = f"S*R = {formula}" if "r" in values else f"S divides {formula}"
                return BrokenStep(n, self._steps, condition)
            if "r" not in values:
                values["r"] = self._budget.keep(self._section_line, r)
        match step_type:
            case "1":
                return Pocklington(n, values["r"], values["b"])
            case "2":
                return Bls15(n, values["r"], lp=1 + values["q"] % 2, lq=values["q"])
        return Ecpp3(n, **values) if step_type == "3" else Ecpp4(n, **values)

    def _text(self, name: str) -> str | None:
        return self._fields.pop(name)[1] if name in self._fields else None

    def _value(self, name: str) -> int:
        line, text = self._fields[name]
        digits, hexadecimal = re.subn(r"^(-?)(?:\$|0[xX])", r"\1", text)
        return self._budget.read(line, digits, 16 if hexadecimal else 10)
