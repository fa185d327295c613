"""The error bound of random primes and keys, in plans and reports. No prime is ever read here."""

from collections.abc import Callable

from ....engine.theory.rounds import worst_case_error_bits
from ....engine.wording import counted
from ...kind import Plan
from ...report.blocks import Axis, Chart, Fact, Mark, Series, Survey
from ...report.wording import power, real

_MOST_POINTS = 16


class RoundsPlan(Plan, frozen=True, kw_only=True):
    """A plan with the Miller-Rabin rounds that each prime passes, and the error bound that they give."""

    rounds: int
    error_bits: int | None  # none where the primes are proven

    def details(self, seed: str | None) -> dict[str, object]:
        """Return the fields that the job adds to its JSON."""
        return {"rounds": self.rounds, "error_bits": self.error_bits, "seeded": seed is not None}


def origin(survey: Survey) -> list[Fact]:
    """Return the facts on where a job's randomness came from, and what each item cost."""
    seeded = "a seed, so for tests only: whoever has it can make the same again"
    facts = [Fact("Randomness", seeded if survey.spec.seed else "the system's secure source")]
    if survey.tally.count and survey.cpu_seconds:
        facts.append(
            Fact("CPU time for each", f"{real(1000 * survey.cpu_seconds / survey.tally.count, 3)} ms")
        )
    return facts


def grounds(survey: Survey, subject: str) -> str:
    """Return a sentence on the tests that `subject` has passed, and their error bound."""
    plan = survey.plan
    tests = f"Baillie-PSW and {counted(plan.rounds, 'rounds')} of Miller-Rabin"
    return f"{subject} has passed {tests}, for an error of at most {power(2, -plan.error_bits)}."


def error_chart(bits: int, used: int, error_bits: Callable[[int], int]) -> Chart:
    """Plot the error bound against the number of rounds, and mark the number `used`."""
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
