"""A method is a row of stages. Each decides some numbers and hands the rest on, so batches stay full."""

from collections.abc import Callable, Iterable, Sequence

from .records import Decision

Decisions = list[Decision | None]  # None where a number is still undecided
Stage = Callable[[Sequence[int]], Decisions]


def run_stages(numbers: Sequence[int], stages: Iterable[Stage]) -> Decisions:
    """Return, for each number, the decision of the first stage that reaches one."""
    decisions: Decisions = [None] * len(numbers)
    places: Sequence[int] = range(len(numbers))
    remaining = iter(stages)
    while places and (stage := next(remaining, None)):
        if len(places) == len(numbers):
            decisions = stage(numbers)
            places = [place for place, decision in enumerate(decisions) if decision is None]
        else:
            for place, decision in zip(places, stage([numbers[place] for place in places]), strict=True):
                decisions[place] = decision
            places = [place for place in places if decisions[place] is None]
    return decisions


def each(test: Callable[[int], Decision | None]) -> Stage:
    """Return a stage that takes its numbers one by one."""
    return lambda numbers: [test(n) for n in numbers]


def conclude(decision: Decision) -> Stage:
    """Return a last stage, which gives this decision to every number that is left."""
    return lambda numbers: [decision] * len(numbers)
