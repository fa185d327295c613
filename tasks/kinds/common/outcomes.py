"""The report of a job on a list of numbers. The numbers may be someone's secrets, so only their sizes are shown."""

from collections import Counter
from collections.abc import Mapping

from ....engine.wording import counted
from ...report.blocks import Axis, Chart, Fact, Mark, Section, Series, Survey
from ...report.wording import percent

_MOST_ITEMS = 500_000
_MOST_BARS = 64


def outcome_section(survey: Survey, word: str, counts: Mapping[str, int], grounds: str) -> Section:
    """Show how many numbers had each outcome, and their sizes. `word` is what the kind calls an outcome."""
    total = sum(counts.values())
    facts = [Fact(name.capitalize(), f"{n:,} ({percent(n, total)})") for name, n in counts.items() if n]
    bars = Series("numbers", Mark.BARS, list(enumerate(counts.values())))
    charts = [Chart(f"Numbers by {word}", Axis("", names=list(counts)), Axis("numbers", whole=True), [bars])]
    if total and survey.has_items(_MOST_ITEMS):
        sizes = Counter(item.n.bit_length() for item in survey.items())
        least, most = min(sizes), max(sizes)
        facts.append(Fact("Size", f"{least:,} to {most:,} bits" if least < most else counted(most, "bits")))
        if least < most:
            charts.append(_size_chart(sizes))
    return Section(facts, charts, grounds)


def _size_chart(sizes: Counter[int]) -> Chart:
    width = (max(sizes) - min(sizes)) // _MOST_BARS + 1
    counts: Counter[float] = Counter()
    for bits, count in sizes.items():
        counts[bits - bits % width + (width - 1) / 2] += count
    bars = Series("numbers", Mark.BARS, list(counts.items()), width=width)
    return Chart("Numbers by size", Axis("bits", whole=True), Axis("numbers", whole=True), [bars])
