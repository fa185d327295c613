"""What a job kind provides: its spec, how it splits, how a chunk runs, how results merge, how items print.

The ledger, the dispatcher, the client and the exporters know kinds through this interface alone. Specs, plans
and tallies are stored as JSON, and payloads as the kind encodes them, so all four are part of the stored
format: add fields with defaults, and never change what an existing one means.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum
from typing import ClassVar, Generic, TypeVar

from msgspec import Struct

MAX_CHUNKS = 10**8


class Certainty(StrEnum):
    PROVEN = "proven"
    PROBABLE = "probable"


class Spec(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """What the user asked for. A subclass validates itself in `__post_init__`, raising `InputError`.

    Unknown fields are refused, so a worker leaves a job with an option that it lacks to a newer worker.
    """


class Plan(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How a job is cut, in a size that does not grow with the job. Fixed at submission."""

    chunks: int  # at least 1; for an open-ended search, the most that may be tried
    seconds: float  # estimated time on one core
    storage: int  # estimated bytes of all payloads


class Tally(Struct, frozen=True, kw_only=True):
    """The small summary of one chunk, or of a run of neighbouring chunks. Never secret."""

    count: int = 0


class Resources(Struct, frozen=True, kw_only=True):
    """What a plan is made for."""

    cores: int = 1
    inputs: int = 0  # for a job on a file: the number of uploaded batches, one a chunk
    input_seconds: float = 0.0  # their estimated time, in all
    input_bytes: int = 0


class Batch(Struct, frozen=True):
    """One chunk's input, for a job on a file."""

    data: bytes
    seconds: float  # estimated


class Chunk(Struct, frozen=True):
    """One unit of work."""

    index: int
    input: bytes = b""


SpecT = TypeVar("SpecT", bound=Spec)
PlanT = TypeVar("PlanT", bound=Plan)
TallyT = TypeVar("TallyT", bound=Tally)
ItemT = TypeVar("ItemT")


class Result(Struct, Generic[TallyT], frozen=True):
    """What a chunk yields. The payload holds its items; keep it under about 32 MB."""

    tally: TallyT
    payload: bytes = b""


class Part(Struct, Generic[TallyT], frozen=True):
    """A finished chunk as it is read back, with the merged tally of all chunks before it."""

    index: int
    tally: TallyT
    payload: bytes
    before: TallyT


class Column(StrEnum):
    """How a field of a row is written."""

    NUMBER = "number"  # an int of any size; a decimal string in JSON and Parquet
    NUMBERS = "numbers"  # a sequence of those; joined by spaces in CSV
    SMALL = "small"  # an int below 2^53
    REAL = "real"
    TEXT = "text"  # guarded against being read as a formula in CSV
    VERBATIM = "verbatim"  # text that the kind itself builds, such as a PEM block; never altered


class Kind(ABC, Generic[SpecT, PlanT, TallyT, ItemT]):
    """One job: a spec with its plan. Constructing one is cheap, and it keeps no state between calls."""

    name: ClassVar[str]
    spec_type: type[SpecT]
    plan_type: type[PlanT]
    tally_type: type[TallyT]  # with no arguments, it is the tally of nothing

    secret: ClassVar[bool] = False  # items stay out of reports and errors; their files are owner-only
    in_chunk_order: ClassVar[bool] = True  # if not, each chunk is sorted by `sort_key`, and they are merged
    repeatable: ClassVar[bool] = True  # running a chunk again gives the same bytes
    prints_items: ClassVar[bool] = False  # its command prints the items, and not a summary, without --list
    needs_worker: ClassVar[bool] = False  # even a job of one chunk is not run by the calling process
    unit: str = "primes"  # what `count` counts

    def __init__(self, spec: SpecT, plan: PlanT) -> None:
        self.spec = spec
        self.plan = plan

    # Splitting

    @classmethod
    @abstractmethod
    def make_plan(cls, spec: SpecT, resources: Resources) -> PlanT:
        """Cut the job into chunks of about 1 to 5 s. A job of under about a second is one chunk."""

    @abstractmethod
    def title(self) -> str:
        """The job in one short line, for lists and pages."""

    @abstractmethod
    def label(self, index: int) -> str:
        """What a chunk covers, in a few words. It goes into task messages and logs, so it is never secret."""

    @abstractmethod
    def coverage_fault(self) -> str | None:
        """How the chunks fail to cover the spec exactly once, if they do. For audits."""

    def cpu_limit(self, index: int) -> float:
        """The CPU seconds after which a chunk counts as looping: far more than any slow machine needs."""
        return max(3600.0, 1000 * self.plan.seconds / self.plan.chunks)

    # Running

    @abstractmethod
    def run(self, chunk: Chunk) -> Result[TallyT]:
        """Compute one chunk."""

    @abstractmethod
    def check(self, chunk: Chunk, result: Result[TallyT]) -> str | None:
        """Recompute or retest a chunk by code that shares no kernel with `run`; say what differs."""

    # Merging

    @abstractmethod
    def merge(self, left: TallyT, right: TallyT) -> TallyT:
        """The tally of the chunks in `left`, which start at chunk 0, followed by the chunk `right`."""

    def progress(self, tally: TallyT) -> float | None:
        """For an open-ended search, the share that this tally completes: the job ends when it reaches 1."""
        return None

    @abstractmethod
    def certainty(self, tally: TallyT) -> Certainty:
        """Whether the answer is proven."""

    def details(self, tally: TallyT) -> Mapping[str, object]:
        """Further fields of the job's JSON, as plain JSON values."""
        return {}

    def summary(self, tally: TallyT) -> list[tuple[str, str]]:
        """Further lines of the job's printed summary, as a heading and its text."""
        return []

    def cautions(self, form: str) -> list[str]:
        """What a user should know before relying on the items in this format."""
        return []

    # Items

    def keeps_items(self) -> bool:
        """Whether payloads hold the items, or the job only counts."""
        return True

    @abstractmethod
    def items(self, part: Part[TallyT]) -> Iterator[ItemT]:
        """The items of one chunk, lazily. Bytes that do not decode raise `DamagedDataError`."""

    def sort_key(self, item: ItemT) -> int:
        """Where an item belongs, for a kind that is not `in_chunk_order`."""
        raise TypeError(f"{self.name} items come in chunk order")

    @abstractmethod
    def columns(self) -> Mapping[str, Column]:
        """The fields of a row in csv, jsonl and Parquet. The number is `n`."""

    @abstractmethod
    def row(self, item: ItemT) -> tuple[object, ...]:
        """An item's fields, in the order of `columns`; `None` where one does not apply."""

    def text_formats(self) -> tuple[str, ...]:
        """The formats that `text` writes."""
        return ("text",)

    @abstractmethod
    def text(self, item: ItemT, form: str) -> str:
        """An item in one of `text_formats`, without the final line end."""

    @property
    def one_file_each(self) -> bool:
        """Whether, in text format, `-o` names a folder that is filled through `file`."""
        return False

    def file(self, item: ItemT) -> tuple[str, str] | None:
        """For `one_file_each`: the name and content of an item's file, if it has one."""
        return None

    def is_numbered_file(self, name: str) -> bool:
        """Whether `file` gives this name by an item's place, so that another job's file could pass for ours."""
        return False

    def render(self, part: Part[TallyT], form: str) -> Iterable[bytes] | None:
        """A fast path, if there is one: a whole chunk in `form`, byte for byte as item by item."""
        return None
