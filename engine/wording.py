"""Numbers, times, sizes and quoted text, written for people."""

from functools import lru_cache
from itertools import count
from math import inf, log10

YEAR_SECONDS = 365.25 * 86400

_UNITS = (("years", YEAR_SECONDS), ("days", 86400), ("h", 3600), ("min", 60))
_SIZES = (("PB", 10**15), ("TB", 10**12), ("GB", 10**9), ("MB", 10**6), ("kB", 10**3))


def rounded(value: float) -> str:
    """Write a number to two digits, or with all those before the point."""
    return f"{value:.2g}" if value >= 1e7 or value < 1 else f"{value:.1f}" if value < 10 else f"{value:,.0f}"


def duration(seconds: float) -> str:
    """Write a time in the unit that suits it, such as `3.5 min`."""
    if seconds > 1e6 * YEAR_SECONDS:
        return f"10^{log10(seconds / YEAR_SECONDS):.0f} years"
    for name, length in _UNITS:
        if seconds >= 2 * length:
            return f"{rounded(seconds / length)} {name}"
    return f"{rounded(round(seconds, 3))} s"


def estimated(seconds: float) -> str:
    """Write an estimated time. One that is too long for a float arrives as infinity."""
    return "over 10^280 years" if seconds == inf else f"about {duration(seconds)}"


def size(length: int) -> str:
    """Write a number of bytes in the unit that suits it, such as `12 MB`."""
    name, unit = next(((name, unit) for name, unit in _SIZES if length >= unit), ("", 0))
    return f"{rounded(min(length, 10**300) / unit)} {name}" if unit else counted(length, "bytes")


def counted(amount: int, plural: str) -> str:
    """Write an amount with its noun, which is given in the plural: `2 matches`, `1 match`."""
    singular = plural[:-2] if plural.endswith(("ches", "shes", "sses", "xes")) else plural.removesuffix("s")
    return f"{amount:,} {singular if amount == 1 else plural}"


def printable(text: str) -> str:
    """Escape whatever a terminal would act on, in text from a user or a worker."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def excerpt(text: str, width: int = 40) -> str:
    """Quote any text for a one-line message, cut short and free of control characters."""
    shown = printable(text[: width + 1])
    return f"'{shown}'" if len(shown) <= width else f"'{shown[: width - 3]}...'"


def abridged(number: int, width: int = 40) -> str:
    """Write a number in decimal, with its middle left out if it has more than `width` digits."""
    from gmpy2 import mpz

    digits = str(mpz(number))
    if len(digits) <= width:
        return digits
    return f"{digits[:10]}...{digits[-10:]} ({len(digits.lstrip('-')):,} digits)"


def brief(number: int, plain_digits: int = 7) -> str:
    """Write a long number as it was probably typed, such as `4e18`, `503#` or `2^64-59`, or else abridge it."""
    if number < 10**plain_digits:
        return abridged(number)
    exponent = round(log10(number)) - 3
    lead = str((2 * number // 10**exponent + 1) // 2)
    decimal = f"{lead[0]}.{lead[1:]}".rstrip("0").rstrip(".") + f"e{exponent + len(lead) - 1}"
    near = {int(lead) * 10**exponent: f"10^{decimal[2:]}" if decimal.startswith("1e") else decimal}
    spellings = [abridged(number, 30)]
    for landmark, text in {**_landmarks(number.bit_length()), **near}.items():
        if not (rest := number - landmark):
            spellings.append(text)
        elif number >= 10**15 and abs(rest) < min(10**24, number >> 20):
            spellings.append(f"{text}{'+' if rest > 0 else '-'}{brief(abs(rest))}")
    return min(spellings, key=len)


@lru_cache(maxsize=64)
def _landmarks(bits: int) -> dict[int, str]:
    """The powers of two, factorials and primorials of about this size, with their spellings."""
    from gmpy2 import is_prime

    found = {1 << exponent: f"2^{exponent}" for exponent in (bits - 1, bits) if exponent >= 32}
    for sign, factors in (("!", count(1)), ("#", filter(is_prime, count(1)))):
        product = 1
        while product.bit_length() <= bits:
            product *= (factor := next(factors))
            if product.bit_length() >= max(bits - 1, 32):
                found[product] = f"{factor}{sign}"
    return found
