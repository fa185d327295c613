"""The number syntax: exact integer expressions such as `2^127-1`, `1.5e9` and `503#+1`.

From the loosest binding to the tightest, as in PARI/GP:

    sum      = product {("+" | "-") product}
    product  = power {("*" | "/") power}
    power    = {"+" | "-"} postfix [("^" | "**") power | superscript]
    postfix  = (literal | "(" sum ")") {"!" | "#"}

A `Formula` also has the variable `n`, and may leave out the `*` before `n` or a bracket.

The size of each result is bounded before it is computed, and so is the work of the whole expression.
"""

import re
from abc import ABC, abstractmethod
from typing import Generic, NamedTuple, TypeVar

from gmpy2 import fac, mpq, mpz, primorial

from .errors import InputError
from .wording import excerpt

MAX_BITS = 262_144
MAX_DEPTH = 100
MAX_CHARACTERS = 200_000  # the largest value has 78,914 digits, which leaves room for any grouping
MAX_WORK = 256 * MAX_BITS  # the bits of all intermediate values together
MAX_OPERATIONS = 200  # in a formula, on values that depend on n

# Arguments past these give more than MAX_BITS; those just short of them are computed, then measured.
_MAX_POWER_OF_TEN = 79_000
_MAX_FACTORIAL = 21_000
_MAX_PRIMORIAL = 183_000

_PLAIN_DIGITS = 400  # so few are read fastest by Python itself

_TOKEN = re.compile(
    r"""
      0[xX](?P<hexadecimal>[0-9a-fA-F]+(?:_[0-9a-fA-F]+)*)
    | (?P<whole>[1-9][0-9]{0,2}(?:,[0-9]{3})+(?![0-9])|[0-9]+(?:_[0-9]+)*)
      (?:\.(?P<fraction>[0-9]+))?
      (?:[eE](?P<exponent>[-+]?[0-9]+))?
    | (?P<operator>\*\*|!\s*!|\#\s*\#|[-+*/^!\#()]|n(?![a-zA-Z]))
    | (?P<superscript>[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ]+)
    | (?P<stray>\S)
    """,
    re.VERBOSE,
)
_TIMES = "\u00d7\u00b7\u22c5\u2219\u2217\u2a2f\u2715"  # crosses, dots and the asterisk operator
_MINUS = "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d"  # the minus sign, hyphens and dashes
_TYPESET_OPERATORS = str.maketrans(_TIMES + _MINUS, "*" * len(_TIMES) + "-" * len(_MINUS))
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ", "0123456789+-n")
_DOUBLED = {
    "!": "!! is ambiguous; for the factorial of a factorial write (n!)!",
    "#": "## is ambiguous; write 7# for the first 4 primes multiplied, or (4#)#",
}

ValueT = TypeVar("ValueT")


class LimitError(InputError):
    """The text is a number, but past one of the limits."""


def parse_number(text: str) -> int:
    """Return the value of an expression. Anything else, or anything past a limit, raises `InputError`."""
    if not isinstance(text, str):
        raise TypeError(f"parse_number takes a str, not {type(text).__name__}")
    if len(text) < _PLAIN_DIGITS and text.isascii() and text.isdigit():
        return int(text)
    return int(_NumberParser(text).parse())


class Node(NamedTuple):
    """A part of a formula: an operator and its operands, the variable `n`, or a constant, which has no operator."""

    operator: str
    operands: tuple["Node", ...] = ()
    constant: mpz | mpq = mpz(0)


class Formula:
    """An expression in the variable n, such as `2n+1` or `(10^n-1)/9`. It is parsed once, and evaluated often.

    `text` is its plain spelling: ASCII, with no spaces, and with every `*`. Fractions on the way are exact.
    """

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise TypeError(f"a formula is a str, such as '2n+1', not {type(text).__name__}")
        parser = _FormulaParser(text)
        self.tree = parser.parse()
        self.text = "".join(parser.spelling)

    def at(self, n: int) -> int | None:
        """Return the value at n, or `None` if it is undefined or not whole. Past a limit, raise `LimitError`."""
        value = self.part_at(self.tree, n)
        return None if value is None or value.denominator != 1 else int(value)

    def part_at(self, part: Node, n: int) -> mpz | mpq | None:
        """Return the value of a part of the tree at n, which may be a fraction, or `None` if it is undefined."""
        try:
            return _Fractions(self.text).evaluated(part, mpz(n))
        except LimitError:
            raise
        except InputError:
            return None


