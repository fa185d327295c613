"""The histogram, records and first occurrences of prime gaps."""

from collections import Counter
from math import exp, log

from ....engine.scanning.gaps import Gap
from ....engine.wording import counted
from ...report.blocks import Axis, Chart, Fact, Mark, Section, Series, Table
from ...report.wording import Ruler
from .gaps import GapTable

_MOST_BARS, _MOST_FINE_BARS = 130, 800
_GAPS_A_FINE_BAR = 50
_MOST_ROWS = 400


def gap_section(table: GapTable | None, start: int, stop: int) -> Section:
    """Return the facts, charts and tables on a range's gaps."""
    if not table or not (longest := table.longest()) or not (best := table.best()):
        return Section([Fact("Largest gap", "none: there are fewer than two primes")])
    ruler = Ruler(start, stop, log=True)
    mean = (table.last - table.first) / (table.primes - 1)
    commonest = max(table.lengths, key=lambda row: row.count)

    def text(gap: Gap) -> str:
        return f"{gap.length:,} after {ruler.name(gap.start)}, merit {gap.merit:.2f}"

    def cells(gap: Gap) -> list[str]:
        return [f"{gap.length:,}", ruler.name(gap.start), f"{gap.merit:.2f}"]

    facts = [
        Fact("Largest gap", text(longest)),
        Fact("Best merit", text(best)),
        Fact("Mean gap", f"{mean:,.2f}"),
        Fact("Commonest gap", f"{commonest.length:,}, which is {commonest.count:,} of {table.primes - 1:,}"),
    ]
    counts, firsts = table.histogram(), table.first_occurrences()[-_MOST_ROWS:]
    headings = ["Length", "After the prime", "Merit"]
    records = Table(
        "Record gaps",
        headings,
        [cells(gap) for gap in table.records()[::-1][:_MOST_ROWS]],
        "Each is longer than all before it in the range. Merit is the length over ln p.",
    )
    which = "all" if len(firsts) == len(counts) > 1 else "the" if len(counts) == 1 else "the longest"
    occurrences = Table(
        f"First occurrences of {which} {counted(len(firsts), 'lengths')}",
        [*headings, "Count"],
        [[*cells(gap), f"{counts[gap.length]:,}"] for gap in firsts],
        folded=True,
    )
    return Section(facts, [_histogram(table, mean), _records(table, firsts, ruler), records, occurrences])


def _histogram(table: GapTable, mean: float) -> Chart:
    # Only a bar for each even length shows the peaks at multiples of 6. They need some gaps each to stand out.
    longest = table.lengths[-1].length
    is_fine = longest <= 2 * _MOST_FINE_BARS and table.primes >= _GAPS_A_FINE_BAR * mean
    bars = _MOST_FINE_BARS if is_fine else min(_MOST_BARS, max(20, table.primes // 20))
    width = 2 * -(-longest // (2 * bars))
    if width > 2:  # with unequal shares of the peaks, bars would beat against them
        width = 6 * -(-width // 6)
    counts: Counter[int] = Counter()
    for row in table.lengths:
        counts[(row.length - 1) // width] += row.count
    middle = width / 2 + 1  # of the even lengths in the first bar
    first_bar = (table.primes - 1) * (1 - exp(-width / mean))
    model = [(bar * width + middle, first_bar * exp(-bar * width / mean)) for bar in range(max(counts) + 1)]
    found = [(bar * width + middle, count) for bar, count in counts.items()]
    series = [
        Series("found", Mark.BARS, found, width=width),
        Series("exponential, of the same mean", Mark.MODEL, [point for point in model if point[1] >= 0.5]),
    ]
    return Chart(
        "Gaps by length",
        Axis("length", whole=True),
        Axis("gaps", log=counts.total() > 1000, whole=True),
        series,
        "A bar for each length. Expect peaks at the multiples of 6."
        if width == 2 and is_fine
        else f"Each bar spans {width:,}.",
    )


def _records(table: GapTable, firsts: list[Gap], ruler: Ruler) -> Chart:
    records = table.records()
    steps = [(ruler.place(gap.start), gap.length) for gap in records]
    series = [
        Series("record", Mark.STEPS, [*steps, (ruler.place(table.last), records[-1].length)]),
        Series("first of its length", Mark.DOTS, [(ruler.place(gap.start), gap.length) for gap in firsts]),
    ]
    if ruler.axis.log:
        places = [*(gap.start for gap in records), table.last]
        series.append(Series("Cramér's (ln x)²", Mark.MODEL, [(ruler.place(n), log(n) ** 2) for n in places]))
    return Chart("Records and first occurrences", ruler.axis, Axis("length", whole=True), series)
