"""The vectors that PARI's `primecert` returns, as GP prints or writes them.

An elliptic-curve proof is `[[N, t, s, a, [x, y]], …]`. A proof from N−1 is `[N, [p, …]]`, over primes p of N−1, where
a large p comes as `[p, base, its proof]`. The text is only ever parsed: nothing in it is evaluated.
"""

import re
from collections.abc import Iterator
from io import StringIO

from gmpy2 import mpz

from ...wording import excerpt
from ..blocks import Block, Bls5, BrokenStep, Certificate, Ecpp, Factor
from .budget import MAX_BLOCKS, MAX_VALUE_BITS, Budget, malformed, past_limit

_Vector = list["int | _Vector"]

_COLOUR = r"\x1b\[[0-9;]*m"  # GP may colour its output even in a pipe
_NAME = r"(?:%[0-9]+|[A-Za-z]\w*)="  # as in `%1 = ` or `c = `
_START = re.compile(rf"(?:{_NAME})?\[(?:\[?$|\[-?[0-9]+(?:,|$)|-?[0-9]+,(?:\[|$))")
_TOKEN = re.compile(r"-?[0-9]+|.")
_MAX_VECTORS = 3 * MAX_BLOCKS + 1  # a block has at most three


def starts_vector(line: str) -> bool:
    """Return whether a certificate of this format begins on the line, which has no leading space."""
    return "[" in line and (line[0] in "[\x1b" or "=" in line) and bool(_START.match(_bare(line)))


def _bare(line: str) -> str:
    """GP ignores all space, even inside a number. A backslash continues a line, and two begin a comment."""
    return re.sub(rf"\s+|{_COLOUR}", "", line.partition("\\\\")[0]).removesuffix("\\")


class Reader:
    """One vector, on any number of lines."""

    def __init__(self, line: int) -> None:
        self._first_line = line
        self._budget = Budget()
        self._whole: _Vector = []  # holds the certificate's vector
        self._open = [self._whole]
        self._vectors = 0
        self._wants_entry = True
        self._unfinished = StringIO()  # digits that the next line may continue

    @property
    def is_open(self) -> bool:
        """Whether a bracket is still to be closed."""
        return len(self._open) > 1

    def take(self, number: int, line: str) -> None:
        """Read one more line."""
        text = _bare(line)
        if not self._whole:
            text = re.sub(f"^{_NAME}", "", text)
        finished = text.rstrip("-0123456789") if self.is_open or not self._whole else text
        digits = text[len(finished) :]
        if finished:
            finished, self._unfinished = self._unfinished.getvalue() + finished, StringIO()
        self._unfinished.write(digits)
        if self._unfinished.tell() > MAX_VALUE_BITS:
            raise past_limit(number, "value", MAX_VALUE_BITS, "bits")
        for token in _TOKEN.finditer(finished):
            if not self._take_token(number, token[0]):
                raise malformed(number, f"{excerpt(finished[token.start() :])} is out of place in a vector")

    def _take_token(self, number: int, token: str) -> bool:
        if self._whole and not self.is_open:
            return token == ";"
        if (token in ",]") == self._wants_entry:
            return False
        self._wants_entry = token in "[,"
        if token == "[":
            self._vectors += 1
            if self._vectors > _MAX_VECTORS:
                raise past_limit(number, "certificate", MAX_BLOCKS, "blocks")
            vector: _Vector = []
            self._open[-1].append(vector)
            self._open.append(vector)
        elif token == "]":
            self._open.pop()
        elif token != ",":
            self._open[-1].append(self._budget.read(number, token))
        return True

    def finish(self) -> Certificate:
        """Return the certificate, after its last line."""
        if self.is_open or self._unfinished.tell():
            cause = "is cut short" if self.is_open else "is followed by a stray number"
            raise malformed(self._first_line, f"the vector {cause}")
        match self._whole:
            case [[int(), list()] as proof]:
                blocks = tuple(self._from_n_minus_1(proof))
            case [[list(), *_] as steps]:
                blocks = tuple(self._from_curves(steps))
            case _:
                raise malformed(self._first_line, "the vector is not one that primecert returns")
        return Certificate(blocks[0].n, blocks)

    def _from_curves(self, steps: _Vector) -> Iterator[Block]:
        q = None
        for place, step in enumerate(steps, 1):
            self._budget.count_block(self._first_line)
            match step:
                case [int(n), int(trace), int(s), int(a), [int(x), int(y)]]:
                    m = n + 1 - trace
                case _:
                    raise malformed(self._first_line, f"step {place} is not of the form [N, t, s, a, [x, y]]")
            if q not in (None, n):
                yield BrokenStep(q or 0, place, "its N is (N+1-t)/s of the step before")
                return
            if n <= 0 or s <= 0 or mpz(m) % s:
                yield BrokenStep(n, place, "s divides N+1-t" if min(n, s) > 0 else "N > 0 and s > 0")
                return
            b = (mpz(y) ** 2 - mpz(x) ** 3 - mpz(a) * x) % n
            q, b, m = (self._budget.keep(self._first_line, value) for value in (mpz(m) // s, b, m))
            yield Ecpp(n, q, a, b, m, x, y)

    def _from_n_minus_1(self, proof: _Vector) -> Iterator[Block]:
        pending = [proof]
        while pending:
            self._budget.count_block(self._first_line)
            match pending.pop():
                case [int(n), list(entries)]:
                    factors = [self._factor(entry, pending) for entry in entries]
                    if len({factor.q for factor in factors}) < len(factors):
                        raise malformed(self._first_line, "a factor of N-1 is given twice")
                    yield Bls5(n, tuple(sorted(factors, key=lambda factor: factor.q)))
                case _:
                    raise malformed(self._first_line, "a proof from N-1 is not of the form [N, [p, ...]]")

    def _factor(self, entry: "int | _Vector", pending: list[_Vector]) -> Factor:
        match entry:
            case int(p):
                return Factor(p, None)
            case [int(p), int(base), int(proven)] if proven == p:
                return Factor(p, base)
            case [int(p), int(base), [int(proven), *_] as proof] if proven == p:
                pending.append(proof)
                return Factor(p, base)
        raise malformed(self._first_line, "a factor of N-1 is neither p nor [p, base, the proof of p]")
