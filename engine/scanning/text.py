"""Whole blocks of solutions as lines of decimal text, at any height."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from gmpy2 import mpz

from ..limits import WORD
from ..native import _listing
from .targets import Block, Form, Target

_LOW_DIGITS = 18

_Field: TypeAlias = tuple[bytes, int, int, int]


class Template(NamedTuple):
    """A line: a text before each number, and one after the last."""

    texts: Sequence[str]
    members: Sequence[int]  # for each number, its place in the shape


def lines(block: Block, target: Target, template: Template) -> bytes:
    """Write a line of text for each solution in the block."""
    # Which shape a solution has depends on n modulo 3, and so on its offset modulo 3.
    period = 1 if len(target.shapes) == 1 else 3
    layouts = []
    for offset in range(period):
        shape = target.shape_at(block.origin + block.step * offset)
        pairs = zip(template.texts, template.members, strict=False)
        fields = [field for text, member in pairs if (field := _field(text, shape[member], block))]
        if len(fields) < len(template.members):
            return "".join([line(n, target, template) for n in block.numbers()]).encode()
        layouts.append((*fields, (template.texts[-1].encode(), 0, 0, 0)))
    return _listing.lines(block.offsets, tuple(layouts))


def gap_lines(ends: Block, texts: Sequence[str], *, trim: bool) -> bytes:
    """Write each gap below 2^64 as its start, length and merit, among four texts.

    A merit has four decimals, less its last zeros with `trim`.
    """
    first, *others = (text.encode() for text in texts)
    layout = ((first, ends.origin, 1, 0), *((text, 0, 0, 0) for text in others))
    return _listing.lines(ends.offsets, (layout,), True, trim)


def digits(words: memoryview) -> bytes:
    """Write 64-bit numbers in decimal, with nothing between them."""
    return _listing.lines(words, (((b"", 0, 1, 0), (b"", 0, 0, 0)),))


def line(n: int, target: Target, template: Template) -> str:
    """Write the line of one solution, as `lines` does but in plain Python."""
    digits = [str(mpz(member)) for member in target.members(n)]
    pairs = zip(template.texts, template.members, strict=False)
    return "".join([text + digits[member] for text, member in pairs]) + template.texts[-1]


def _field(text: str, form: Form, block: Block) -> _Field | None:
    """A number whose upper digits do not change within the block, and so join the fixed text."""
    least, greatest, step = form.at(block.number(0)), form.at(block.number(-1)), form.scale * block.step
    upper = 0 if greatest < WORD else greatest // 10**_LOW_DIGITS
    floor = upper * 10**_LOW_DIGITS
    if least < floor or step >= WORD:
        return None
    start = (form.at(block.origin) - floor) % WORD
    return (
        (f"{text}{mpz(upper)}".encode(), start, step, _LOW_DIGITS)
        if upper
        else (text.encode(), start, step, 0)
    )
