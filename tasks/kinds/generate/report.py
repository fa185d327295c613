"""The report of `generate`. It comes from the spec and the plan: no prime is ever read."""

from ...report.blocks import Axis, Chart, Fact, Mark, Section, Series, Survey
from ..common.error_bounds import error_chart, grounds, origin
from .makers import maker_for
from .spec import Family


def section(survey: Survey) -> Section:
    """Show the primes' size and origin, with their error bound or their chain of proof."""
    spec, plan, maker = survey.spec, survey.plan, maker_for(survey.spec)
    facts = [Fact("Size", f"{'' if spec.below is None else 'up to '}{maker.bits:,} bits"), *origin(survey)]
    if spec.family.is_safe:
        facts.append(Fact("Form", "p = 2q + 1, with q prime"))
    if spec.family is Family.PROVABLE:
        sizes = sorted(maker.sizes)
        steps = Axis("link", names=[str(place + 1) for place in range(len(sizes))])
        links = Series("links", Mark.BARS, list(enumerate(sizes)))
        chain = Chart("The chain of each proof", steps, Axis("bits"), [links], "Each link proves the next.")
        return Section(facts, [chain], "Each prime is proven by a chain of Pocklington steps.")
    if survey.proven:
        return Section(facts, (), "Below 2⁶⁴, the Baillie-PSW test is exact.")
    chart = error_chart(maker.bits, plan.rounds, lambda rounds: maker.error_bits_of(rounds) or 0)
    return Section(facts, [chart], grounds(survey, "Each q" if spec.family.is_safe else "Each prime"))
