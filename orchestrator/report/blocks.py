"""What a page is made of. All text here is plain: only the template and the plotter write markup."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import TypeAlias

from msgspec import Struct

Point: TypeAlias = tuple[float, float]


class Mark(Enum):
    BARS = auto()
    DOTS = auto()
    LINE = auto()
    STEPS = auto()
    MODEL = auto()  # what theory expects, as against what was found


class Series(Struct, frozen=True):
    name: str
    mark: Mark
    points: Sequence[Point]
    spread: Sequence[float] = ()  # a band of this half-width about each point
    width: float = 1  # of a bar


class Axis(Struct, frozen=True):
    label: str
    log: bool = False
    whole: bool = False  # it has ticks at integers only
    from_zero: bool = False
    names: Sequence[str] = ()  # for the places 0, 1, 2 and so on


class Chart(Struct, frozen=True):
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    caption: str = ""


class Table(Struct, frozen=True):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    folded: bool = False
    words: Sequence[int] = ()  # the columns that hold words, and not figures


class Fact(Struct, frozen=True):
    name: str
    text: str
    in_full: str = ""  # where the text is abridged


class Findings(Struct, frozen=True):
    """What a kind adds to the page."""

    facts: Sequence[Fact] = ()
    blocks: Sequence[Chart | Table] = ()
    grounds: str = ""  # why the answer is proven, or how probable it is
