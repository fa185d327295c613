"""The findings of searches for Carmichael numbers and for pseudoprimes."""

from bisect import bisect_left
from collections.abc import Iterable
from heapq import nsmallest
from itertools import accumulate

from ...engine.carmichael import CarmichaelNumber
from ...engine.pseudoprimes import find_pseudoprimes
from ...tasks.split import share
from .blocks import Axis, Chart, Fact, Findings, Mark, Series, Table
from .survey import Survey
from .wording import Ruler, number, percent

_MOST_ITEMS = 1_500_000
_RECOUNT_SECONDS = 2.0
_EDGES = 200
_SHOWN = 10


def carmichael_findings(survey: Survey) -> Findings:
    status = survey.status
    by_factors: dict[int, int] = status.tally.by_factors
    facts = [
        Fact(f"With {factors} factors", f"{count:,} ({percent(count, status.count)})")
        for factors, count in by_factors.items()
    ]
    blocks: list[Chart | Table] = []
    if by_factors:
        sizes = range(3, max(*by_factors, 5) + 1)
        bars = Series("found", Mark.BARS, [(factors - 3, count) for factors, count in by_factors.items()])
        x = Axis("prime factors", names=list(map(str, sizes)))
        blocks.append(Chart("By number of prime factors", x, Axis(status.unit, whole=True), [bars]))
    if not status.complete:
        facts.append(Fact("Covered", "the search goes by largest prime, so no part of the range is finished"))
    elif by_factors and survey.has_items(_MOST_ITEMS):
        blocks += _growth(survey, (item.n for item in survey.items()))
        smallest: list[CarmichaelNumber] = nsmallest(_SHOWN, survey.items())
        rows = [[f"{n:,}", " · ".join(map(str, factors))] for n, factors in smallest]
        blocks.append(Table("The smallest", ["Number", "Factors"], rows, words=[1]))
    return Findings(facts, blocks, "The search is exhaustive, and each number meets Korselt's criterion.")


def pseudoprime_findings(survey: Survey) -> Findings:
    spec, status = survey.kind.spec, survey.status
    numbers: list[int] = []
    facts: list[Fact] = []
    blocks: list[Chart | Table] = []
    if status.complete and survey.has_items(_MOST_ITEMS):
        numbers = list(survey.items())
    elif status.complete and max(status.cpu_seconds, survey.kind.plan.seconds) <= _RECOUNT_SECONDS:
        numbers = find_pseudoprimes(spec.start, spec.stop, spec.bases, strong=spec.strong)
    if numbers:
        blocks += _growth(survey, numbers)
        facts.append(Fact("The smallest", ", ".join(map(str, numbers[:_SHOWN]))))
    elif status.count:
        ruler, width = Ruler(spec.start, spec.stop), spec.stop - spec.start + 1
        ends = [spec.start + share(width, survey.kind.plan.chunks, run.last).stop - 1 for run in survey.runs]
        counts = accumulate((run.count for run in survey.runs), initial=0)
        blocks.append(_growth_chart(survey, ruler, zip([spec.start, *ends], counts, strict=True)))
    return Findings(
        facts, blocks, "The search is exhaustive, and each number is composite and passes to every base."
    )


def _growth(survey: Survey, numbers: Iterable[int]) -> list[Chart | Table]:
    """How many of the numbers, which may come in any order, lie below each bound."""
    start, stop = int(survey.kind.spec.start), int(survey.kind.spec.stop)
    ruler = Ruler(start, stop, log=survey.status.count > 20)
    decades = [10**k for k in range(len(str(stop))) if start < 10**k < stop]
    if ruler.axis.log:
        low = max(start, 1)
        between = [round(low * (stop / low) ** (k / _EDGES)) for k in range(_EDGES)]
    else:
        between = [start + (stop - start) * k // _EDGES for k in range(_EDGES)]
    edges = sorted({*between, *decades, stop})
    counts = [0] * len(edges)
    for n in numbers:
        counts[bisect_left(edges, n)] += 1
    up_to = dict(zip(edges, accumulate(counts), strict=True))
    blocks: list[Chart | Table] = [_growth_chart(survey, ruler, up_to.items())]
    if len(rows := [[number(x), f"{up_to[x]:,}"] for x in (*decades, stop) if up_to[x]]) > 1:
        blocks.append(Table("Counts by size", ["Up to", "Count"], rows))
    return blocks


def _growth_chart(survey: Survey, ruler: Ruler, counts: Iterable[tuple[int, int]]) -> Chart:
    points = [(ruler.place(x), count) for x, count in counts if count or not ruler.axis.log]
    y = Axis(f"{survey.status.unit} so far", log=ruler.axis.log, whole=True)
    return Chart("Running count", ruler.axis, y, [Series("found", Mark.LINE, points)])
