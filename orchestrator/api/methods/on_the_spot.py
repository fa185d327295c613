"""Gives verdicts that were reached in this process the shape of a job's, without loading the client."""

from collections.abc import Sequence

from ....engine.methods import Procedure
from ....engine.methods.safety import Examine
from ....tasks.kind import Part, Resources
from ....tasks.kinds.test.job import Primality, PrimalitySpec, VerdictTally
from ....tasks.kinds.test.safety import SafetyTable
from ....tasks.kinds.test.verdict_table import VerdictTable


def testing_kind(procedure: Procedure, *, safe: bool) -> Primality:
    """Return the kind that a `test` job with this procedure would have."""
    spec = PrimalitySpec.of(procedure, safe=safe)
    return Primality(spec, Primality.make_plan(spec, Resources(inputs=1)))


def as_part(numbers: Sequence[int], spec: PrimalitySpec, examine: Examine) -> Part[VerdictTally]:
    """Test the numbers with `examine`, and return the verdicts as that job's only chunk."""
    table: VerdictTable | SafetyTable
    if spec.safe:
        table = SafetyTable.of([(n, None) for n in numbers], spec.procedure(), examine)
    else:
        table = VerdictTable.of(numbers, examine(list(numbers), spec.procedure()))
    return Part(0, VerdictTally.of(table), table.encode(), VerdictTally())
