"""Tells text that may be skipped from text that could be a number in a spelling that is not understood."""

import re
from itertools import dropwhile

from .cells import holds_number, is_long_hexadecimal, is_mistyped
from .spacing import spans

_DATE_OR_MEASURE = re.compile(
    r"""[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}(?:[ T].*)? | [0-9]{1,2}:[0-9]{2}(?::[0-9.]+)?(?:\ ?[AaPp][Mm])?
      | [-+<>~≈]?[$€£¥]?\ ?[0-9]*[.,][0-9]+(?:[eE]-[0-9]+)?\ ?(?:[%$€£¥]|[a-zµ]{1,3})? | [0-9]+\ ?[%$€£¥°]
      | [$€£¥]\ ?[0-9][0-9,.]* | [0-9]+(?:\.[0-9]+){3} | [0-9]{1,2}/[0-9]{1,2}""",
    re.VERBOSE,
)
# Letters that belong to a formula: a function's name, TeX, HTML, a prefix of a base, and words for signs.
_FORMULA_LETTERS = re.compile(
    r"(?<![^\W\d])[^\W\d]{1,12}(?=[(\[{][-0-9])|\\[a-z]+|</?su[pb]>|&[a-z]+;|\b0[xXbo][0-9a-fA-F]+"
    r"|(?<=[0-9)]) ?(?:[xXeE]|times|plus|minus) ?(?=[-+0-9(])|\b[MFRLp]_?(?=[0-9]+[-+*/^#])"
)
_LETTER = re.compile(r"[^\W\d_²³¹⁰-⁹₀-₉]")
_POWER = re.compile(r"[0-9)] ?(?:(?:\^|\*\*) ?[({]?[0-9]|[²³¹⁰-⁹]|[!#] ?[-+−–] ?[0-9])")
_LONG_DIGITS = re.compile(r"(?<![0-9a-fA-F-])[0-9]{12}|(?:[0-9a-fA-F]{2}:){6}")
_FLAG = re.compile(r"[A-Z*+?†]{1,3}|[a-z]")
_STARTS_AS_A_ROW = re.compile(r"[0-9]+ +is\b|[0-9]{12}|M_?[0-9]+$|k\*?\w+\^n[-+]\w+$")
_SHORT_HEXADECIMAL = re.compile(r"(?![A-F]1$|A[0-9]{6}$|DEC$|ABC$)(?:[0-9A-F]{2,}|(?=.*[0-9])[0-9a-f]{4,})")
_COUNTED = re.compile(r"\S+ +(?:\w+ +)?(?:prime|number|term|digit)s\b", re.IGNORECASE)  # as in "10^4 primes"


def is_formula(cell: str) -> bool:
    """Say whether a cell that holds no number is digits and signs alone, such as `4##+1` or `Phi(3,10)`."""
    if not re.search("[0-9]", cell) or _DATE_OR_MEASURE.fullmatch(cell):
        return False
    if re.fullmatch(r"[#№(\[]?[0-9]{1,9}[.:)\]]?|\+?[0-9]{1,4}(?:[- ][0-9]{2,4}){2,}", cell):
        return False  # an item's number, or a telephone's
    return not _LETTER.search(_FORMULA_LETTERS.sub(" ", cell))


def looks_like_number(cell: str) -> bool:
    """Say whether a cell that holds no number was most likely meant as one."""
    if _DATE_OR_MEASURE.fullmatch(cell):
        return False
    return (
        is_formula(cell)
        or is_long_hexadecimal(cell)
        or bool(_POWER.search(cell) or _LONG_DIGITS.search(cell))
    )


def may_name_number(cell: str) -> bool:
    """Say whether a cell could stand for a number at all, as `M127` or `FB` could, and a date or a word not."""
    return (
        not _DATE_OR_MEASURE.fullmatch(cell) and re.search("[0-9]|^[A-F]{2,}$|^[a-f]{2,}$", cell) is not None
    )


def is_spoilt_row(text: str) -> bool:
    """Say whether a line above the numbers, or a header's cell, is rather a number that cannot be read."""
    text = text.strip()
    if is_formula(text) or _STARTS_AS_A_ROW.match(text) or _SHORT_HEXADECIMAL.fullmatch(text):
        return True
    words = [text[start:end] for start, end in spans(text[:1000])]
    after_flags = list(dropwhile(_FLAG.fullmatch, words))
    if not after_flags or _COUNTED.match(text):
        return False
    first = after_flags[0]
    if is_long_hexadecimal(first) or (holds_number(first) and (len(first) > 4 or first != words[0])):
        return True
    return is_formula(first) or bool(_POWER.search(first) and is_mistyped(first))
