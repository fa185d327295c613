"""The recount's test of a solution, gap code and gap counts above 2^64, in plain Python."""

import gmpy2

from . import gaps
from .targets import Line, Shape


def is_solution(shape: Shape, n: int) -> bool:
    """Return whether every member of the shape passes Baillie-PSW at n."""
    # For up to 24 rounds, GMP runs Baillie-PSW alone.
    for scale, shift in shape:  # noqa: SIM110 (a generator would take as long as the test)
        if not gmpy2.is_prime(scale * n + shift, 24):
            return False
    return True


class Encoder:
    """Writes the gap code of ascending terms of the line."""

    def __init__(self, line: Line) -> None:
        self.code = bytearray()
        self._last, self._step, self._unit = line.first, line.step, line.step * (1 + line.step % 2)

    def add(self, n: int) -> None:
        """Append the next term."""
        units, rest = divmod(n - self._last, self._unit)
        if rest == 0 and 0 < units < 256:
            self.code.append(units)
        else:
            gap = (n - self._last) // self._step
            self.code.append(0)
            while gap >= 128:
                self.code.append(128 + gap % 128)
                gap //= 128
            self.code.append(gap)
        self._last = n


class GapCounter(gaps.GapCounts):
    """Takes the consecutive primes of a range, one by one."""

    def add(self, prime: int) -> None:
        """Count the gap that ends at the next prime."""
        if self.last:
            self.counts[prime - self.last] += 1
            self.starts.setdefault(prime - self.last, self.last)
        self.primes, self.first, self.last = self.primes + 1, self.first or prime, prime
