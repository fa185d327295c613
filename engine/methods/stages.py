"""A method is a row of stages. Each decides some numbers and hands the rest on, so batches stay full."""

from collections.abc import Callable, Iterable, Sequence

from .records import Finding

Findings = list[Finding | None]  # None where a number is still undecided
Stage = Callable[[Sequence[int]], Findings]


def run_stages(numbers: Sequence[int], stages: Iterable[Stage]) -> Findings:
    """For each number, the finding of the first stage that has one."""
    findings: Findings = [None] * len(numbers)
    places: Sequence[int] = range(len(numbers))
    remaining = iter(stages)
    while places and (stage := next(remaining, None)):
        if len(places) == len(numbers):
            findings = stage(numbers)
            places = [place for place, finding in enumerate(findings) if finding is None]
        else:
            for place, finding in zip(places, stage([numbers[place] for place in places]), strict=True):
                findings[place] = finding
            places = [place for place in places if findings[place] is None]
    return findings


def each(test: Callable[[int], Finding | None]) -> Stage:
    """A stage that takes its numbers one by one."""
    return lambda numbers: [test(n) for n in numbers]


def conclude(finding: Finding) -> Stage:
    """The last stage: what it means to have passed all others."""
    return lambda numbers: [finding] * len(numbers)
