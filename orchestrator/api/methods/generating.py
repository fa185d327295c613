"""Submits jobs that make primes and keys."""

from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from ....engine.integers import whole, whole_or_none
from ....tasks.bigint import Big
from ....tasks.kind import Tally
from ..job import Job
from ..planning import JobOptions
from .base import Submitter

if TYPE_CHECKING:
    from ....engine.generating.provable import ProvablePrime
    from ....engine.generating.rsa import RsaKey


class GeneratingJobs(Submitter):
    """The part of `Client` that submits jobs that make primes and keys."""

    @overload
    def generate(
        self,
        bits: int | None = None,
        count: int = 1,
        *,
        provable: Literal[True],
        seed: str | int | None = None,
        seal: bool = False,
        **options: Unpack[JobOptions],
    ) -> "Job[Tally, ProvablePrime]": ...

    @overload
    def generate(
        self,
        bits: int | None = None,
        count: int = 1,
        *,
        below: int | None = None,
        error_bits: int | None = None,
        rounds: int | None = None,
        seed: str | int | None = None,
        safe: bool = False,
        provable: Literal[False] = False,
        format: Literal["moduli", "dhparam"] | None = None,
        seal: bool = False,
        **options: Unpack[JobOptions],
    ) -> Job[Tally, int]: ...

    def generate(
        self,
        bits: int | None = None,
        count: int = 1,
        *,
        below: int | None = None,
        error_bits: int | None = None,
        rounds: int | None = None,
        seed: str | int | None = None,
        safe: bool = False,
        provable: bool = False,
        format: str | None = None,
        seal: bool = False,
        **options: Unpack[JobOptions],
    ) -> Job[Tally, Any]:
        """Make `count` random primes of exactly `bits` bits (1024 by default), or below `below`.

        Items are ints; with `provable` they have `n` and `certificate`. `format` makes safe primes that
        `Job.export` can write in that format. Seeded primes are for tests only.
        """
        from ....tasks.kinds.common.seeds import seed_text
        from ....tasks.kinds.generate.spec import GenerateSpec, choose_family

        spec = GenerateSpec(
            count=whole(count, "count"),
            family=choose_family(safe=safe, provable=provable, form=format),
            bits=whole_or_none(bits, "bits"),
            below=None if below is None else Big(whole(below, "below")),
            error_bits=whole_or_none(error_bits, "error_bits"),
            rounds=whole_or_none(rounds, "rounds"),
            seed=seed_text(seed),
        )
        return self.submit(spec, seal=seal, **options)

    def rsa(
        self,
        bits: int = 2048,
        count: int = 1,
        *,
        seed: str | int | None = None,
        **options: Unpack[JobOptions],
    ) -> "Job[Tally, RsaKey]":
        """Make `count` RSA keys, always sealed. Items have `n`, `e`, `d`, `p`, `q` and `pem`."""
        from ....tasks.kinds.common.seeds import seed_text
        from ....tasks.kinds.rsa import RsaSpec

        return self.submit(
            RsaSpec(bits=whole(bits, "bits"), count=whole(count, "count"), seed=seed_text(seed)),
            seal=True,
            **options,
        )
