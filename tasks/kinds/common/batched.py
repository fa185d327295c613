"""What the jobs on a list of numbers share: each chunk is one uploaded batch."""

from ....engine.errors import InputError
from ...kind import ItemT, Kind, Plan, Resources, SpecT, TallyT


def plan_batches(resources: Resources, storage: int) -> Plan:
    """Return a plan with one chunk for each uploaded batch."""
    if resources.inputs < 1:
        raise InputError("the input holds no numbers; give at least one")
    return Plan(chunks=resources.inputs, seconds=resources.input_seconds, storage=storage)


class BatchedKind(Kind[SpecT, Plan, TallyT, ItemT]):
    """The base of a kind whose chunks are uploaded batches of numbers."""

    prints_items = True
    repeatable = False  # witnesses and proofs come from random choices

    def cpu_limit(self, index: int) -> float:
        """Allow any chunk the whole job's time, since one huge number may take nearly all of it."""
        return max(super().cpu_limit(index), 100 * self.plan.seconds)
