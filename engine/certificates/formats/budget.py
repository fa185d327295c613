"""The limits on one certificate's size, which hold in every format, and the reading of its numbers."""

import re

from gmpy2 import mpz

from ...expression import LimitError
from ...wording import excerpt
from ..errors import InvalidCertificateError

# The largest published proofs are of about 110,000 digits, or 365,000 bits.
MAX_VALUE_BITS = 2**19
MAX_BLOCKS = 50_000
MAX_VALUES = 400_000  # an ECPP block has seven
MAX_TOTAL_BITS = 2**35

_DIGITS = {10: r"-?[0-9]+", 16: r"-?[0-9a-fA-F]+", 62: r"-?[0-9a-zA-Z]+"}


def malformed(line: int, cause: str) -> InvalidCertificateError:
    """Return the error for a line that breaks its format."""
    return InvalidCertificateError(f"line {line}: {cause}")


def past_limit(line: int, what: str, limit: int, unit: str) -> LimitError:
    """Return the error for a value or a certificate that is too large to check."""
    return LimitError(f"line {line}: the {what} is past the limit of {limit:,} {unit}, so it is not checked")


class Budget:
    """Counts what one certificate has taken, and raises `LimitError` at the line that passes a limit."""

    def __init__(self) -> None:
        self._blocks = self._values = self._bits = 0

    def count_block(self, line: int) -> None:
        """Count one more block."""
        self._blocks += 1
        if self._blocks > MAX_BLOCKS:
            raise past_limit(line, "certificate", MAX_BLOCKS, "blocks")

    def read(self, line: int, digits: str, base: int = 10) -> int:
        """Read a whole number, and count it."""
        if not re.fullmatch(_DIGITS[base], digits):
            raise malformed(line, f"{excerpt(digits)} is not a whole number in base {base}")
        if len(digits) > MAX_VALUE_BITS:
            raise past_limit(line, "value", MAX_VALUE_BITS, "bits")
        # The leading zero keeps digits such as 0b or 0x from being taken for a prefix.
        value = mpz(f"00{digits.lstrip('-')}", base)
        self._values += 1
        if self._values > MAX_VALUES:
            raise past_limit(line, "certificate", MAX_VALUES, "values")
        return self.keep(line, -value if digits.startswith("-") else value)

    def keep(self, line: int, value: int) -> int:
        """Count the bits of a value that was read, or that the format leaves to be worked out."""
        if value.bit_length() > MAX_VALUE_BITS:
            raise past_limit(line, "value", MAX_VALUE_BITS, "bits")
        self._bits += value.bit_length()
        if self._bits > MAX_TOTAL_BITS:
            raise past_limit(line, "certificate", MAX_TOTAL_BITS, "bits in all")
        return int(value)
