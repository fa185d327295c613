"""What the jobs that go up through a range share: the first K answers, a user's own test, and a higher bound."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import Any, Self, TypeVar

from msgspec import structs

from ....engine.errors import InputError
from ....engine.integers import bounds, whole, whole_or_none
from ....engine.limits import MAX_COUNT, require_within
from ....engine.wording import brief
from ...bigint import Big
from ...kind import MAX_CHUNKS, ItemT, Kind, Outlook, Part, Resources, Spec, TallyT
from ...where import Test, Where, load_test, name_test
from .stretches import Course, RangePlan, lay_out

WHERE_SECONDS = 3e-6  # a guess at a user's test of one number, for a course's cost model

T = TypeVar("T")


class HuntSpec(Spec, frozen=True, kw_only=True):
    """A range and what to do in it. A subclass's `__post_init__` calls this one's."""

    start: Big
    stop: Big | None = None  # none: as far as it takes
    keep: bool = False  # store the answers, and not only their count
    first: int | None = None  # end with the least so many answers
    any: int | None = None  # end with so many answers, which need not be the least
    where: Where | None = None

    def __post_init__(self) -> None:
        if self.stop is not None and self.stop < self.start:
            raise InputError(
                f"`stop` ({brief(self.stop)}) is below `start` ({brief(self.start)}); swap them, or use `length`"
            )
        for name, count in (("`first`", self.first), ("`any`", self.any)):
            if count is not None:
                require_within(name, count, 1, MAX_COUNT)
        if self.first and self.any:
            raise InputError("`first` gives the least answers, and `any` does not; give one of them")
        if self.stop is None and not self.wanted:
            raise InputError("the search would never end; give an upper bound, or `first`")

    @property
    def wanted(self) -> int | None:
        """The count at which the job ends, if there is one."""
        return self.first or self.any

    def title_of(self, what: str) -> str:
        """Return a job's title, such as `the first 3 WHAT from 10^9`."""
        if self.first:
            some = "the first of the " if self.first == 1 else f"the first {self.first:,} of the "
        else:
            some = f"any {self.any:,} of the " if self.any else ""
        end = "" if self.stop is None else f" to {brief(self.stop)}"
        return f"{some}{what} from {brief(self.start)}{end}{f', where {self.where}' if self.where else ''}"


def hunt_fields(
    start: int,
    stop: int | None,
    length: int | None,
    *,
    keep: object,
    first: int | None,
    any: int | None = None,
    where: str | Test | None,
) -> dict[str, Any]:
    """Return the fields of a `HuntSpec` from a caller's values. One bound is the stop, unless a count is wanted."""
    is_counted = first is not None or any is not None
    is_open = is_counted and stop is None and length is None
    start, stop = (whole(start, "start"), None) if is_open else bounds(start, stop, length)
    return {
        "start": Big(start),
        "stop": None if stop is None else Big(stop),
        "keep": bool(keep) or is_counted,
        "first": whole_or_none(first, "first"),
        "any": whole_or_none(any, "any"),
        "where": None if where is None else name_test(where),
    }


HuntSpecT = TypeVar("HuntSpecT", bound=HuntSpec)


