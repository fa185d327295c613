"""What a job kind provides: its spec, how it splits, how a chunk runs, how results merge, how items print.

The ledger, the dispatcher, the client and the exporters know kinds through this interface alone. Specs, plans
and tallies are stored as JSON, and payloads as the kind encodes them, so all four are part of the stored
format: add fields with defaults, and never change what an existing one means.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import StrEnum
from typing import Any, ClassVar, Generic, Self, TypeVar, cast

from msgspec import Struct, structs

from ..engine.errors import InputError
from .bigint import Big, decimal, decode, encode
from .report.blocks import Fact, Section, Survey

MAX_CHUNKS = 10**8


class Certainty(StrEnum):
    """Whether an answer is proven, or rests on a test that a composite could conceivably pass."""

    PROVEN = "proven"
    PROBABLE = "probable"


class Spec(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """What the user asked for. A subclass validates itself in `__post_init__`, raising `InputError`.

    Unknown fields are refused, so a worker leaves a job with an option that it lacks to a newer worker.
    """


class Plan(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How a job is cut into chunks, fixed at submission. Its size must not grow with the job."""

    chunks: int  # at least 1; for an open-ended search, the most that may be tried
    seconds: float  # estimated time on one core
    storage: int  # estimated bytes of all payloads


class Tally(Struct, frozen=True, kw_only=True):
    """The small summary of one chunk, or of a run of neighbouring chunks. Never secret."""

    count: int = 0


class Resources(Struct, frozen=True, kw_only=True):
    """The cores and the uploaded input that `Kind.make_plan` plans for."""

    cores: int = 1
    inputs: int = 0  # for a job on a file: the number of uploaded batches, one a chunk
    input_seconds: float = 0.0  # their estimated time, in all
    input_bytes: int = 0


class Batch(Struct, frozen=True):
    """One chunk's input, for a job on a file."""

    data: bytes
    seconds: float  # estimated


class Chunk(Struct, frozen=True):
    """One unit of work, which is one Celery task: its index from 0, and its batch's data if it has one."""

    index: int
    input: bytes = b""


SpecT = TypeVar("SpecT", bound=Spec)
PlanT = TypeVar("PlanT", bound=Plan)
TallyT = TypeVar("TallyT", bound=Tally)
ItemT = TypeVar("ItemT")


class Result(Struct, Generic[TallyT], frozen=True):
    """What `Kind.run` returns: a chunk's tally, and a payload with its items, best under about 32 MB."""

    tally: TallyT
    payload: bytes = b""


class Part(Struct, Generic[TallyT], frozen=True):
    """A finished chunk as it is read back, with the merged tally of all chunks before it."""

    index: int
    tally: TallyT
    payload: bytes
    before: TallyT


class Outlook(Struct, frozen=True):
    """How far a search has come."""

    reach: int  # it is complete up to this number
    cpu_seconds_to_next: float | None  # expected, if another answer is expected at all


class Column(StrEnum):
    """The type of a field, which decides how CSV, JSON Lines and Parquet write it."""

    NUMBER = "number"  # an int of any size; a decimal string in JSON and Parquet
    NUMBERS = "numbers"  # a sequence of those; joined by spaces in CSV
    SMALL = "small"  # an int below 2^53
    REAL = "real"
    TEXT = "text"  # guarded against being read as a formula in CSV
    VERBATIM = "verbatim"  # text that the kind itself builds, such as a PEM block; never altered


def listed(numbers: Sequence[int]) -> Result[Tally]:
    """Return the result of a chunk that found these numbers, in the form that `Kind.items` reads by default."""
    return Result(Tally(count=len(numbers)), encode(list(map(Big, numbers))))


