"""The gap statistics of a scan: stored with each chunk, and joined across the edges between chunks."""

from collections import Counter
from collections.abc import Mapping
from typing import Annotated

from msgspec import Meta, Struct, field

from ....engine.scanning.gaps import Gap, GapCounts
from ....engine.wording import brief
from ...bigint import Big, decimal

_SHOWN_LENGTHS = 5
_SHOWN_RECORDS = 8


class GapLength(Struct, frozen=True, array_like=True):
    """One row of a `GapTable`: a length of gap, how often it occurs, and where it first does."""

    length: Annotated[int, Meta(gt=0, lt=2**53)]
    count: Annotated[int, Meta(gt=0)]
    _offset: Big

    @property
    def offset(self) -> int:
        """The distance from the table's first prime to the first gap of this length."""
        return int(self._offset)

    def __repr__(self) -> str:
        return f"GapLength(length={self.length}, count={self.count}, offset={self._offset!r})"


class GapTable(Struct, frozen=True, kw_only=True):
    """The gaps between the consecutive primes from `first` to `last`."""

    primes: int
    _first: Big = field(name="first")
    _last: Big = field(name="last")
    lengths: tuple[GapLength, ...] = ()  # ascending

    def __post_init__(self) -> None:
        if not 2 <= self._first <= self._last or any(row.offset < 0 for row in self.lengths):
            raise ValueError("its gaps do not lie between two primes")

    @property
    def first(self) -> int:
        """The first prime of the range."""
        return int(self._first)

    @property
    def last(self) -> int:
        """The last prime of the range."""
        return int(self._last)

    def __repr__(self) -> str:
        return f"GapTable(primes={self.primes}, first={self._first!r}, last={self._last!r}, lengths={self.lengths})"

    def histogram(self) -> dict[int, int]:
        """Return how often each length occurs."""
        return {row.length: row.count for row in self.lengths}

    def first_occurrences(self) -> list[Gap]:
        """Return the first gap of each length, shortest first."""
        return [Gap(self.first + row.offset, row.length) for row in self.lengths]

    def records(self) -> list[Gap]:
        """Return each gap that is longer than all before it in the range, ascending."""
        records: list[Gap] = []
        for gap in reversed(self.first_occurrences()):
            if not records or gap.start < records[-1].start:
                records.append(gap)
        return records[::-1]

    def longest(self) -> Gap | None:
        """Return the first of the longest gaps."""
        return max(self.first_occurrences(), key=lambda gap: gap.length, default=None)

    def best(self) -> Gap | None:
        """Return the gap of the greatest merit. It is a first occurrence, since merit falls with height."""
        return max(self.first_occurrences(), key=lambda gap: gap.merit, default=None)

    def count_from(self, least: int) -> int:
        """Return the number of gaps of length `least` or more."""
        return sum(row.count for row in self.lengths if row.length >= least)


def _table(
    primes: int, first: int, last: int, counts: Mapping[int, int], starts: Mapping[int, int]
) -> GapTable:
    lengths = tuple(
        GapLength(length, counts[length], Big(starts[length] - first)) for length in sorted(starts)
    )
    return GapTable(primes=primes, _first=Big(first), _last=Big(last), lengths=lengths)


def counted_table(counter: GapCounts) -> GapTable | None:
    """Return the table of the gaps that the engine has counted, or `None` if it met no prime."""
    if not counter.primes:
        return None
    counts = {length: counter.count(length) for length in counter.starts}
    return _table(counter.primes, counter.first, counter.last, counts, counter.starts)


def gap_between(left: GapTable | None, right: GapTable | None) -> Gap | None:
    """Return the gap between two tables. It may span any number of chunks that have no prime."""
    return Gap(left.last, right.first - left.last) if left and right and left.last < right.first else None


def joined(left: GapTable | None, right: GapTable | None) -> GapTable | None:
    """Return the table of two neighbouring ranges together, with the gap between them."""
    if left is None or right is None:
        return left or right
    counts = Counter(left.histogram()) + Counter(right.histogram())
    starts = {row.length: right.first + row.offset for row in right.lengths}
    if edge := gap_between(left, right):
        counts[edge.length] += 1
        starts[edge.length] = edge.start
    starts.update((row.length, left.first + row.offset) for row in left.lengths)
    first, last = min(left.first, right.first), max(left.last, right.last)
    return _table(left.primes + right.primes, first, last, counts, starts)


def _json(gap: Gap) -> dict[str, object]:
    return {"start": decimal(gap.start), "length": gap.length, "merit": round(gap.merit, 2)}


def gap_details(table: GapTable | None) -> dict[str, object]:
    """Return the gap statistics for a job's JSON."""
    longest, best = (table.longest(), table.best()) if table else (None, None)
    return {
        "primes": table.primes if table else 0,
        "max_gap": _json(longest) if longest else None,
        "max_merit": _json(best) if best else None,
        "histogram": {str(row.length): row.count for row in table.lengths} if table else {},
        "first_occurrences": list(map(_json, table.first_occurrences())) if table else [],
        "records": list(map(_json, table.records())) if table else [],
    }


def _text(gap: Gap) -> str:
    return f"{gap.length} after {brief(gap.start, 30)}, merit {gap.merit:.2f}"


def gap_summary(table: GapTable | None, *, in_full: bool) -> list[tuple[str, str]]:
    """Return the gap statistics for a job's printed summary."""
    if not table or not (longest := table.longest()) or not (best := table.best()):
        return [("Largest gap", "none: the range holds fewer than two primes")]
    rows = [("Largest gap", _text(longest)), ("Best merit", _text(best))]
    if in_full:
        common = sorted(table.lengths, key=lambda row: -row.count)[:_SHOWN_LENGTHS]
        records = table.records()
        rows += [
            ("Mean gap", f"{(table.last - table.first) / max(table.primes - 1, 1):.2f}"),
            ("Commonest", ", ".join(f"{row.length} ({row.count:,})" for row in common)),
            ("Lengths", f"{len(table.lengths)}; --json gives each one's count and first occurrence"),
            ("Records", f"{len(records)}, ending with:"),
            *(("", _text(gap)) for gap in records[-_SHOWN_RECORDS:]),
        ]
    return rows
