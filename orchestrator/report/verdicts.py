"""The findings of `test` and `certify`. The numbers may be someone's secrets, so only their sizes are shown."""

from collections import Counter
from collections.abc import Mapping

from ...tasks.kind import Certainty
from .blocks import Axis, Chart, Fact, Findings, Mark, Series
from .survey import Survey
from .wording import percent

_MOST_ITEMS = 500_000
_MOST_BARS = 64


def verdict_findings(survey: Survey) -> Findings:
    counts = {name.replace("-", " "): count for name, count in survey.status.tally.by_verdict().items()}
    grounds = "Every verdict is exact."
    if survey.status.certainty is Certainty.PROBABLE:
        grounds = "Only the probable primes are unproven. `primemill results` gives the grounds for each."
    return _findings(survey, "verdict", counts, grounds)


def proof_findings(survey: Survey) -> Findings:
    tally = survey.status.tally
    counts = {"certified": tally.count, "not prime": tally.not_prime, "unproven": tally.unproven}
    grounds = "Anyone can check a certificate with `primemill verify`."
    if tally.unproven:
        grounds = f"The unproven numbers are probable primes that were out of reach. {grounds}"
    return _findings(survey, "outcome", counts, grounds)


def _findings(survey: Survey, word: str, counts: Mapping[str, int], grounds: str) -> Findings:
    total = sum(counts.values())
    facts = [Fact(name.capitalize(), f"{n:,} ({percent(n, total)})") for name, n in counts.items() if n]
    bars = Series("numbers", Mark.BARS, list(enumerate(counts.values())))
    charts = [Chart(f"Numbers by {word}", Axis("", names=list(counts)), Axis("numbers", whole=True), [bars])]
    if total and survey.has_items(_MOST_ITEMS):
        sizes = Counter(item.n.bit_length() for item in survey.items())
        least, most = min(sizes), max(sizes)
        facts.append(Fact("Size", f"{least:,} to {most:,} bits" if least < most else f"{most:,} bits"))
        if least < most:
            charts.append(_size_chart(sizes))
    return Findings(facts, charts, grounds)


def _size_chart(sizes: Counter[int]) -> Chart:
    width = (max(sizes) - min(sizes)) // _MOST_BARS + 1
    counts: Counter[float] = Counter()
    for bits, count in sizes.items():
        counts[bits - bits % width + (width - 1) / 2] += count
    bars = Series("numbers", Mark.BARS, list(counts.items()), width=width)
    return Chart("Numbers by size", Axis("bits", whole=True), Axis("numbers", whole=True), [bars])
