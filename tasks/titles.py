"""Numbers as job titles and chunk labels show them."""

from .bigint import decimal

_PLAIN_DIGITS = 7  # a longer power of ten is written as one
_SHOWN_DIGITS = 30
_SHOWN_END = 16


def brief(number: int) -> str:
    """A number short enough for a title: exactly, if it lies near a power, and otherwise by its two ends."""
    digits = decimal(number)
    if len(digits) > _PLAIN_DIGITS and digits.rstrip("0") == "1":
        return f"10^{len(digits) - 1}"
    if len(digits) <= _SHOWN_DIGITS:
        return digits
    for base, exponent in ((10, len(digits)), (2, number.bit_length())):
        for power in (exponent - 1, exponent):
            if abs(rest := number - base**power) < 10**_SHOWN_END:
                return f"{base}^{power}{rest:+}" if rest else f"{base}^{power}"
    return f"{digits[:8]}...{digits[-_SHOWN_END:]} ({len(digits)} digits)"
