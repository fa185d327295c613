"""How a number is to be tested, and what a test finds."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from gmpy2 import mpz

from ..errors import InputError
from ..limits import DEFAULT_ERROR_BITS, MAX_ERROR_BITS, MAX_ROUNDS, require_within
from ..wording import abridged, excerpt

MAX_TRIAL_BOUND = 10**7


class Method(StrEnum):
    """A primality test that can be asked for."""

    AUTO = "auto"
    TRIAL = "trial"
    FERMAT = "fermat"
    MILLER_RABIN = "miller-rabin"
    MILLER = "miller"
    BPSW = "bpsw"
    AKS = "aks"
    SOLOVAY_STRASSEN = "solovay-strassen"
    LUCAS = "lucas"  # the strong probable-prime test, with Selfridge's parameters
    LUCAS_LEHMER = "lucas-lehmer"  # with Riesel's form
    PROTH = "proth"  # with Pépin's test

    @classmethod
    def named(cls, name: str) -> "Method":
        """Return the method of this name, or raise `InputError`."""
        if name not in tuple(cls):
            raise InputError(f"{excerpt(str(name))} is not a method; use one of {', '.join(cls)}")
        return cls(name)


BY_BASES = (Method.FERMAT, Method.SOLOVAY_STRASSEN, Method.MILLER_RABIN)  # nothing but rounds, a base each


class Verdict(StrEnum):
    """What a test says that a number is."""

    PRIME = "prime"
    PROBABLE_PRIME = "probable-prime"
    COMPOSITE = "composite"
    NEITHER = "neither"  # below 2


class Decision(NamedTuple):
    """A verdict with its grounds. A composite has a witness, a factor or both."""

    verdict: Verdict
    method: Method | None = None  # the test that decided; never AUTO
    witness: int | None = None  # a base to which the number fails a round of Miller-Rabin
    factor: int | None = None  # a proper divisor, not always prime
    error_bits: int | None = None  # a composite passes the random rounds with chance at most 2^−error_bits

    @property
    def passed(self) -> bool:
        """Whether the number is prime or probably prime."""
        return self.verdict in (Verdict.PRIME, Verdict.PROBABLE_PRIME)

    def __str__(self) -> str:
        """The verdict, with the evidence for a composite or the caveat for a probable prime."""
        if self.verdict is Verdict.COMPOSITE:
            evidence = {"witness": self.witness, "factor": self.factor}
            return f"composite ({', '.join(f'{name} {mpz(n)}' for name, n in evidence.items() if n)})"
        if self.verdict is Verdict.PROBABLE_PRIME:
            return f"probable-prime ({self._caveat()})"
        return self.verdict.value

    def _caveat(self) -> str:
        if self.method is Method.MILLER:
            return "prime if the generalised Riemann hypothesis holds"
        if self.method is Method.LUCAS:
            return "passes the strong Lucas test with Selfridge's parameters"
        if self.error_bits is None:
            return "passes Baillie-PSW" if self.method is Method.BPSW else "passes to the given bases"
        exception = ", unless it is a Carmichael number" if self.method is Method.FERMAT else ""
        return f"error at most 2^-{self.error_bits}{exception}"


def verdict_line(n: int, decision: Decision) -> str:
    """Write a number and its verdict, as `primemill test` prints them."""
    return f"{mpz(n)} {decision}"


@dataclass(frozen=True)
class Procedure:
    """A method with its options.

    The given `bases` come first, then `rounds` random ones. Without `rounds`, there are as many as reach
    `error_bits`, or none where bases alone were asked of Fermat, Solovay-Strassen or Miller-Rabin.
    """

    method: Method = Method.AUTO
    bases: tuple[int, ...] = ()
    rounds: int | None = None
    error_bits: int | None = None
    trial_bound: int | None = None  # divide by the primes up to this first

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", Method.named(self.method))
        if self.rounds is not None:
            require_within("`rounds`", self.rounds, 1, MAX_ROUNDS)
        if self.error_bits is not None:
            require_within("`error_bits`", self.error_bits, 1, MAX_ERROR_BITS)
        if self.trial_bound is not None:
            require_within("`trial_bound`", self.trial_bound, 0, MAX_TRIAL_BOUND)
        if any(base < 2 for base in self.bases):
            raise InputError(f"base {abridged(min(self.bases))} is below 2; use a base from 2 up")
        if self.rounds and self.error_bits:
            raise InputError("`rounds` and `error_bits` both set the number of rounds; give one of them")
        chooses_bases = self.method not in (Method.AUTO, *BY_BASES)
        if chooses_bases and (self.bases or self.rounds or self.error_bits):
            raise InputError(
                f"{self.method} takes no `bases`, `rounds` or `error_bits`; use `method='miller-rabin'`"
            )
        if self.method is Method.TRIAL and self.trial_bound is not None:
            raise InputError("trial always divides up to the square root; leave out `trial_bound`")

    @property
    def bits_per_round(self) -> int:
        """The error bits that a random base gains: at most a quarter lie in Miller-Rabin, and half in the others."""
        return 1 if self.method in (Method.FERMAT, Method.SOLOVAY_STRASSEN) else 2

    @property
    def random_rounds(self) -> int:
        """The number of random bases to try."""
        if self.rounds:
            return self.rounds
        if self.bases and not self.error_bits and self.method is not Method.AUTO:
            return 0
        return -(-(self.error_bits or DEFAULT_ERROR_BITS) // self.bits_per_round)
