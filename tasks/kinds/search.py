"""The job that finds the n at which some forms, such as n^2+1 or 3·2^n+1, are all prime."""

from collections.abc import Iterator, Mapping
from functools import cached_property

from ...engine.errors import InputError
from ...engine.scanning import codec
from ...engine.scanning.finding import numbers
from ...engine.scanning.targets import Line
from ...engine.searching.finding import Search, search_of
from ...engine.searching.question import chain_forms
from ...engine.wording import brief, counted
from ..bigint import decimal
from ..kind import Certainty, Chunk, Part, Result, Tally
from ..report.blocks import Axis, Chart, Fact, Mark, Section, Series, Survey, Table
from ..report.wording import Ruler, number, number_fact, real
from .common.hunt import WHERE_SECONDS, Hunt, HuntSpec

_TITLE_WIDTH = 60
_EVALUATED = 50  # answers of each chunk, which an audit also checks by the forms as they were typed
_MARGIN = 200
_MOST_TABLED = 200

_PROVEN = (
    "Below 2⁶⁴, the Baillie-PSW test is exact. Any larger value was proven by Proth's theorem, "
    "or by the Lucas-Lehmer-Riesel test."
)
_PROBABLE = "Above 2⁶⁴, values have passed the Baillie-PSW test, which no known composite passes."


class SearchSpec(HuntSpec, frozen=True, kw_only=True):
    """Forms in their plain spelling, or else the length of a Cunningham chain, and a range of n."""

    forms: tuple[str, ...] = ()
    chain: int | None = None
    second_kind: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.second_kind and self.chain is None:
            raise InputError("`second_kind` goes with `chain`; give the chain's length too")
        if bool(self.forms) == (self.chain is not None):
            raise InputError("give either forms, such as 2n+1, or `chain`, which stands for its forms")
        self.all_forms()

    def all_forms(self) -> tuple[str, ...]:
        """Return the forms, with those of a chain written out."""
        return self.forms if self.chain is None else chain_forms(self.chain, second_kind=self.second_kind)


class SearchTally(Tally, frozen=True, kw_only=True):
    """The number of answers, and how many of them are proven before the first that is not."""

    proven: int = 0