class Kind(ABC, Generic[SpecT, PlanT, TallyT, ItemT]):
    """A sort of job, such as a scan. An instance is one job's spec with its plan, and keeps no other state.

    A kind must give `name`, `spec_type`, `make_plan` and `run`. The defaults suit one that finds numbers.
    """

    name: ClassVar[str]
    spec_type: type[SpecT]
    plan_type: type[PlanT] = Plan  # type: ignore[assignment]
    tally_type: type[TallyT] = Tally  # type: ignore[assignment]  # with no arguments, the tally of nothing

    unit: str = "numbers"  # what `count` counts, in the plural
    proven: ClassVar[bool] = False  # every answer is proven
    secret: ClassVar[bool] = False  # items stay out of reports and errors; their files are owner-only
    secret_fields: ClassVar[tuple[str, ...]] = ()  # those of its spec that give them away; by default, all
    in_chunk_order: bool = True  # if not, each chunk is sorted by `sort_key`, and they are merged
    repeatable: ClassVar[bool] = True  # running a chunk again gives the same bytes
    prints_items: bool = False  # its command prints the items, and not a summary, without --list
    needs_worker: ClassVar[bool] = False  # even a job of one chunk is not run by the calling process

    def __init__(self, spec: SpecT, plan: PlanT) -> None:
        self.spec = spec
        self.plan = plan

    # Splitting

    @classmethod
    @abstractmethod
    def make_plan(cls, spec: SpecT, resources: Resources) -> PlanT:
        """Cut the job into chunks of about 1 to 5 s. It is called twice, first as a trial, so keep it quick."""

    def title(self) -> str:
        """Describe the job in one short line, for lists and pages."""
        return self.name

    def label(self, index: int) -> str:
        """Say what a chunk covers, in a few words. They go into messages and logs, so they are never secret."""
        return f"part {index + 1} of {self.plan.chunks}"

    def coverage_fault(self) -> str | None:
        """Tell an audit how the chunks fail to cover the spec exactly once, if they do."""
        return None

    def cpu_limit(self, index: int) -> float:
        """Return the CPU seconds after which a chunk counts as looping: far more than a slow machine needs."""
        return max(3600.0, 1000 * self.plan.seconds / self.plan.chunks)

    def extended(self, stop: int, resources: Resources) -> Self:
        """Return the same job with a higher bound. Its first chunks must be those of this one."""
        raise InputError(f"a {self.name} job cannot be extended; only scans, searches and gap hunts can")

    # Running

    def prepare(self) -> None:
        """Raise `UnreadableJobError` if this worker lacks something that the job needs, and must leave it."""
        return

    @abstractmethod
    def run(self, chunk: Chunk) -> Result[TallyT]:
        """Compute one chunk."""

    def check(self, chunk: Chunk, result: Result[TallyT]) -> str | None:
        """Tell an audit what is wrong with a result, if anything.

        By default the chunk is run again, which finds a faulty machine. Other code also finds a faulty `run`.
        """
        return None if self.run(chunk) == result else "computed again, it gives another result"

    def total_fault(self, tally: TallyT) -> str | None:
        """Tell an audit what is wrong with the whole answer, if a second method can check it in seconds."""
        return None

    # Merging

    def merge(self, left: TallyT, right: TallyT) -> TallyT:
        """Join the tally of all earlier chunks with that of the next. By default each field is added up."""
        earlier = structs.asdict(left).items()
        return type(left)(**{name: type(value)(value + getattr(right, name)) for name, value in earlier})

    def progress(self, tally: TallyT) -> float | None:
        """For an open-ended search, return the share that this tally completes. The job ends at 1."""
        return None

    def outlook(self, folded: int, last: int | None) -> Outlook | None:
        """Say how far a search is after its first chunks. `last` is its final answer, if it ended at a count."""
        return None

    # Describing the answer

    def certainty(self, tally: TallyT) -> Certainty:
        """Say whether the answer is proven."""
        return Certainty.PROVEN if self.proven else Certainty.PROBABLE

    def qualifier(self, tally: TallyT) -> str:
        """Return the words that follow the count in a one-line summary."""
        return self.certainty(tally)

    def details(self, tally: TallyT) -> Mapping[str, object]:
        """Return further fields for the job's JSON, as plain JSON values."""
        return {}

    def summary(self, tally: TallyT) -> list[tuple[str, str]]:
        """Return further lines for the job's printed summary, each as a heading and its text."""
        return []

    def cautions(self, form: str) -> list[str]:
        """Return what a user should know before relying on the items in this format."""
        return []

    def report(self, survey: Survey) -> Section:
        """Return the facts, tables and charts for the job's report. By default they are its summary."""
        details = [
            (name.replace("_", " ").capitalize(), str(value))
            for name, value in self.details(survey.tally).items()
        ]
        return Section([Fact(name, text[:2000]) for name, text in self.summary(survey.tally) or details])

    def plotted_count(self, tally: TallyT) -> int:
        """Return what a chunk adds to `Survey.runs`, from which a report plots density."""
        return tally.count

    # Items

    @property
    def prints_so_far(self) -> bool:
        """Whether `results` shows an unfinished job's items without being asked to."""
        return False

    def keeps_items(self) -> bool:
        """Say whether payloads hold the items, or the job only counts."""
        return True

    def items(self, part: Part[TallyT]) -> Iterator[ItemT]:
        """Yield the items of one chunk. Bytes that do not decode raise `DamagedDataError`."""
        yield from cast("Iterator[ItemT]", map(int, decode(part.payload, list[Big])))

    def largest(self) -> int | None:
        """Return a bound on the items' numbers, if one is known beforehand. By default it is the spec's `stop`."""
        return getattr(self.spec, "stop", None)

    def writing_cost(self, form: str) -> float:
        """Say how many times longer a stored byte takes to write out than one of a list of primes."""
        return 15

    def words(self, part: Part[TallyT]) -> Iterable[Any] | None:
        """Return a chunk's `n` as NumPy arrays of uint64, if the kind has a faster way than item by item."""
        return None

    def sort_key(self, item: ItemT) -> int:
        """Return where an item belongs in the job's order. By default that is its number."""
        return cast(int, self.row(item)[0])

    def columns(self) -> Mapping[str, Column]:
        """Name the fields of a row in csv, jsonl and Parquet. The number comes first, as `n`."""
        return {"n": Column.NUMBER}

    def row(self, item: ItemT) -> tuple[object, ...]:
        """Return an item's fields in the order of `columns`, with `None` where one does not apply."""
        return item if isinstance(item, tuple) else (item,)

    def text_formats(self) -> tuple[str, ...]:
        """Name the formats that `text` writes."""
        return ("text",)

    def text(self, item: ItemT, form: str) -> str:
        """Write an item in one of `text_formats`, without the final line end. By default, its number."""
        return decimal(cast(int, self.row(item)[0]))

    def render(self, part: Part[TallyT], form: str) -> Iterable[bytes] | None:
        """Write a whole chunk at once, if the kind has a faster way to the same bytes than item by item."""
        return None

    @property
    def one_file_each(self) -> bool:
        """Whether, in text format, `-o` names a folder that is filled through `file`."""
        return False

    def file(self, item: ItemT) -> tuple[str, str] | None:
        """For `one_file_each`, return the name and content of an item's file, if it has one."""
        return None

    def is_numbered_file(self, name: str) -> bool:
        """Say whether `file` gives this name by an item's place, so that another job's could pass for ours."""
        return False