class _Arithmetic:
    """The operations on whole numbers, within the limits."""

    noun = "number"

    def __init__(self, text: str) -> None:
        self.text = text
        self.work = 0

    def computed(self, operator: str, left: mpz, right: mpz) -> mpz:
        if operator == "^":
            return self.raised(left, right)
        if operator == "/":
            if right == 0:
                raise self.malformed("it divides by zero")
            return self.measured(self.quotient(left, right))
        return self.measured(
            left * right if operator == "*" else left + right if operator == "+" else left - right
        )

    def product_up_to(self, operator: str, value: mpz) -> mpz:
        if value < 0:
            raise self.malformed(f"a negative number has no {operator}")
        if value > (_MAX_FACTORIAL if operator == "!" else _MAX_PRIMORIAL):
            raise self.too_large()
        return self.measured(fac(value) if operator == "!" else primorial(value))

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
        return InputError(f"{excerpt(self.text)} is not a {self.noun}: {cause}")


class _Fractions(_Arithmetic):
    """The same operations, where a division or a negative exponent may leave a fraction."""

    noun = "formula"

    def evaluated(self, node: Node, n: mpz) -> mpz | mpq:
        if not node.operands:
            return n if node.operator else node.constant
        return self.exact(node.operator, *[self.evaluated(operand, n) for operand in node.operands])

    def exact(self, operator: str, left: mpz | mpq, right: mpz | mpq | None = None) -> mpz | mpq:
        if right is None:
            return self.product_up_to(operator, self.whole(left, f"a fraction has no {operator}"))
        (a, b), (c, d) = (left.numerator, left.denominator), (right.numerator, right.denominator)
        if operator == "^":
            exponent = self.whole(right, "an exponent is a fraction")
            a, b = (a, b) if exponent >= 0 else (b, a)
            return self.fraction(self.raised(a, abs(exponent)), self.raised(b, abs(exponent)))
        if operator == "/":
            return self.fraction(a * d, b * c)
        return self.fraction(
            a * c if operator == "*" else a * d + c * b if operator == "+" else a * d - c * b, b * d
        )

    def whole(self, value: mpz | mpq, otherwise: str) -> mpz:
        if value.denominator != 1:
            raise self.malformed(otherwise)
        return value.numerator

    def fraction(self, numerator: mpz, denominator: mpz) -> mpz | mpq:
        if denominator == 1:
            return self.measured(numerator)
        if denominator == 0:
            raise self.malformed("it divides by zero")
        value = mpq(numerator, denominator)
        self.measured(value.numerator)
        return value.numerator if self.measured(value.denominator) == 1 else value


class _Parser(_Arithmetic, ABC, Generic[ValueT]):
    """Recursive descent. Only brackets and superscripts recurse, so MAX_DEPTH bounds the stack."""

    examples = "97, 0x61, 1e12 or 2^127-1"

    def __init__(self, text: str) -> None:
        if len(text) > MAX_CHARACTERS:
            raise LimitError(f"{excerpt(text)} is longer than the limit of {MAX_CHARACTERS:,} characters")
        self.text = text
        self.tokens = _TOKEN.finditer(text if text.isascii() else text.translate(_TYPESET_OPERATORS))
        self.token = next(self.tokens, None)
        self.depth = 0
        self.work = 0

    @abstractmethod
    def constant(self, value: mpz) -> ValueT: ...

    @abstractmethod
    def binary(self, operator: str, left: ValueT, right: ValueT) -> ValueT: ...

    @abstractmethod
    def unary(self, operator: str, value: ValueT) -> ValueT: ...

    def parse(self) -> ValueT:
        if self.token is None:
            raise InputError(
                f"a {self.noun} is missing; write one such as {self.examples.replace(' 0x61,', '')}"
            )
        value = self.sum()
        if self.token is not None:
            raise self.unexpected()
        return value

    def step(self) -> None:
        self.token = next(self.tokens, None)

    def take(self, *operators: str) -> str | None:
        """Step over the next token if it is one of these, and return it."""
        if self.token is None or self.token["operator"] not in operators:
            return None
        operator = self.token[0]
        self.step()
        return operator

    def sum(self) -> ValueT:
        value = self.product()
        while operator := self.take("+", "-"):
            value = self.binary(operator, value, self.product())
        return value

    def product(self) -> ValueT:
        value = self.power()
        while operator := self.take("*", "/"):
            value = self.binary(operator, value, self.power())
        return value

    def power(self) -> ValueT:
        tower = [(self.is_negated(), self.postfix())]
        while self.token is not None and self.take("^", "**"):
            tower.append((self.is_negated(), self.postfix()))
        if self.token is not None and self.token["superscript"]:
            tower.append((False, self.superscript(self.token[0].translate(_SUPERSCRIPTS))))
        value = None
        for is_negated, base in reversed(tower):
            value = base if value is None else self.binary("^", base, value)
            value = self.unary("-", value) if is_negated else value
        assert value is not None
        return value

    def superscript(self, plain: str) -> ValueT:
        outside = self.tokens
        self.tokens = _TOKEN.finditer(f"({plain})")
        self.step()
        value = self.postfix()
        self.tokens = outside
        self.step()
        return value

    def is_negated(self) -> bool:
        is_negated = False
        while operator := self.take("+", "-"):
            is_negated ^= operator == "-"
        return is_negated

    def postfix(self) -> ValueT:
        value = self.bracket() if self.take("(") else self.atom()
        while self.token is not None and (operator := self.token[0])[0] in _DOUBLED:
            if len(operator) > 1:
                raise self.malformed(_DOUBLED[operator[0]])
            self.step()
            value = self.unary(operator, value)
        return value

    def bracket(self) -> ValueT:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise LimitError(f"{excerpt(self.text)} has brackets deeper than the limit of {MAX_DEPTH}")
        value = self.sum()
        if not self.take(")"):
            raise self.unexpected() if self.token else self.malformed("a bracket is not closed")
        self.depth -= 1
        return value

    def atom(self) -> ValueT:
        token = self.token
        if token is None or not (token["hexadecimal"] or token["whole"]):
            raise self.unexpected()
        self.step()
        if token["hexadecimal"]:
            return self.constant(self.measured(mpz(token["hexadecimal"].replace("_", ""), 16)))
        fraction = token["fraction"] or ""
        if fraction == "000" and len(token["whole"]) <= 3 and not token["exponent"]:
            raise self.malformed("the point may mark decimals or thousands; write the digits without it")
        digits = mpz(token["whole"].replace("_", "").replace(",", "") + fraction, 10)
        shift = mpz((token["exponent"] or "0").lstrip("+"), 10) - len(fraction)
        return self.constant(self.measured(self.scaled(digits, shift)))

    def unexpected(self) -> InputError:
        if self.token is None:
            return self.malformed("it ends where a number should follow")
        found = f"unexpected {excerpt(self.token[0], 12)} at character {self.token.start() + 1}"
        return self.malformed(f"{found}; write one such as {self.examples}")