class Hunt(Kind[HuntSpecT, RangePlan, TallyT, ItemT]):
    """A kind whose chunks are consecutive runs of a `Course`.

    A chunk's answers must not depend on `stop`, or the job could not be extended. Its `run` and `check` pass
    their answers through `chosen`, and its `items` through `within_count`.
    """

    plan_type = RangePlan

    def __init__(self, spec: HuntSpecT, plan: RangePlan) -> None:
        super().__init__(spec, plan)
        self.prints_items |= bool(spec.wanted)

    @classmethod
    @abstractmethod
    def course_of(cls, spec: HuntSpecT) -> Course:
        """Return the terms that the job goes through."""

    @cached_property
    def course(self) -> Course:
        """The terms that this job goes through."""
        return self.course_of(self.spec)

    @classmethod
    def make_plan(cls, spec: HuntSpecT, resources: Resources) -> RangePlan:
        return lay_out(cls.course_of(spec), resources.cores, keep=spec.keep, wanted=spec.wanted)

    def extended(self, stop: int, resources: Resources) -> Self:
        if self.spec.stop is None or self.spec.any:
            raise InputError("this search has no upper bound to raise; start another from its last answer")
        if stop < self.spec.stop:
            raise InputError(f"the job already reaches {brief(self.spec.stop)}; give a higher bound")
        if stop == self.spec.stop:
            return self
        spec, old = self.spec_type(**{**structs.asdict(self.spec), "stop": Big(stop)}), self.plan
        more = lay_out(
            self.course_of(spec), resources.cores, keep=spec.keep, wanted=spec.wanted, first_term=old.covered
        )
        return type(self)(
            spec,
            RangePlan(**{name: value + getattr(more, name) for name, value in structs.asdict(old).items()}),
        )

    def label(self, index: int) -> str:
        if not (terms := self.plan.terms(index)):
            return "no candidates"
        return f"{brief(self.course.at(terms[0]))} to {brief(self.course.at(terms[-1]))}"

    def coverage_fault(self) -> str | None:
        covered, terms = self.plan.covered, self.course.terms
        if covered == terms or (covered < terms and self.spec.wanted and self.plan.chunks >= MAX_CHUNKS):
            return None
        return f"its chunks cover {brief(covered)} candidates, and the range has {brief(terms)}"

    def cpu_limit(self, index: int) -> float:
        """The plan knows neither the time of a user's test nor that of one huge number."""
        terms = self.plan.terms(index)
        return max(86400.0 if self.spec.where else 3600.0, 1000 * self.course.seconds(terms) if terms else 0)

    def prepare(self) -> None:
        if self.spec.where:
            load_test(self.spec.where)

    def chosen(self, answers: Iterable[T], number: Callable[[T], int] = int) -> Iterator[T]:  # type: ignore[assignment]
        """Yield those of a chunk's ascending answers that pass the user's test, and no more than the job wants."""
        if self.spec.where:
            test = load_test(self.spec.where)
            answers = (answer for answer in answers if test(number(answer)))
        return islice(answers, self.spec.wanted)

    def within_count(self, items: Iterable[T], part: Part[TallyT]) -> Iterator[T]:
        """Yield a chunk's items, without those past the count that the job wants."""
        return islice(items, self.spec.wanted and max(0, self.spec.wanted - part.before.count))

    def merge(self, left: TallyT, right: TallyT) -> TallyT:
        return self.capped(super().merge(left, right))

    def capped(self, tally: TallyT) -> TallyT:
        """Return a merged tally, with its count held to what the job wants."""
        return structs.replace(tally, count=min(tally.count, self.spec.wanted or tally.count))

    def progress(self, tally: TallyT) -> float | None:
        return tally.count / self.spec.wanted if self.spec.wanted else None

    def outlook(self, folded: int, last: int | None) -> Outlook:
        if self.spec.any:
            reach = self.spec.start - 1
        elif last is not None:
            reach = last
        else:
            term = self.plan.terms(folded).start if folded < self.plan.chunks else self.plan.covered
            is_at_end = term >= self.course.terms and self.spec.stop is not None
            reach = self.spec.stop if is_at_end and self.spec.stop is not None else self.course.at(term) - 1
        return Outlook(reach, self.plan.seconds_to(1, folded))

    @property
    def prints_so_far(self) -> bool:
        return True

    def keeps_items(self) -> bool:
        return self.spec.keep

    def qualifier(self, tally: TallyT) -> str:
        return "; ".join([self.certainty(tally), *(text for _, text in self._shortfall(tally))])

    def summary(self, tally: TallyT) -> list[tuple[str, str]]:
        return self._shortfall(tally)

    def shortfall_cause(self) -> str:
        """Say why a finished search with no upper bound has found fewer answers than were asked for."""
        return "the search has stopped at the limit on the size of a number or a job"

    def _shortfall(self, tally: TallyT) -> list[tuple[str, str]]:
        if not self.spec.wanted or tally.count >= self.spec.wanted:
            return []
        cause = self.shortfall_cause() if self.spec.stop is None or self.spec.any else "the range has no more"
        return [("Short", f"fewer than the {self.spec.wanted:,} asked for: {cause}")]
