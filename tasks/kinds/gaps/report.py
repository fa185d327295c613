"""The findings of a gap hunt: its best gaps, and where they lie."""

from heapq import nlargest

from ....engine.gaps.sought import GapAround
from ....engine.scanning.gaps import Gap
from ...report.blocks import Axis, Chart, Fact, Mark, Section, Series, Survey, Table
from ...report.wording import Ruler, real
from .courses import GapCourse

_MOST_READ = 1_000_000
_MOST_DOTS = 1000
_MOST_ROWS = 100
_PROVEN = "Below 2⁶⁴, sieving and the Baillie-PSW test are both exact."
_PROBABLE = (
    "The numbers inside each gap are proven composite. Above 2⁶⁴, its ends, and the primes that rule out other "
    "gaps, have passed the Baillie-PSW test, which no known composite passes."
)


def section(survey: Survey, course: GapCourse, summary: list[tuple[str, str]]) -> Section:
    """Show the gaps of the greatest merit, and the count beside the one that the model expects."""
    grounds = _PROVEN if survey.proven else _PROBABLE
    facts = [Fact(name, text) for name, text in summary if name != "Certainty"]
    covered = range(survey.plan.terms(survey.folded - 1).stop if survey.folded else 0)
    if covered and not survey.spec.wanted and not survey.spec.where:
        facts.append(Fact("Expected", f"roughly {real(course.expected(covered), 2)} gaps"))
    if not survey.tally.count or not survey.has_items(_MOST_READ):
        return Section(facts, grounds=grounds)
    ruler = Ruler(course.at(0), course.at(covered.stop), log=not survey.spec.around)

    def name(gap: Gap) -> str:
        return gap.expression if isinstance(gap, GapAround) else ruler.name(gap.start)

    best = nlargest(_MOST_DOTS, survey.items(), key=lambda gap: gap.merit)
    longest = max(survey.items(), key=lambda gap: gap.length)
    for heading, gap in (("Largest gap", longest), ("Best merit", best[0])):
        facts.append(Fact(heading, f"{gap.length:,} after {name(gap)}, merit {gap.merit:.2f}"))
    dots = [(ruler.place(gap.at if isinstance(gap, GapAround) else gap.start), gap.merit) for gap in best]
    chart = Chart(
        "Gaps by merit",
        ruler.axis,
        Axis("merit"),
        [Series("gap", Mark.DOTS, dots)],
        f"The best {len(best):,} are shown." if len(best) < survey.tally.count else "",
    )
    table = Table(
        "Gaps of the greatest merit",
        ["Length", "After the prime", "Merit"],
        [[f"{gap.length:,}", name(gap), f"{gap.merit:.2f}"] for gap in best[:_MOST_ROWS]],
        "Merit is the length over ln p.",
    )
    return Section(facts, [chart, table], grounds)
