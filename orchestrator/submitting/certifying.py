"""Submits jobs that prove primes."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

from ...engine.errors import InputError
from ...engine.integers import wholes
from ..job import Job
from ..planning import JobOptions
from .base import Submitter

if TYPE_CHECKING:
    from ...tasks.kinds.certify import Proof, ProofTally
    from ..reading import Source


class CertifyingJobs(Submitter):
    """The part of `Client` that submits jobs that prove primes."""

    def certify(
        self,
        numbers: int | Iterable[int] | None = None,
        *,
        file: "Source | None" = None,
        column: str | int | None = None,
        **options: Unpack[JobOptions],
    ) -> "Job[ProofTally, Proof]":
        """Prove a number, several, or those of a `file`.

        The job has an item for each, in input order, with its `certificate` or the `reason` that it has none.
        """
        from ...tasks.kinds.certify import CertifySpec, batches
        from ..reading import read_numbers

        values: Iterable[int]
        if numbers is not None and file is None and column is None:
            values = wholes(numbers, "a number")
        elif numbers is None and file is not None:
            values = (row.value for row in read_numbers(file, column))
        else:
            raise InputError("give either the numbers, or a file with its column")
        return self.submit(CertifySpec(), inputs=batches(values), **options)
