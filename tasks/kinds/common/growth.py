"""The running count of a range's rare numbers, as a chart and a table for a report."""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate

from ...report.blocks import Axis, Chart, Mark, Series, Survey, Table
from ...report.wording import Ruler, number

MOST_ITEMS = 1_500_000
_EDGES = 200
SHOWN = 10


def growth(survey: Survey, numbers: Iterable[int]) -> list[Chart | Table]:
    """Show how many of the numbers, which may come in any order, lie below each bound."""
    start, stop = int(survey.spec.start), int(survey.spec.stop)
    ruler = Ruler(start, stop, log=survey.tally.count > 20)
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
    blocks: list[Chart | Table] = [growth_chart(survey, ruler, up_to.items())]
    if len(rows := [[number(x), f"{up_to[x]:,}"] for x in (*decades, stop) if up_to[x]]) > 1:
        blocks.append(Table("Counts by size", ["Up to", "Count"], rows))
    return blocks


def growth_chart(survey: Survey, ruler: Ruler, counts: Iterable[tuple[int, int]]) -> Chart:
    """Plot pairs of a bound and the count up to it."""
    points = [(ruler.place(x), count) for x, count in counts if count or not ruler.axis.log]
    y = Axis(f"{survey.unit} so far", log=ruler.axis.log, whole=True)
    return Chart("Running count", ruler.axis, y, [Series("found", Mark.LINE, points)])
