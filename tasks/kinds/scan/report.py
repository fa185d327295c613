"""The findings of a scan, in any mode."""

from math import isfinite

from ....engine.scanning.targets import Line
from ....engine.theory.density import Prediction
from ...report.blocks import Chart, Fact, Section, Survey, Table
from ...report.wording import Ruler, number_fact, real
from .report_density import chunks_line, density_chart, profile, running_chart
from .report_gaps import gap_section

_PROVEN = "Below 2⁶⁴, sieving and the Baillie-PSW test are both exact."
_PROBABLE = "Above 2⁶⁴, primes have passed the Baillie-PSW test, which no known composite passes."


def section(survey: Survey) -> Section:
    """Show a scan's gaps, and its count beside the one that theory expects."""
    spec, gaps = survey.spec, survey.tally.gaps
    facts: list[Fact] = []
    blocks: list[Chart | Table] = []
    covered = chunks_line(survey, 0, survey.folded - 1)
    found = (gaps.primes if gaps else 0) if spec.measures_gaps else survey.tally.count
    if not survey.complete:
        facts.append(number_fact("Counted up to", covered.last))
    if spec.measures_gaps:
        of_gaps = gap_section(gaps, spec.start, spec.stop if survey.complete else covered.last)
        facts += [*of_gaps.facts, Fact("Primes", f"{found:,}")]
        blocks += of_gaps.blocks
    prediction = Prediction(spec.target(), spec.line())
    if not prediction.is_admissible:
        facts.append(Fact("Not admissible", "a fixed divisor rules out all but the smallest candidates"))
    elif covered.terms > 1:
        compared = _against_theory(survey, covered, found, prediction)
        facts += compared.facts
        blocks += compared.blocks
    return Section(facts, blocks, _PROVEN if survey.proven else _PROBABLE)


def _against_theory(survey: Survey, covered: Line, found: int, prediction: Prediction) -> Section:
    unit = "primes" if survey.spec.measures_gaps else survey.unit
    is_pattern = len(survey.spec.target().shapes[0]) > 1
    expected = prediction.count(covered)
    figure = f"{expected:,.0f}" if expected >= 1000 else real(expected, 3)
    theory = "the Hardy-Littlewood conjecture" if is_pattern else "the prime number theorem"
    facts = [Fact("Expected", f"about {figure} {unit}, by {theory}")]
    if expected >= 1:
        facts.append(Fact("Found over expected", f"{found / expected:.{2 + len(str(found)) // 2}f}"))
    if (is_pattern or covered.step > 1) and isfinite(prediction.constant):
        facts.append(Fact("Singular series", real(prediction.constant, 6)))
    if not found and expected < 1:
        return Section(facts)
    cut = profile(survey, covered, found, prediction)
    if cut.whole and (again := sum(one.found for one in cut.slices)) != found:
        facts.append(Fact("Discrepancy", f"the counts in the plots add up to {again:,}; audit the job"))
    law = "Hardy-Littlewood" if is_pattern else f"{real(prediction.constant)}/ln x"
    ruler = Ruler(survey.spec.start, covered.last)
    charts = [density_chart(cut, ruler, unit, law)]
    if cut.whole:
        charts.append(running_chart(cut, ruler, unit, law if is_pattern else f"∑ {law}"))
    return Section(facts, charts)
