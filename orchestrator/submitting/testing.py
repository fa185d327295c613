"""Submits primality tests of many numbers."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Unpack

from ...engine.errors import InputError
from ...engine.expression import MAX_BITS
from ...engine.integers import whole_or_none, wholes
from ...tasks.kind import Batch
from ..job import Job
from ..planning import JobOptions
from .base import Submitter

if TYPE_CHECKING:
    from ...engine.methods import Procedure
    from ...tasks.kinds.test import Examined, VerdictTally
    from ..reading import Report, Source

_BLOCK = 4096


class TestingJobs(Submitter):
    """The part of `Client` that submits primality tests of many numbers."""

    def test(
        self,
        numbers: int | Iterable[int] | None = None,
        *,
        file: "Source | None" = None,
        column: str | int | None = None,
        method: str = "auto",
        bases: int | Iterable[int] = (),
        rounds: int | None = None,
        error_bits: int | None = None,
        trial_bound: int | None = None,
        **options: Unpack[JobOptions],
    ) -> "Job[VerdictTally, Examined]":
        """Test `numbers`, or those of a `file`, in bounded memory. The job's items are in input order.

        The options are those of `primemill test`. Lines of the file that are skipped are logged as warnings.
        """
        from ...engine.methods import Method, Procedure
        from ...tasks.kinds.test import PrimalitySpec

        procedure = Procedure(
            Method.named(method),
            tuple(wholes(bases, "a base")),
            whole_or_none(rounds, "rounds"),
            whole_or_none(error_bits, "error_bits"),
            whole_or_none(trial_bound, "trial_bound"),
        )
        if numbers is not None and file is None and column is None:
            inputs = number_batches(wholes(numbers, "a number"), procedure)
        elif numbers is None and file is not None:
            inputs = file_batches(file, column, procedure)
        else:
            raise InputError("give either the numbers, or a file with its column")
        return self.submit(PrimalitySpec.of(procedure), inputs=inputs, **options)


def number_batches(numbers: Iterable[int], procedure: "Procedure") -> Iterator[Batch]:
    from ...engine.methods import require_feasible
    from ...tasks.kinds.test import batches

    def blocks() -> Iterator[list[int]]:
        values = iter(numbers)
        while block := list(islice(values, _BLOCK)):
            if max(map(int.bit_length, block)) > MAX_BITS:
                raise InputError(f"a number is past the limit of {MAX_BITS:,} bits; leave it out")
            require_feasible(block, procedure)
            yield block

    return batches(blocks(), procedure)


def file_batches(
    source: "Source",
    column: str | int | None,
    procedure: "Procedure",
    report: "Report | None" = None,
    progress: "Report | None" = None,
) -> Iterator[Batch]:
    from ...engine.methods import TooSlowError, require_feasible
    from ...tasks.kinds.test import batches
    from ..reading import read_blocks

    def blocks() -> Iterator[list[int]]:
        for block in read_blocks(source, column, report=report, progress=progress):
            try:
                require_feasible(block.values, procedure)
            except TooSlowError as error:
                raise InputError(f"line {block.lines[block.values.index(error.number)]}: {error}") from None
            yield block.values

    return batches(blocks(), procedure)
