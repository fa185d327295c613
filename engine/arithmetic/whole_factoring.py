"""All the prime factors of a number: by `factoring`, and by PARI where that is installed and quick enough."""

import threading
from collections.abc import Callable
from importlib.util import find_spec
from math import inf

from ..errors import InputError, PrimemillError
from ..integers import whole
from ..wording import abridged, duration
from . import factoring
from .factoring import Factorization

DEFAULT_EFFORT = 20.0
_SILENT_SECONDS = 2.0
_FIRST_TRY_SECONDS = 0.1
_PARI_MOST_BITS = 400


class IncompleteFactoringError(PrimemillError):
    """A number was not factored in full. It is the product of the list `primes` and the composite `rest`."""

    def __init__(self, primes: list[int], rest: int) -> None:
        super().__init__(primes, rest)
        self.primes = primes
        self.rest = rest
        self._had_pari = _has_pari()

    def __str__(self) -> str:
        seconds = _pari_seconds(self.rest)
        if seconds > 1e6:
            advice = "more `effort` may find a small factor"
        elif find_spec("cypari"):
            advice = f"PARI would finish it with `effort={int(seconds) + 1}`"
            advice += "" if self._had_pari else ", on the main thread"
        else:
            advice = "give more `effort`, or install the ecpp extra, which brings PARI"
        return f"the composite part {abridged(self.rest)} is left unfactored; {advice}"


def check_effort(effort: float) -> None:
    """Raise `InputError` unless this is a number of seconds that `factor` takes."""
    if not 0 <= effort <= 1e9:
        raise InputError("`effort` must be from 0 to 10^9 seconds")


def factor(
    n: int, *, effort: float = DEFAULT_EFFORT, on_remark: Callable[[str], None] | None = None
) -> list[int]:
    """Return the prime factors of n >= 1, ascending and with repeats. Those above 2^64 passed Baillie-PSW.

    The search gets about `effort` seconds, and so does PARI if the ecpp extra is installed. If a composite part
    is then left, `IncompleteFactoringError` is raised. `on_remark` is told before a step that may take long.
    """
    check_effort(effort)
    if (n := whole(n, "n")) < 1:
        raise InputError(f"{abridged(n)} has no prime factors; give a positive number")

    def announce(seconds: float, line: str) -> None:
        if on_remark and seconds > _SILENT_SECONDS:
            on_remark(line)

    def suits_pari(found: Factorization) -> bool:
        return _pari_seconds(found.rest) <= effort and _has_pari()

    bits = n.bit_length()
    announce(float(bits / 20_000) ** 2.4, f"each primality test on {bits:,} bits takes seconds or more")
    found = factoring.factor(n, min(effort, _FIRST_TRY_SECONDS))
    primes, rest = _listed(found), found.rest
    if rest > 1 and not suits_pari(found) and effort > _FIRST_TRY_SECONDS:
        announce(effort, f"seeking factors of {abridged(rest)}, for up to about {duration(effort)}")
        found = factoring.factor(rest, effort, suits_pari)
        primes, rest = primes + _listed(found), found.rest
    if rest > 1 and suits_pari(found):
        seconds = _pari_seconds(rest)
        announce(seconds, f"PARI is factoring {abridged(rest)}, which may take about {duration(seconds)}")
        primes, rest = primes + _by_pari(rest), 1
    if rest > 1:
        raise IncompleteFactoringError(sorted(primes), rest)
    return sorted(primes)


def _listed(found: Factorization) -> list[int]:
    return [prime for prime, exponent in found.primes.items() for _ in range(exponent)]


def _has_pari() -> bool:
    return threading.current_thread() is threading.main_thread() and find_spec("cypari") is not None


def _pari_seconds(n: int) -> float:
    """The time of its quadratic sieve, which depends on the size alone."""
    return float(3 * 2 ** ((n.bit_length() - 200) / 9)) if n.bit_length() <= _PARI_MOST_BITS else inf


def _by_pari(n: int) -> list[int]:
    from .pari import load_pari

    pari = load_pari()
    primes, exponents = pari(hex(n)).factor(proof=False)
    return [
        int(prime) for prime, exponent in zip(primes, exponents, strict=True) for _ in range(int(exponent))
    ]
