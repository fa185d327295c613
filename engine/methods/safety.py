"""Whether numbers are safe primes, and whether what a file says of a Diffie-Hellman group holds."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gmpy2 import jacobi

from ..errors import InputError
from ..limits import PSI_13
from ..wording import abridged
from .costs import EXHAUSTIVE, SIGNS, TooSlowError, require_feasible
from .decide import examine_all
from .records import Decision, Method, Procedure

_ONES = 2**64 - 1
_BAILLIE_PSW = Procedure(Method.BPSW)

Examine = Callable[[list[int], Procedure], list[Decision]]


class Claims(NamedTuple):
    """What a file of groups says of a modulus."""

    generator: int
    bits: int | None = None
    is_openssh: bool = False


def half_of(n: int) -> int:
    """Return (n-1)/2, or 0 if that is not whole, so that it is neither prime nor composite."""
    return n // 2 if n % 2 else 0


def require_testable(numbers: Sequence[int], procedure: Procedure) -> None:
    """Refuse a method that takes one form of number, or one that would be too slow on a number or its half."""
    if procedure.method in SIGNS:
        raise InputError(f"{procedure.method} takes one form of number, so it cannot go with `safe`")
    require_feasible(numbers, procedure)
    for n in numbers if procedure.method in EXHAUSTIVE else ():
        try:
            require_feasible([half_of(n)], procedure)
        except TooSlowError:
            raise TooSlowError(n, procedure) from None


def examine_safety(
    numbers: Sequence[int], procedure: Procedure, examine: Examine = examine_all
) -> tuple[list[Decision], list[Decision]]:
    """Return the decisions on the numbers, and those on their halves.

    By Pocklington's theorem, n = 2q+1 with q prime is itself prime if 3 does not divide it and 2^(n-1) = 1.
    Such an n is as certain as q, so it takes q's bound on the error without random rounds of its own.
    """
    require_testable(numbers, procedure)
    halves = examine(list(map(half_of, numbers)), procedure)
    decisions: dict[int, Decision] = {}
    if procedure.method in (Method.AUTO, Method.MILLER_RABIN) and not procedure.bases:
        hopeful = {n: half for n, half in zip(numbers, halves, strict=True) if half.error_bits and n % 3}
        large = [n for n in hopeful if n > PSI_13]
        screened = zip(large, examine_all(large, _BAILLIE_PSW), strict=True)
        decisions = {n: hopeful[n] for n, decision in screened if decision.passed}
    rest = [n for n in numbers if n not in decisions]
    decisions.update(zip(rest, examine(rest, procedure), strict=True))
    return [decisions[n] for n in numbers], halves


def flaw_in(n: int, claims: Claims | None, *, is_safe: bool) -> str | None:
    """Say what is wrong with a group's size field or generator, if anything."""
    if claims is None:
        return None
    flaws, generator = [], claims.generator
    if claims.bits not in (None, n.bit_length()):
        less = int(claims.is_openssh)  # moduli(5) counts one bit fewer
        flaws.append(f"wrong size field: {(claims.bits or 0) - less} should be {n.bit_length() - less}")
    if not 2 <= generator <= n - 2:
        flaws.append(f"unsuitable generator: {abridged(generator)} is not from 2 to n-2")
    elif claims.is_openssh and is_safe and jacobi(generator, n) == 1 and not _is_standard(n, generator):
        flaws.append(f"unsuitable generator: {abridged(generator)} is not a primitive root as OpenSSH's are")
    return "; ".join(flaws) or None


def safety_words(half: Decision, flaw: str | None, *, is_safe: bool) -> str:
    """Write what follows a number's own verdict when its half was tested too."""
    return f"; half {half}; {'safe' if is_safe else 'not safe'}" + (f"; {flaw}" if flaw else "")


def _is_standard(n: int, generator: int) -> bool:
    """The groups of RFC 3526 and RFC 7919 start and end with 64 ones, and mean 2 to generate half the group."""
    return generator == 2 and n & _ONES == _ONES == n >> (n.bit_length() - 64)
