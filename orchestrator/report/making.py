"""The findings of `generate` and `rsa`. They come from the spec and the plan: no prime or key is ever read."""

from collections.abc import Callable

from ...engine.rounds import range_error_bits, worst_case_error_bits
from ...engine.rsa import PUBLIC_EXPONENT, factor_range
from ...tasks.kind import Certainty
from ...tasks.prime_makers import maker_for
from ...tasks.prime_request import Family
from .blocks import Axis, Chart, Fact, Findings, Mark, Series
from .survey import Survey
from .wording import counted, power, real

_MOST_POINTS = 16


def prime_findings(survey: Survey) -> Findings:
    spec, plan, maker = survey.kind.spec, survey.kind.plan, maker_for(survey.kind.spec)
    facts = [Fact("Size", f"{'' if spec.below is None else 'up to '}{maker.bits:,} bits"), *_origin(survey)]
    if spec.family.is_safe:
        facts.append(Fact("Form", "p = 2q + 1, with q prime"))
    if spec.family is Family.PROVABLE:
        sizes = sorted(maker.sizes)
        steps = Axis("link", names=[str(place + 1) for place in range(len(sizes))])
        links = Series("links", Mark.BARS, list(enumerate(sizes)))
        chain = Chart("The chain of each proof", steps, Axis("bits"), [links], "Each link proves the next.")
        return Findings(facts, [chain], "Each prime is proven by a chain of Pocklington steps.")
    if survey.status.certainty is Certainty.PROVEN:
        return Findings(facts, (), "Below 2⁶⁴, the Baillie-PSW test is exact.")
    chart = _error_chart(maker.bits, plan.rounds, lambda rounds: maker.error_bits_of(rounds) or 0)
    return Findings(facts, [chart], _grounds(survey, "Each q" if spec.family.is_safe else "Each prime"))


def key_findings(survey: Survey) -> Findings:
    bits = survey.kind.spec.bits
    facts = [
        Fact("Modulus", f"{bits:,} bits, from two primes of {bits // 2:,}"),
        Fact("Public exponent", str(PUBLIC_EXPONENT)),
        *_origin(survey),
    ]
    low, high = factor_range(bits)
    chart = _error_chart(
        bits // 2, survey.kind.plan.rounds, lambda rounds: range_error_bits(low, high, rounds)
    )
    return Findings(facts, [chart], _grounds(survey, "Each prime"))


def _origin(survey: Survey) -> list[Fact]:
    status = survey.status
    seeded = "a seed, so for tests only: whoever has it can make the same again"
    facts = [Fact("Randomness", seeded if survey.kind.spec.seed else "the system's secure source")]
    if status.count and status.cpu_seconds:
        facts.append(Fact("CPU time for each", f"{real(1000 * status.cpu_seconds / status.count, 3)} ms"))
    return facts


def _grounds(survey: Survey, subject: str) -> str:
    plan = survey.kind.plan
    tests = f"Baillie-PSW and {counted(plan.rounds, 'round')} of Miller-Rabin"
    return f"{subject} has passed {tests}, for an error of at most {power(2, -plan.error_bits)}."


def _error_chart(bits: int, used: int, error_bits: Callable[[int], int]) -> Chart:
    most = max(2 * used, 6)
    rounds = sorted({*range(1, most + 1, most // _MOST_POINTS + 1), used, most})
    reached = [(k, error_bits(k)) for k in rounds]
    worst = [(k, worst_case_error_bits(bits, k)) for k in rounds]
    series = [Series("bound for these candidates", Mark.LINE, reached)]
    if reached != worst:
        series.append(Series("bound for any number", Mark.MODEL, worst))
    return Chart(
        "Error bound by rounds",
        Axis("Miller-Rabin rounds", whole=True),
        Axis("error bits", whole=True),
        [*series, Series("this job", Mark.DOTS, [(used, error_bits(used))])],
        "With E error bits, the chance of a composite is at most 1 in 2 to the power E. "
        "The bounds give Baillie-PSW no credit.",
    )
