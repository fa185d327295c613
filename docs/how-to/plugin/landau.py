"""A job kind that finds the primes of the form k² + 1, for k from 1 to `stop`."""

import gmpy2

from primemill import InputError, is_prime
from primemill.tasks.kind import Chunk, Kind, Plan, Resources, Result, Spec, Tally, listed
from primemill.tasks.split import chunk_count, share


class LandauSpec(Spec, frozen=True, kw_only=True):
    """What the user asks for."""

    stop: int

    def __post_init__(self) -> None:
        if not 1 <= self.stop <= 10**12:
            raise InputError("`stop` must be from 1 to 10^12")


class Landau(Kind[LandauSpec, Plan, Tally, int]):
    """How the job is cut into chunks, and how one chunk is computed and checked."""

    name = "landau"
    spec_type = LandauSpec
    unit = "primes"
    proven = True  # is_prime is a proof below 3.3·10^24

    @classmethod
    def make_plan(cls, spec: LandauSpec, resources: Resources) -> Plan:
        seconds = 4e-6 * spec.stop  # rough estimates are enough
        return Plan(chunks=chunk_count(seconds, resources.cores), seconds=seconds, storage=spec.stop)

    def title(self) -> str:
        return f"primes k² + 1 for k up to {self.spec.stop}"

    def candidates(self, chunk: Chunk) -> list[int]:
        return [(i + 1) ** 2 + 1 for i in share(self.spec.stop, self.plan.chunks, chunk.index)]

    def run(self, chunk: Chunk) -> Result[Tally]:
        return listed([n for n in self.candidates(chunk) if is_prime(n)])

    def check(self, chunk: Chunk, result: Result[Tally]) -> str | None:
        expected = listed([n for n in self.candidates(chunk) if gmpy2.is_prime(n)])
        return None if result == expected else "GMP finds other primes"
