"""The number syntax: exact integer expressions such as `2^127-1`, `1.5e9` and `503#+1`.

From the loosest binding to the tightest, as in PARI/GP:

    sum      = product {("+" | "-") product}
    product  = power {("*" | "/") power}
    power    = {"+" | "-"} postfix [("^" | "**") power]
    postfix  = (literal | "(" sum ")") {"!" | "#"}

The size of each result is bounded before it is computed, and so is the work of the whole expression.
"""

import re

from gmpy2 import fac, mpz, primorial

from .errors import InputError
from .wording import excerpt

MAX_BITS = 262_144
MAX_DEPTH = 100
MAX_CHARACTERS = 200_000  # the largest value has 78,914 digits, which leaves room for any grouping
MAX_WORK = 256 * MAX_BITS  # the bits of all intermediate values together

# Arguments past these give more than MAX_BITS; those just short of them are computed, then measured.
_MAX_POWER_OF_TEN = 79_000
_MAX_FACTORIAL = 21_000
_MAX_PRIMORIAL = 183_000

_TOKEN = re.compile(
    r"""
      0[xX](?P<hexadecimal>[0-9a-fA-F]+(?:_[0-9a-fA-F]+)*)
    | (?P<whole>[1-9][0-9]{0,2}(?:,[0-9]{3})+(?![0-9])|[0-9]+(?:_[0-9]+)*)
      (?:\.(?P<fraction>[0-9]+))?
      (?:[eE](?P<exponent>[-+]?[0-9]+))?
    | (?P<operator>\*\*|!!|[-+*/^!\#()])
    | (?P<stray>\S)
    """,
    re.VERBOSE,
)
_TYPESET_OPERATORS = str.maketrans("−×", "-*")


class LimitError(InputError):
    """The text is a number, but past one of the limits."""


def parse_number(text: str) -> int:
    """Return the value of an expression. Anything else, or anything past a limit, raises `InputError`."""
    if not isinstance(text, str):
        raise TypeError(f"parse_number takes a str, not {type(text).__name__}")
    if len(text) > MAX_CHARACTERS:
        raise LimitError(f"{excerpt(text)} is longer than the limit of {MAX_CHARACTERS:,} characters")
    return int(_Parser(text).parse())


class _Parser:
    """Recursive descent. Only brackets recurse, so MAX_DEPTH bounds the stack."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = _TOKEN.finditer(text.translate(_TYPESET_OPERATORS))
        self.token = next(self.tokens, None)
        self.depth = 0
        self.work = 0

    def parse(self) -> mpz:
        if self.token is None:
            raise InputError("a number is missing; write one such as 97, 1e12 or 2^127-1")
        value = self.sum()
        if self.token is not None:
            raise self.unexpected()
        return value

    def take(self, *operators: str) -> str | None:
        """Step over the next token if it is one of these, and return it."""
        if self.token is None or self.token["operator"] not in operators:
            return None
        operator = self.token[0]
        self.token = next(self.tokens, None)
        return operator

    def sum(self) -> mpz:
        value = self.product()
        while operator := self.take("+", "-"):
            term = self.product()
            value = self.measured(value + term if operator == "+" else value - term)
        return value

    def product(self) -> mpz:
        value = self.power()
        while operator := self.take("*", "/"):
            operand = self.power()
            value = self.measured(value * operand if operator == "*" else self.quotient(value, operand))
        return value

    def power(self) -> mpz:
        tower = [(self.sign(), self.postfix())]
        while self.take("^", "**"):
            tower.append((self.sign(), self.postfix()))
        value = mpz(1)
        for sign, base in reversed(tower):
            value = sign * self.raised(base, value)
        return value

    def sign(self) -> int:
        sign = 1
        while operator := self.take("+", "-"):
            sign = -sign if operator == "-" else sign
        return sign

    def postfix(self) -> mpz:
        value = self.bracket() if self.take("(") else self.literal()
        while operator := self.take("!", "#", "!!"):
            if operator == "!!":
                raise self.malformed("!! is ambiguous; for the factorial of a factorial write (n!)!")
            if value < 0:
                raise self.malformed(f"a negative number has no {operator}")
            if value > (_MAX_FACTORIAL if operator == "!" else _MAX_PRIMORIAL):
                raise self.too_large()
            value = self.measured(fac(value) if operator == "!" else primorial(value))
        return value

    def bracket(self) -> mpz:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise LimitError(f"{excerpt(self.text)} has brackets deeper than the limit of {MAX_DEPTH}")
        value = self.sum()
        if not self.take(")"):
            raise self.unexpected() if self.token else self.malformed("a bracket is not closed")
        self.depth -= 1
        return value

    def literal(self) -> mpz:
        token = self.token
        if token is None or not (token["hexadecimal"] or token["whole"]):
            raise self.unexpected()
        self.token = next(self.tokens, None)
        if token["hexadecimal"]:
            return self.measured(mpz(token["hexadecimal"].replace("_", ""), 16))
        fraction = token["fraction"] or ""
        if fraction == "000" and len(token["whole"]) <= 3 and not token["exponent"]:
            raise self.malformed("the point may mark decimals or thousands; write the digits without it")
        digits = mpz(token["whole"].replace("_", "").replace(",", "") + fraction, 10)
        shift = mpz((token["exponent"] or "0").lstrip("+"), 10) - len(fraction)
        return self.measured(self.scaled(digits, shift))

    def scaled(self, digits: mpz, shift: mpz) -> mpz:
        """digits * 10^shift."""
        if digits == 0:
            return digits
        if shift > _MAX_POWER_OF_TEN:
            raise self.too_large()
        if shift >= 0:
            return digits * 10**shift
        if -shift > digits.num_digits() or digits % 10**-shift:
            raise self.not_whole("it has a fraction")
        return digits // 10**-shift

    def quotient(self, dividend: mpz, divisor: mpz) -> mpz:
        if divisor == 0:
            raise self.malformed("it divides by zero")
        quotient, remainder = divmod(dividend, divisor)
        if remainder:
            raise self.not_whole("a division leaves a remainder")
        return quotient

    def raised(self, base: mpz, exponent: mpz) -> mpz:
        if exponent == 1:
            return base
        if exponent < 0 and abs(base) != 1:
            raise self.not_whole("an exponent is negative")
        if abs(base) <= 1:  # only the exponent's parity matters, however large it is
            return base ** (2 - exponent % 2) if exponent else mpz(1)
        if (base.bit_length() - 1) * exponent >= MAX_BITS:  # a lower bound, and at least half the truth
            raise self.too_large()
        return self.measured(base**exponent)

    def measured(self, value: mpz) -> mpz:
        bits = value.bit_length()
        if bits > MAX_BITS:
            raise self.too_large()
        self.work += bits
        if self.work > MAX_WORK:
            raise LimitError(f"{excerpt(self.text)} has too many operations on large values; simplify it")
        return value

    def too_large(self) -> InputError:
        return LimitError(f"{excerpt(self.text)} is too large: the limit for any value is {MAX_BITS:,} bits")

    def not_whole(self, cause: str) -> InputError:
        return InputError(f"{excerpt(self.text)} is not a whole number: {cause}")

    def malformed(self, cause: str) -> InputError:
        return InputError(f"{excerpt(self.text)} is not a number: {cause}")

    def unexpected(self) -> InputError:
        if self.token is None:
            return self.malformed("it ends where a number should follow")
        found = f"unexpected {excerpt(self.token[0], 12)} at character {self.token.start() + 1}"
        return self.malformed(f"{found}; write one such as 97, 0x61, 1e12 or 2^127-1")