class FormSearch(Hunt[SearchSpec, SearchTally, int]):
    """The `search` job. A payload codes the distances between the terms that are answers."""

    name = "search"
    spec_type = SearchSpec
    tally_type = SearchTally
    unit = "answers"

    @classmethod
    def course_of(cls, spec: SearchSpec) -> Search:
        stop = None if spec.stop is None else int(spec.stop)
        return search_of(spec.all_forms(), int(spec.start), stop, spec.any, WHERE_SECONDS * bool(spec.where))

    @cached_property
    def search(self) -> Search:
        """The job's forms and terms."""
        return self.course_of(self.spec)

    def title(self) -> str:
        spec, forms = self.spec, ", ".join(self.spec.forms)
        if spec.chain:
            return spec.title_of(
                f"Cunningham chains of {spec.chain}{' of the second kind' * spec.second_kind}"
            )
        shown = forms if len(forms) <= _TITLE_WIDTH else f"{forms[:_TITLE_WIDTH]}..."
        return spec.title_of(f"n with {shown} {'all ' * (len(spec.forms) > 1)}prime")

    def _numbered(self, index: int) -> Line:
        terms = self.plan.terms(index)
        return Line(terms.start, 1, terms.stop - terms.start)

    def _answers(self, index: int, result: Result[SearchTally] | Part[SearchTally]) -> Iterator[int]:
        blocks = codec.decode(result.payload, self._numbered(index), result.tally.count)
        return map(self.search.at, numbers(blocks))

    # Running

    def run(self, chunk: Chunk) -> Result[SearchTally]:
        blocks = self.search.blocks(self.plan.terms(chunk.index))
        if self.spec.where or self.spec.wanted:
            blocks = self.search.blocks_of(self.chosen(map(self.search.at, numbers(blocks))))
        encoder, count, proven = codec.Encoder(self._numbered(chunk.index)), 0, 0
        for block in blocks:
            if self.spec.keep:
                encoder.add(block)
            proven += self.search.count_proven(block) if proven == count else 0
            count += len(block.offsets)
        return Result(SearchTally(count=count, proven=proven), encoder.payload())

    def check(self, chunk: Chunk, result: Result[SearchTally]) -> str | None:
        from ...engine.searching import recount

        question, terms = self.search.question, self.plan.terms(chunk.index)
        count = proven = (
            None if self.spec.keep or self.spec.where else recount.count_in_words(question, terms)
        )
        if count is None or proven is None:
            stored, count, proven = self._answers(chunk.index, result), 0, 0
            for n in self.chosen(map(self.search.at, recount.terms_of_answers(question, terms))):
                if self.spec.keep and next(stored, None) != n:
                    return f"its list is wrong at {brief(n)}, which is an answer"
                if count < _EVALUATED and not question.others and not recount.is_answer(question.formulas, n):
                    return f"the forms are not all prime at {brief(n)}"
                proven += proven == count and recount.is_provable(question, n)
                count += 1
        if result.tally.count != count:
            return f"it counts {counted(result.tally.count, self.unit)}, and a recount finds {count:,}"
        return None if result.tally.proven == proven else "it is wrong about which answers are proven"

    def total_fault(self, tally: SearchTally) -> str | None:
        """Algebra leaves some n out of every chunk. The nearest of them, where a slip would show, are evaluated."""
        from ...engine.searching import recount

        line, start, stop = self.search.line, self.spec.start, self.spec.stop
        for edge in () if self.spec.any else {start, line.first, line.last}:
            for n in range(max(start, edge - _MARGIN), edge + _MARGIN):
                is_left_out = not line.first <= n <= line.last or (n - line.first) % line.step
                if (
                    is_left_out
                    and (stop is None or n <= stop)
                    and recount.is_small_answer(self.search.question, n)
                ):
                    return f"it leaves out {brief(n)}, which is an answer"
        return None

    def merge(self, left: SearchTally, right: SearchTally) -> SearchTally:
        proven = left.proven + (right.proven if left.proven >= left.count else 0)
        count = self.capped(SearchTally(count=left.count + right.count)).count
        return SearchTally(count=count, proven=min(proven, count))

    # Describing the answer

    def certainty(self, tally: SearchTally) -> Certainty:
        return Certainty.PROVEN if tally.proven >= tally.count else Certainty.PROBABLE

    def details(self, tally: SearchTally) -> Mapping[str, object]:
        stop = None if self.spec.stop is None else decimal(self.spec.stop)
        return {"forms": list(self.spec.all_forms()), "start": decimal(self.spec.start), "stop": stop}

    def shortfall_cause(self) -> str:
        if self.search.question.is_finite:
            return f"there are no more: {self._ending()}"
        if self.search.question.ending and self.plan.covered == self.search.terms:
            return f"the search has stopped: {self._ending()}"
        return super().shortfall_cause() if self.spec.stop is None else "the range has no more"

    def _ending(self) -> str:
        line, ending = self.search.line, self.search.question.ending
        return f"past n = {brief(line.last)}, {ending}" if line.terms else ending

    def summary(self, tally: SearchTally) -> list[tuple[str, str]]:
        rows = super().summary(tally)
        if self.search.question.is_finite and not rows:
            rows.append(("No more", self._ending()))
        if self.certainty(tally) is Certainty.PROBABLE:
            rows.append(("Certainty", "probable: above 2^64, values have passed the Baillie-PSW test"))
        return rows

    def report(self, survey: Survey) -> Section:
        facts = [Fact("Forms", ", ".join(self.spec.all_forms())[:2000])]
        facts += [Fact(name, text) for name, text in self.summary(survey.tally) if survey.complete]
        blocks: list[Chart | Table] = []
        covered = self.plan.terms(survey.folded - 1).stop if survey.folded else 0
        if covered and not survey.complete:
            facts.append(number_fact("Searched up to", self.search.at(covered - 1)))
        if covered and not (self.spec.wanted or self.spec.where or self.search.question.is_finite):
            expected = real(self.search.expected(range(covered)), 2)
            facts.append(Fact("Expected", f"roughly {expected}, by the heuristic of Bateman and Horn"))
            blocks += [self._chart(survey, covered)] if len(survey.runs) > 2 else []
        if survey.tally.count and survey.has_items(_MOST_TABLED):
            formulas = self.search.question.formulas
            rows = [
                [number(n), f"{max(one.at(n) or 0 for one in formulas).bit_length():,}"]
                for n in survey.items()
            ]
            blocks.append(Table("Answers", ["n", "Bits of the largest prime"], rows))
        return Section(facts, blocks, _PROVEN if survey.proven else _PROBABLE)

    def _chart(self, survey: Survey, covered: int) -> Chart:
        ruler, total, found, expected = Ruler(self.search.at(0), self.search.at(covered)), 0, [], []
        for run in survey.runs:
            end, total = self.plan.terms(run.last).stop, total + run.count
            found.append((ruler.place(self.search.at(end)), float(total)))
            expected.append((found[-1][0], self.search.expected(range(end))))
        series = [Series("found", Mark.DOTS, found), Series("expected", Mark.MODEL, expected)]
        return Chart("Answers so far", ruler.axis, Axis("answers", from_zero=True), series)

    # Items

    def items(self, part: Part[SearchTally]) -> Iterator[int]:
        return self.within_count(self._answers(part.index, part), part)
