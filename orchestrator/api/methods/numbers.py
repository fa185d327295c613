"""The client's methods that work through a list or a file of numbers."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Unpack

from ....engine.errors import InputError
from ....engine.expression import MAX_BITS
from ....engine.integers import whole_or_none, wholes
from ..job import Job
from ..planning import JobOptions
from .base import Submitter

if TYPE_CHECKING:
    from ....tasks.kinds.certify import Proof, ProofTally
    from ....tasks.kinds.test.job import Examined, VerdictTally
    from ...reading import Report, Source

_BLOCK = 4096


class NumberJobs(Submitter):
    """The part of `Client` that works through a list or a file of numbers."""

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
        on_remark: "Report | None" = None,
        on_reading: "Report | None" = None,
        **options: Unpack[JobOptions],
    ) -> "Job[VerdictTally, Examined]":
        """Test `numbers`, or those of a `file`, in bounded memory. The job's items are in input order.

        The options are those of `primemill test`. `on_remark` is told of each line of the file that is skipped,
        which is otherwise logged as a warning, and `on_reading` of progress through a long file.
        """
        from ....engine.methods import Method, Procedure, TooSlowError, require_feasible
        from ....tasks.kinds.test.job import PrimalitySpec, batches

        procedure = Procedure(
            Method.named(method),
            tuple(wholes(bases, "a base")),
            whole_or_none(rounds, "rounds"),
            whole_or_none(error_bits, "error_bits"),
            whole_or_none(trial_bound, "trial_bound"),
        )

        def feasible() -> Iterator[list[int]]:
            for values, lines in _blocks(numbers, file, column, on_remark, on_reading):
                try:
                    require_feasible(values, procedure)
                except TooSlowError as error:
                    raise (
                        InputError(f"line {lines[values.index(error.number)]}: {error}") if lines else error
                    ) from None
                yield values

        return self.submit(PrimalitySpec.of(procedure), inputs=batches(feasible(), procedure), **options)

    def certify(
        self,
        numbers: int | Iterable[int] | None = None,
        *,
        file: "Source | None" = None,
        column: str | int | None = None,
        single_file: bool = False,
        on_remark: "Report | None" = None,
        on_reading: "Report | None" = None,
        **options: Unpack[JobOptions],
    ) -> "Job[ProofTally, Proof]":
        """Prove a number, several, or those of a `file`, which is read as for `test`.

        The job has an item for each, in input order, with its `certificate` or the `reason` that it has none.
        `Job.export` fills a folder with a file for each certificate, or with `single_file` writes one file.
        """
        from ....tasks.kinds.certify import CertifySpec, batches

        values = (n for block, _ in _blocks(numbers, file, column, on_remark, on_reading) for n in block)
        return self.submit(CertifySpec(single_file=single_file), inputs=batches(values), **options)


def _blocks(
    numbers: int | Iterable[int] | None,
    file: "Source | None",
    column: str | int | None,
    on_remark: "Report | None",
    on_reading: "Report | None",
) -> Iterator[tuple[list[int], Sequence[int]]]:
    """The numbers, a block at a time, each with its line if it comes from a file."""
    if numbers is None and file is not None:
        from ...reading import read_blocks

        for block in read_blocks(file, column, report=on_remark, progress=on_reading):
            yield block.values, block.lines
    elif numbers is not None and file is None and column is None:
        values = wholes(numbers, "a number")
        while some := list(islice(values, _BLOCK)):
            if max(map(int.bit_length, some)) > MAX_BITS:
                raise InputError(f"a number is past the limit of {MAX_BITS:,} bits; leave it out")
            yield some, ()
    else:
        raise InputError("give either the numbers, or a file with its column")
