"""Gives verdicts that were reached in this process the shape of a job's, without loading the client."""

from collections.abc import Sequence

from ....engine.methods import Decision, Procedure
from ....tasks.kind import Part, Resources
from ....tasks.kinds.test.job import Primality, PrimalitySpec, VerdictTally
from ....tasks.kinds.test.verdict_table import VerdictTable


def testing_kind(procedure: Procedure) -> Primality:
    """Return the kind that a `test` job with this procedure would have."""
    spec = PrimalitySpec.of(procedure)
    return Primality(spec, Primality.make_plan(spec, Resources(inputs=1)))


def as_part(numbers: Sequence[int], findings: Sequence[Decision]) -> Part[VerdictTally]:
    """Return verdicts as that job's only chunk."""
    table = VerdictTable.of(numbers, findings)
    return Part(0, VerdictTally.of(table), table.encode(), VerdictTally())