class _NumberParser(_Parser[mpz]):
    """Computes as it reads."""

    binary = _Arithmetic.computed

    def constant(self, value: mpz) -> mpz:
        return value

    def unary(self, operator: str, value: mpz) -> mpz:
        return -value if operator == "-" else self.product_up_to(operator, value)


class _FormulaParser(_Parser[Node], _Fractions):
    """Builds a tree, in which every part without n is computed already."""

    examples = "2n+1, n^2+1 or 3*2^n-1"

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.spelling: list[str] = []
        self.operations = 0

    def step(self) -> None:
        if self.token is not None:
            written = "^" if self.token["superscript"] or self.token[0] == "**" else self.token[0]
            self.spelling.append(written.replace(",", "").replace("_", ""))
        super().step()

    def superscript(self, plain: str) -> Node:
        opening = len(self.spelling) + 1
        value = super().superscript(plain)
        if len(self.spelling) == opening + 3:  # a single token needs no brackets
            self.spelling[opening:] = [plain]
        return value

    def product(self) -> Node:
        value = self.factor("*")
        while operator := self.take("*", "/") or self.implied():
            value = self.binary(operator, value, self.factor(operator))
        return value

    def factor(self, operator: str) -> Node:
        """Read a power. After a divisor or an exponent, as in `1/2n` and `2^2n`, the `*` must be written."""
        start = self.token
        value = self.power()
        if start is None or self.token is None or self.token["operator"] not in ("n", "("):
            return value
        if operator == "/" or self.is_exponent_open(start.string[start.start() : self.token.start()]):
            raise self.malformed("a product after / or ^ is ambiguous; write * or brackets")
        return value

    @staticmethod
    def is_exponent_open(power: str) -> bool:
        """Tell whether the text of a power has a `^` outside its brackets."""
        depth = 0
        for character in power.replace("**", "^"):
            depth += (character == "(") - (character == ")")
            if character == "^" and depth == 0:
                return True
        return False

    def implied(self) -> str | None:
        if self.token is None or self.token["operator"] not in ("n", "("):
            return None
        self.spelling.append("*")
        return "*"

    def atom(self) -> Node:
        return Node("n") if self.take("n") else super().atom()

    def constant(self, value: mpz) -> Node:
        return Node("", constant=value)

    def binary(self, operator: str, left: Node, right: Node) -> Node:
        return self.joined(operator, left, right)

    def unary(self, operator: str, value: Node) -> Node:
        return (
            self.joined("*", self.constant(mpz(-1)), value)
            if operator == "-"
            else self.joined(operator, value)
        )

    def joined(self, operator: str, *operands: Node) -> Node:
        if not any(operand.operator for operand in operands):
            return Node("", constant=self.exact(operator, *(operand.constant for operand in operands)))
        if operator == "/" and operands[1] == Node(""):
            raise self.malformed("it divides by zero")
        self.operations += 1
        if self.operations > MAX_OPERATIONS:
            raise LimitError(f"{excerpt(self.text)} has more operations than the limit of {MAX_OPERATIONS}")
        return Node(operator, operands)
