"""Sieve files, in which a header gives a formula and each later line the values to put in it.

ABC, ABCD and ABC2 are PFGW's formats, which LLR and srsieve share. NewPGen and srsieve also have one each.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from math import prod
from string import ascii_lowercase

from ....engine.errors import InputError
from ....engine.wording import excerpt
from ..entries import Entry, Format, Skip, refusal
from ..lines import Line

MAX_COMBINATIONS = 10**7  # of the ranges in an ABC2 file

_ABC = re.compile(r"\s*(ABC\w?)(?:\s+|(?=[$(]))(?=.*[$^#!])(.*)", re.IGNORECASE)
_NEWPGEN = re.compile(
    r"\s*[0-9]+:(?=[A-Za-z]|.*:.*:.*:)(\w):([0-9]{1,9}):([0-9]{1,99})(?::([0-9]{1,9}))?(?:\s.*)?"
)
_SRSIEVE_DEPTH = re.compile(r"\s*pmin=[0-9]+\s*")
_SRSIEVE = re.compile(r"\s*[0-9]+\*[0-9]+\^n[-+][0-9]+\s*")
_UNSUPPORTED = {
    "a PFGW script": re.compile(r"SCRIPT\s*$"),
    "a PFGW file of the DECIMAL format": re.compile(r"DECIMAL\s+\S*[$^]"),
    "a CPAP sieve file": re.compile(r"(?:JF )?CPAP.*[0-9]"),
    "a work file of Prime95": re.compile(r"(?:Test|DoubleCheck|PRP|PRPDC|P?[Ff]actor|Pminus1|ECM2?)=.*,"),
    "a NewPGen file with an unknown header": re.compile(r"[0-9]+:[A-Z]:[0-9]"),
}
_VARIABLE = re.compile(r"\$([a-z])")
_VALUE = re.compile(r"[-+]?[0-9]+")
_BOUND = r"([-+]?[0-9]{1,18})"
_RANGE = re.compile(rf"from {_BOUND} (to|downto) {_BOUND}(?: step {_BOUND})?")
_PRIMES = re.compile(rf"primes from {_BOUND} to {_BOUND}")
_SET = re.compile(r"in ?\{(.*)\}")

# For each of NewPGen's letters: its bits in the mask, and its numbers as (doubled, offset) from k*b^n.
_NEWPGEN_TYPES = {
    "P": (0x1, [(False, "+1")]),
    "M": (0x2, [(False, "-1")]),
    "T": (0x3, [(False, "+1"), (False, "-1")]),
    "S": (0xA, [(False, "-1"), (True, "-1")]),
    "C": (0x5, [(False, "+1"), (True, "+1")]),
}
_NEWPGEN_OTHERS = {"A": "consecutive", "B": "BiTwin", "J": "twin and Sophie Germain", "K": "twin and chain"}
_NEWPGEN_OTHERS |= {"Y": "lucky plus", "Z": "lucky minus", "1": "Cunningham chain", "2": "Cunningham chain"}
_PRIMORIAL, _VARIABLE_N, _TIMES_TWO, _DUAL = 0x40, 0x100, 0x400, 0x8000


def recognise(sample: Sequence[Line], has_options: bool) -> Format | None:
    """Return the sieve format of these lines, if they have one. A variant that is not read is refused."""
    for line in sample:
        abc = _ABC.fullmatch(line.text)
        if abc or _NEWPGEN.fullmatch(line.text) or _SRSIEVE_DEPTH.fullmatch(line.text):
            name = abc[1].upper() if abc else "srsieve" if "pmin" in line.text else "NewPGen"
            if line is not sample[0]:
                raise refusal(line, f"a header of {name} must come first; remove the lines above it")
            if has_options:
                raise refusal(line, f"this header of {name} gives the numbers; leave out --column and --hex")
            return Format(f"a sieve file ({name})", _read_ranges if name == "ABC2" else _read_rows)
    for name, pattern in _UNSUPPORTED.items():
        if pattern.match(sample[0].text.lstrip()):
            raise refusal(sample[0], f"it is {name}, which is not supported; write one expression a line")
    return None


class _Formulas:
    """The formulas of one header. Several are joined by & or |, and every one of them is tested."""

    def __init__(self, text: str) -> None:
        text = text.strip().lower()
        if "$" not in text:  # LLR and srsieve name their one variable n
            text = re.sub(r"\bn\b", "$a", text)
        if foreign := re.search(r"[a-z]\w*|[^-+*/^!#()&|0-9 \t]", _VARIABLE.sub(" ", text)):
            raise InputError(f"{excerpt(foreign[0])} in a sieve file's formula is not supported")
        if re.fullmatch(r"(?:\$[a-z]){2,}", text):
            raise InputError("LLR's Wieferich formats are not supported")
        if re.search(r"\$[a-z]\s*[0-9]", text):
            raise InputError("a formula that joins a value to digits is not supported")
        self.formulas = [formula.strip() for formula in re.split("[&|]", text)]
        self.width = max((ascii_lowercase.index(name) + 1 for name in _VARIABLE.findall(text)), default=0)
        if not self.width:
            raise InputError("the formula has no variable such as $a")

    def checked(self, values: Sequence[str]) -> Sequence[str]:
        """Refuse values that are not one whole number for each variable."""
        if len(values) != self.width or not all(map(_VALUE.fullmatch, values)):
            wanted = "one whole number" if self.width == 1 else f"{self.width} whole numbers"
            raise InputError(f"the header asks for {wanted}, not {excerpt(' '.join(values))}")
        return values

    def filled(self, values: Sequence[str]) -> list[str]:
        """Return each formula with these values in it."""

        def value_for(variable: re.Match[str]) -> str:
            value = values[ascii_lowercase.index(variable[1])]
            before = variable.string[: variable.start()].rstrip()[-1:]
            after = variable.string[variable.end() :].lstrip()[:1]
            if before and before not in "-+*/^(":  # as $c in $a*2^$b$c
                if value[0] not in "+-":
                    raise InputError(f"{variable[0]} follows no sign, so {excerpt(value)} needs + or -")
            elif value[0] == "-" and after in ("^", "!", "#"):
                raise InputError(f"{excerpt(value + after)} is ambiguous; put {variable[0]} in brackets")
            return value

        self.checked(values)
        return [_VARIABLE.sub(value_for, formula) for formula in self.formulas]


def _read_rows(lines: Iterator[Line], skip: Skip) -> Iterator[Entry]:
    """Every format but ABC2. A later header replaces the first, as it does where files were joined."""
    formulas: _Formulas | None = None
    sums: list[int] | None = None  # ABCD's lines are differences
    for line in lines:
        text = line.text.partition("//")[0]
        try:
            if abc := _ABC.fullmatch(text):
                formulas, values = _abc_header(abc[1].upper(), abc[2])
                sums = _integers(formulas.checked(values)) if values else None
            elif newpgen := _NEWPGEN.fullmatch(text):
                formulas, values, sums = _newpgen_header(*newpgen.groups("0")), [], None
            elif _SRSIEVE.fullmatch(text):
                formulas, values, sums = _Formulas(text), [], None
            elif _SRSIEVE_DEPTH.fullmatch(text):
                continue
            elif formulas is None:
                raise InputError(f"{excerpt(text)} is not a sequence such as 3*2^n+1")
            elif sums is None:
                values = text.split()
            else:
                steps = _integers(formulas.checked(text.split()))
                sums = [total + step for total, step in zip(sums, steps, strict=True)]
                values = list(map(str, sums))
            yield from (Entry(line.number, number) for number in (formulas.filled(values) if values else ()))
        except InputError as error:
            raise refusal(line, error) from None


def _integers(values: Sequence[str]) -> list[int]:
    if max(map(len, values)) > 100:
        raise InputError("a value of an ABCD file has over 100 digits, which is the limit")
    return list(map(int, values))


def _abc_header(name: str, rest: str) -> tuple[_Formulas, list[str]]:
    """The formulas, and for ABCD the first values."""
    if name == "ABC":
        return _Formulas(rest), []
    if name != "ABCD":
        raise InputError(f"{name} is not supported here; use ABC or ABCD, or ABC2 in a file of its own")
    formula, _, start = rest.strip().partition("[")
    if not start.endswith("]") or not start[:-1].split():
        raise InputError("an ABCD header must end with its first values in brackets, such as [30]")
    return _Formulas(formula), start[:-1].split()


def _newpgen_header(letter: str, length: str, base: str, written_mask: str) -> _Formulas:
    """Each line is k and n. The mask repeats what the letter says, and adds the variants."""
    mask = int(written_mask)
    bits, numbers = _NEWPGEN_TYPES.get(letter, (0, []))
    variant = mask & ~(bits | _VARIABLE_N | _TIMES_TWO)
    is_plain = bits and (mask == 0 or mask & bits == bits) and int(length) <= 2
    if is_plain and variant == _DUAL and letter in "PM":
        return _Formulas(f"{base}^$b{numbers[0][1][0]}$a")
    if is_plain and variant == _PRIMORIAL and not mask & _VARIABLE_N:
        term, factor = "$a*$b#", "2"
    elif is_plain and not variant:
        term, factor = f"$a*{base}^$b", "2" if mask & _TIMES_TWO else base
    else:
        name = f" ({_NEWPGEN_OTHERS[letter]})" if letter in _NEWPGEN_OTHERS else ""
        raise InputError(f"NewPGen's type {letter}{name} with mask {mask} is not supported; write it as ABC")
    return _Formulas("&".join(f"{factor}*" * doubled + term + offset for doubled, offset in numbers))


def _read_ranges(lines: Iterator[Line], skip: Skip) -> Iterator[Entry]:
    """ABC2: a line for each variable gives its range. $a changes the fastest."""
    line = header = next(lines)
    try:
        formulas = _Formulas(header.text.partition("//")[0].strip()[4:])
        ranges: list[Sequence[int | str]] = []
        for line in lines:
            name, _, text = " ".join(line.text.partition("//")[0].lower().split()).partition(":")
            if len(ranges) == formulas.width or name.strip() != ascii_lowercase[len(ranges)]:
                raise InputError(
                    "an ABC2 file has one range for each variable, in order, as `a: from 1 to 9`"
                )
            ranges.append(_range(text.strip()))
            if prod(map(len, ranges)) * len(formulas.formulas) > MAX_COMBINATIONS:
                raise InputError(f"the ranges pass the limit of {MAX_COMBINATIONS:,} numbers; narrow them")
        line = header
        if len(ranges) < formulas.width:
            raise InputError(
                f"${ascii_lowercase[len(ranges)]} has no range; add one such as `a: from 1 to 9`"
            )
        for others in product(*reversed(ranges[1:])):
            for first in ranges[0]:
                for number in formulas.filled([str(value) for value in (first, *reversed(others))]):
                    yield Entry(header.number, number)
    except InputError as error:
        raise refusal(line, error) from None


def _range(text: str) -> Sequence[int | str]:
    values: Sequence[int | str] = ()
    if stepped := _RANGE.fullmatch(text):
        direction = 1 if stepped[2] == "to" else -1
        if (step := int(stepped[4] or direction)) * direction > 0:
            values = range(int(stepped[1]), int(stepped[3]) + direction, step)
    elif primes := _PRIMES.fullmatch(text):
        from ....engine import sieve

        start, stop = max(2, int(primes[1])), int(primes[2])
        if stop - start > MAX_COMBINATIONS or stop > 10**15:
            raise InputError(
                f"a range of primes may span {MAX_COMBINATIONS:,} numbers, below 10^15; narrow it"
            )
        values = [p for block in sieve.blocks(start, stop) for p in block] if start <= stop else ()
    elif listed := _SET.fullmatch(text):
        values = listed[1].split()
    else:
        raise InputError(f"the ABC2 range {excerpt(text)} is not supported; use from, primes from, or in")
    if not values:
        raise InputError(f"the range {excerpt(text)} is empty")
    return values
