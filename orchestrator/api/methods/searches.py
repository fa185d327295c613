"""The client's method that searches for the primes of a form."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Unpack

from ....engine.errors import InputError
from ....engine.integers import whole_or_none
from ..job import Job
from ..planning import JobOptions
from .base import Submitter

if TYPE_CHECKING:
    from ....tasks.kinds.search import SearchTally


class SearchJobs(Submitter):
    """The part of `Client` that searches for the primes of a form."""

    def search(
        self,
        *forms: str | Iterable[str],
        start: int = 1,
        stop: int | None = None,
        length: int | None = None,
        first: int | None = None,
        any: int | None = None,
        keep: bool = False,
        chain: int | None = None,
        second_kind: bool = False,
        where: str | Callable[[int], object] | None = None,
        **options: Unpack[JobOptions],
    ) -> "Job[SearchTally, int]":
        """Find each n in [start, stop] or [start, start + length] at which all the forms, such as `"2n+1"`, are prime.

        `chain` stands for the forms of a Cunningham chain. With `first` or `any` the job ends at so many answers,
        and needs no upper bound. With either, or with `keep`, its items are the n. `where` keeps only the n for
        which a function of yours returns true.
        """
        from ....engine.searching.question import read_forms
        from ....tasks.kinds.common.hunt import hunt_fields
        from ....tasks.kinds.search import SearchSpec

        texts = list(_texts(forms))
        plain = read_forms(texts) if texts or chain is None else ()
        if stop is None and length is None and first is None and any is None:
            raise InputError("the search would never end; give `stop`, `length` or `first`")
        keep = bool(keep or options.get("stream"))
        spec = SearchSpec(
            **hunt_fields(start, stop, length, keep=keep, first=first, any=any, where=where),
            forms=plain,
            chain=whole_or_none(chain, "chain"),
            second_kind=bool(second_kind),
        )
        return self.submit(spec, **options)


def _texts(forms: Iterable[object]) -> Iterator[str]:
    for form in forms:
        if isinstance(form, str):
            yield form
        elif isinstance(form, Iterable):
            yield from _texts(form)
        else:
            raise InputError("a form is text, such as '2n+1'; give the range by name, as in `stop=1000`")
