"""Where a scan's solutions lie, against where theory expects them."""

from bisect import bisect_right
from collections import Counter
from itertools import accumulate
from math import sqrt

from msgspec import Struct

from ....engine.scanning import finding
from ....engine.scanning.targets import Line, Target
from ....engine.theory.density import Prediction
from ....engine.wording import counted
from ...report.blocks import Axis, Chart, Mark, Series, Survey
from ...report.wording import Ruler, percent
from ...split import share

_FEWEST_SLICES, _MOST_SLICES = 10, 40
_MOST_ITEMS = 500_000
_RECOUNT_SECONDS = 2.0
_LEAST_IN_A_SAMPLE = 5
_FEW = 2000  # up to this count, the eye can tell the count from its prediction


class Slice(Struct, frozen=True):
    """A part of the range, with the count found there and the count that theory expects."""

    line: Line
    found: int
    expected: float


class Profile(Struct, frozen=True):
    """The slices that a report plots, and a phrase for where their counts came from."""

    slices: list[Slice]
    source: str
    whole: bool = True  # the slices tile the range, and are not samples of it


def profile(survey: Survey, covered: Line, found: int, prediction: Prediction) -> Profile:
    """Slice the range by chunk if there are many chunks, and otherwise more finely if that is cheap."""

    def slices(lines: list[Line], counts: list[int]) -> list[Slice]:
        pairs = zip(lines, counts, strict=True)
        return [Slice(line, count, prediction.count(line)) for line, count in pairs if line.terms]

    if survey.folded < _MOST_SLICES // 2:
        pieces = min(covered.terms, _MOST_SLICES, max(_FEWEST_SLICES, found // 10))
        shares = (share(covered.terms, pieces, index) for index in range(pieces))
        lines = [covered.part(terms.start, terms.stop) for terms in shares]
        if survey.has_items(_MOST_ITEMS) and not survey.spec.measures_gaps:
            return Profile(
                slices(lines, _listed(survey, lines)), f"{counted(pieces, 'slices')} of the job's list"
            )
        target = survey.spec.target()
        windows = _affordable(target, lines)
        terms = sum(window.terms for window in windows)
        whole = terms == covered.terms
        if whole or found * terms >= _LEAST_IN_A_SAMPLE * pieces * covered.terms:
            extent = (
                "that tile the range" if whole else f"that hold {percent(terms, covered.terms)} of the range"
            )
            counts = [finding.count(target, window) for window in windows]
            source = f"{counted(pieces, 'windows')} {extent}, counted for this page"
            return Profile(slices(windows, counts), source, whole)
    lines = [chunks_line(survey, run.first, run.last) for run in survey.runs]
    source = f"the counts of the job's {counted(survey.folded, 'chunks')}"
    return Profile(slices(lines, [run.count for run in survey.runs]), source)


def chunks_line(survey: Survey, first: int, last: int) -> Line:
    """Return the candidates of the chunks from `first` to `last`."""
    line: Line = survey.spec.line()
    return line.part(survey.plan.terms(first).start, survey.plan.terms(last).stop)


def _listed(survey: Survey, lines: list[Line]) -> list[int]:
    starts = [line.first for line in lines]
    counts = Counter(bisect_right(starts, n if isinstance(n, int) else n[0]) - 1 for n in survey.items())
    return [counts[index] for index in range(len(lines))]


def _affordable(target: Target, lines: list[Line]) -> list[Line]:
    """The middles of the lines, as wide as can be counted in a moment."""
    while sum(route.seconds for line in lines for route in finding.routes(target, line)) > _RECOUNT_SECONDS:
        lines = [line.part(line.terms // 4, line.terms // 4 + line.terms // 2) for line in lines]
    return lines


def density_chart(cut: Profile, ruler: Ruler, unit: str, model: str) -> Chart:
    """Plot the density of solutions in each slice against the model's."""
    places = [ruler.place(one.line.first + one.line.step * (one.line.terms // 2)) for one in cut.slices]
    found = [(x, one.found / one.line.terms) for x, one in zip(places, cut.slices, strict=True)]
    expected = [(x, one.expected / one.line.terms) for x, one in zip(places, cut.slices, strict=True)]
    spread = [sqrt(one.expected) / one.line.terms for one in cut.slices]
    return Chart(
        f"Density against {model}",
        ruler.axis,
        Axis(f"{unit} per {'number' if cut.slices[0].line.step == 1 else 'term'}"),
        [Series("found", Mark.DOTS, found), Series(model, Mark.MODEL, expected, spread)],
        f"From {cut.source}. The model is averaged over each one, and its band is one standard deviation "
        "of a Poisson count.",
    )


def running_chart(cut: Profile, ruler: Ruler, unit: str, model: str) -> Chart:
    """Plot the running count against the model's, or their difference where the counts are large."""
    places = [ruler.place(cut.slices[0].line.first), *(ruler.place(one.line.last) for one in cut.slices)]
    found = list(accumulate((one.found for one in cut.slices), initial=0))
    expected = list(accumulate((one.expected for one in cut.slices), initial=0.0))
    if found[-1] <= _FEW:
        series = [
            Series("found", Mark.LINE, list(zip(places, found, strict=True))),
            Series(model, Mark.MODEL, list(zip(places, expected, strict=True))),
        ]
        return Chart(f"Count against {model}", ruler.axis, Axis(f"{unit} so far", whole=True), series)
    excess = [(x, count - mean) for x, count, mean in zip(places, found, expected, strict=True)]
    level = Series(model, Mark.MODEL, [(x, 0.0) for x in places], list(map(sqrt, expected)))
    return Chart(
        f"Count against {model}",
        ruler.axis,
        Axis("found less expected"),
        [Series("found", Mark.LINE, excess), level],
        "The running count less the model's. The band is the square root of the expected count.",
    )
