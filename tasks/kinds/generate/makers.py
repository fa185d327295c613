"""How `generate` makes, prices and retests the primes of each family."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain

import gmpy2

from ....engine.generating import provable, uniform
from ....engine.generating.safe import SafeSearch
from ....engine.theory.rounds import range_error_bits, range_rounds, worst_case_error_bits, worst_case_rounds
from ..common.seeds import seed_bytes
from . import dh_groups
from .spec import Family, GenerateSpec

EXACT_BITS = 64  # up to here, Baillie-PSW is a proof


class Maker(ABC):
    """The way to make one family of primes. Each numbered attempt may give a record that begins with a prime."""

    def __init__(self, spec: GenerateSpec) -> None:
        self.spec = spec
        self.low, self.high = spec.bounds
        self.bits = self.high.bit_length()
        self.seed = seed_bytes(spec.seed)

    @property
    def sizes(self) -> Sequence[int]:
        """The bits of each number of a record."""
        return (self.bits,)

    @property
    def success_rate(self) -> float:
        """The share of attempts that give a record."""
        return 1.0

    def admits(self, n: int) -> bool:
        """Say whether n may be one of the job's primes, as far as that shows without a test."""
        return self.low <= n <= self.high

    def retest(self, record: Sequence[int]) -> str | None:
        """Return what GMP alone finds wrong with a record, in words that do not give it away."""
        return None if gmpy2.is_prime(record[0]) else "is composite"

    def rounds_for(self, error_bits: int) -> int:
        """Return the Miller-Rabin rounds that reach an error of 2^−error_bits. Proven primes need none."""
        return 0

    def error_bits_of(self, rounds: int) -> int | None:
        """Return the error bound that these rounds reach. Proven primes have none."""
        return None

    @abstractmethod
    def seconds_per_prime(self, rounds: int) -> float:
        """Estimate the time that one core takes to make a prime."""

    @abstractmethod
    def make(self, attempts: range, rounds: int) -> Iterable[int]:
        """Return the numbers of these attempts' records, end to end."""


class _Uniform(Maker):
    """Makes uniformly random primes."""

    def rounds_for(self, error_bits: int) -> int:
        return range_rounds(self.low, self.high, error_bits)

    def error_bits_of(self, rounds: int) -> int:
        return range_error_bits(self.low, self.high, rounds)

    def seconds_per_prime(self, rounds: int) -> float:
        return uniform.uniform_seconds(self.bits, rounds, seeded=self.seed is not None)

    def make(self, attempts: range, rounds: int) -> Iterable[int]:
        if self.seed is None:
            return uniform.random_primes(self.low, self.high, len(attempts), rounds)
        return uniform.seeded_primes(self.low, self.high, attempts, rounds, self.seed)


class _Safe(Maker):
    """Makes safe primes."""

    @cached_property
    def _search(self) -> SafeSearch:
        if self.spec.family is Family.SAFE:
            return SafeSearch(self.low, self.high)
        residue = dh_groups.MODULI_RESIDUE if self.spec.family is Family.MODULI else dh_groups.DHPARAM_RESIDUE
        return SafeSearch(self.low, self.high, residue, dh_groups.STEP)

    @property
    def success_rate(self) -> float:
        return self._search.success_rate

    def admits(self, n: int) -> bool:
        return self._search.admits(n)

    def retest(self, record: Sequence[int]) -> str | None:
        return super().retest(record) or (None if gmpy2.is_prime(record[0] >> 1) else "is not a safe prime")

    def rounds_for(self, error_bits: int) -> int:
        return worst_case_rounds(self.bits, error_bits)

    def error_bits_of(self, rounds: int) -> int:
        return worst_case_error_bits(self.bits, rounds)

    def seconds_per_prime(self, rounds: int) -> float:
        return self._search.seconds_per_prime(rounds)

    def make(self, attempts: range, rounds: int) -> Iterable[int]:
        return self._search.primes(attempts, rounds, self.seed)


class _Provable(Maker):
    """Makes primes with their chains of proofs."""

    @property
    def sizes(self) -> Sequence[int]:
        return provable.link_sizes(self.bits)

    def retest(self, record: Sequence[int]) -> str | None:
        from ....engine.certificates import InvalidCertificateError, verify_certificate

        try:
            verify_certificate(provable.ProvablePrime(tuple(record)).certificate)
        except InvalidCertificateError:
            return "has an invalid certificate"
        return None

    def seconds_per_prime(self, rounds: int) -> float:
        return provable.seconds_per_prime(self.bits)

    def make(self, attempts: range, rounds: int) -> Iterable[int]:
        primes = provable.provable_primes(self.bits, attempts, self.seed)
        return chain.from_iterable(prime.links for prime in primes)


def maker_for(spec: GenerateSpec) -> Maker:
    """Return the maker of the spec's family of primes."""
    if spec.family.is_safe:
        return _Safe(spec)
    return _Provable(spec) if spec.family is Family.PROVABLE else _Uniform(spec)
