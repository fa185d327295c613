"""What a page is made of. All text here is plain: only the template and the plotter write markup."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import Any, Protocol, TypeAlias

from msgspec import Struct

Point: TypeAlias = tuple[float, float]


class Mark(Enum):
    """How a series is drawn."""

    BARS = auto()
    DOTS = auto()
    LINE = auto()
    STEPS = auto()
    MODEL = auto()  # what theory expects, as against what was found


class Series(Struct, frozen=True):
    """A named set of points in a chart."""

    name: str
    mark: Mark
    points: Sequence[Point]
    spread: Sequence[float] = ()  # a band of this half-width about each point
    width: float = 1  # of a bar


class Axis(Struct, frozen=True):
    """The label and scale of a chart's axis."""

    label: str
    log: bool = False
    whole: bool = False  # it has ticks at integers only
    from_zero: bool = False
    names: Sequence[str] = ()  # for the places 0, 1, 2 and so on


class Chart(Struct, frozen=True):
    """A plot of one or more series on shared axes."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    caption: str = ""


class Table(Struct, frozen=True):
    """Rows of text under headings. A `folded` table is closed until the reader opens it."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    folded: bool = False
    words: Sequence[int] = ()  # the columns that hold words, and not figures


class Fact(Struct, frozen=True):
    """A name and its value, shown at the top of a section."""

    name: str
    text: str
    in_full: str = ""  # where the text is abridged


class Section(Struct, frozen=True):
    """A part of the page, such as the one that a kind adds."""

    facts: Sequence[Fact] = ()
    blocks: Sequence[Chart | Table] = ()
    grounds: str = ""  # why the answer is proven, or how probable it is


class Run(Struct):
    """Neighbouring chunks, from `first` to `last`, with their count."""

    first: int
    last: int
    count: int = 0


class Survey(Protocol):
    """A job at one instant, as its kind sees it when it writes a section. It covers the first `folded` chunks."""

    spec: Any
    plan: Any
    tally: Any
    unit: str
    complete: bool
    proven: bool
    cpu_seconds: float
    folded: int
    runs: list[Run]  # at most 60, which together are those chunks

    def has_items(self, most: int) -> bool:
        """Say whether the items are there, open to read, and at most `most`. Secrets never are."""

    def items(self) -> Iterator[Any]:
        """Yield the items, chunk by chunk. Ask `has_items` first."""
