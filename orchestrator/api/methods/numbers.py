"""The client's methods that work through a list or a file of numbers."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat
from typing import TYPE_CHECKING, NamedTuple, Unpack

from ....engine.errors import InputError
from ....engine.expression import MAX_BITS
from ....engine.integers import whole_or_none, wholes
from ..job import Job
from ..planning import JobOptions
from .base import Submitter

if TYPE_CHECKING:
    from ....engine.methods.safety import Claims
    from ....tasks.kinds.certify import Proof, ProofTally
    from ....tasks.kinds.test.job import Examined, VerdictTally
    from ....tasks.kinds.test.safety import Candidate
    from ...reading import Report, Source

_BLOCK = 4096
_LEAST_PACKED = 2048  # numbers in a file's first block; a shorter file gains nothing


class _Block(NamedTuple):
    """Some of a job's numbers, with their lines if they come from a file, and its claims if it holds groups."""

    values: Sequence[int]
    lines: Sequence[int] = ()
    claims: "Sequence[Claims]" = ()

    def candidates(self) -> "list[Candidate]":
        """Return each number with its claims."""
        return list(zip(self.values, self.claims or repeat(None), strict=False))


class NumberJobs(Submitter):
    """The part of `Client` that works through a list or a file of numbers."""

    def test(
        self,
        numbers: int | Iterable[int] | None = None,
        *,
        file: "Source | None" = None,
        column: str | int | None = None,
        hex: bool = False,
        safe: bool = False,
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
        A file of moduli or DH parameters implies `safe`, with which each item also has `half` and `flaw`.
        """
        from ....engine.methods import Method, Procedure, RefusedNumberError, require_feasible
        from ....engine.methods.safety import require_testable
        from ....tasks.kinds.test.batching import batches, safety_batches
        from ....tasks.kinds.test.job import PrimalitySpec

        procedure = Procedure(
            Method.named(method),
            tuple(wholes(bases, "a base")),
            whole_or_none(rounds, "rounds"),
            whole_or_none(error_bits, "error_bits"),
            whole_or_none(trial_bound, "trial_bound"),
        )
        blocks = _blocks(numbers, file, column, hex, on_remark, on_reading)
        start = next(blocks, _Block([]))  # the spec depends on the file's format
        safe = bool(safe or start.claims)
        is_long = isinstance(start.values, array) and len(start.values) >= _LEAST_PACKED
        spec = PrimalitySpec.of(
            procedure, safe=safe, packed=is_long and not safe and procedure == Procedure()
        )

        def feasible() -> Iterator[_Block]:
            for block in chain([start], blocks):
                try:
                    (require_testable if safe else require_feasible)(block.values, procedure)
                except RefusedNumberError as error:
                    if not block.lines:
                        raise
                    raise InputError(
                        f"line {block.lines[block.values.index(error.number)]}: {error}"
                    ) from None
                yield block

        if safe:
            inputs = safety_batches(map(_Block.candidates, feasible()), procedure)
        else:
            inputs = batches((block.values for block in feasible()), procedure, packed=spec.packed)
        return self.submit(spec, inputs=inputs, **options)

    def certify(
        self,
        numbers: int | Iterable[int] | None = None,
        *,
        file: "Source | None" = None,
        column: str | int | None = None,
        hex: bool = False,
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

        values = (
            n for block in _blocks(numbers, file, column, hex, on_remark, on_reading) for n in block.values
        )
        return self.submit(CertifySpec(single_file=single_file), inputs=batches(values), **options)


def _blocks(
    numbers: int | Iterable[int] | None,
    file: "Source | None",
    column: str | int | None,
    hexadecimal: bool,
    on_remark: "Report | None",
    on_reading: "Report | None",
) -> Iterator[_Block]:
    if numbers is None and file is not None:
        from ...reading import GroupBlock, read_blocks

        for block in read_blocks(
            file, column, hexadecimal=hexadecimal, report=on_remark, progress=on_reading
        ):
            yield _Block(block.values, block.lines, block.claims if isinstance(block, GroupBlock) else ())
    elif numbers is not None and file is None and column is None and not hexadecimal:
        values = wholes(numbers, "a number")
        while some := list(islice(values, _BLOCK)):
            if max(map(int.bit_length, some)) > MAX_BITS:
                raise InputError(f"a number is past the limit of {MAX_BITS:,} bits; leave it out")
            yield _Block(some)
    else:
        raise InputError("give either the numbers, or a file with its column and `hex`")
