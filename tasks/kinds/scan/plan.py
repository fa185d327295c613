"""Cuts a scan into chunks, and estimates its time and storage."""

from math import ceil, exp, log, log10

from ....engine.errors import InputError
from ....engine.scanning import finding
from ....engine.scanning.costs import MOST_TERMS
from ....engine.scanning.targets import Line, Target
from ....engine.wording import YEAR_SECONDS
from ...bigint import Big
from ...kind import MAX_CHUNKS
from ...split import ALONE_SECONDS, TARGET_SECONDS, chunk_count, share
from ..common.hunt import WHERE_SECONDS
from ..common.stretches import WIDEST_LIST, RangePlan, Stretch
from .spec import ScanSpec

_MOST_PAYLOAD = 20e6
_SAMPLES = 4
_WINDOW_SECONDS = 2.5  # a longer window is sieved more deeply, and so has fewer numbers to test
_LISTING_SECONDS = 1.5e-9  # a solution, to take it from the sieve and store or measure it
_TABLE_ROW_BYTES = 24


class ScanCourse:
    """A scan's candidates with the model of their cost, for planning a search or an extension."""

    def __init__(self, spec: ScanSpec) -> None:
        self._spec, self.target, self.line = spec, spec.target(), spec.line()
        self.terms = self.line.terms
        self.item_bytes = 6.0 if spec.min_gap else 1.0 + len(self.target.shapes[0]) // 2 + spec.gaps

    def part(self, terms: range) -> Line:
        """Return the candidates at these terms."""
        return self.line.part(terms.start, terms.stop)

    def at(self, term: int) -> int:
        """Return the candidate at a term."""
        return self.line.first + self.line.step * term

    def seconds(self, terms: range) -> float:
        """Estimate the time of one chunk with these terms."""
        testing = WHERE_SECONDS * self.expected(terms) if self._spec.where else 0.0
        return _seconds(self._spec, self.target, self.part(terms)) + testing

    def expected(self, terms: range) -> float:
        """Estimate the number of answers at these terms."""
        line = self.part(terms)
        found = finding.expected(self.target, line)
        return found and found * _wide_share(self._spec, min(line.terms, MOST_TERMS) / found)


def _wide_share(spec: ScanSpec, spacing: float) -> float:
    """The share of gaps that are wide enough, given that they are about exponentially distributed."""
    return exp(-min(max((spec.min_gap or 0) - 2, 0), 10**9) / max(spacing - 2, 1))


def _piece(line: Line, pieces: int, index: int) -> Line:
    terms = share(line.terms, pieces, index)
    return line.part(terms.start, terms.stop)


def _samples(line: Line, chunks: int) -> list[Line]:
    """The chunks in the middle of equal shares of the line."""
    count = min(chunks, _SAMPLES)
    return [_piece(line, chunks, chunks * (2 * k + 1) // (2 * count)) for k in range(count)]


def _seconds(spec: ScanSpec, target: Target, line: Line) -> float:
    listing = _LISTING_SECONDS * finding.expected(target, line) if spec.keep or spec.measures_gaps else 0
    return sum(route.seconds for route in finding.routes(target, line)) + listing


def _payload(spec: ScanSpec, target: Target, line: Line) -> float:
    """The bytes of a list, given that gaps are about exponentially distributed."""
    found = finding.expected(target, line)
    if not spec.keep or not found:
        return 0.0
    spacing = max(1.0, line.terms / found)
    if spec.measures_gaps:
        wide = _wide_share(spec, spacing)
        return found * wide * (_code_bytes(spacing, 510) + 1 + _groups(spacing / max(wide, 1e-15)))
    return found * _code_bytes(spacing, 255 * (1 + line.step % 2))


def _groups(gap: float) -> int:
    return 1 + int(log(gap, 128))


def _code_bytes(spacing: float, longest_short: int) -> float:
    return 1 + exp(-longest_short / spacing) * _groups(longest_short + spacing)


def _table_bytes(target: Target, line: Line) -> float:
    """A chunk's gap table has a row for about every even length up to the longest."""
    found = max(finding.expected(target, line), 1.0)
    mean = log(line.last + 2)
    return _TABLE_ROW_BYTES * min(found, mean / 2 * log(found + 1)) + mean


def _chunks(spec: ScanSpec, target: Target, line: Line, cores: int) -> int:
    routes = finding.routes(target, line)
    setup = max((route.setup for route in routes), default=0.0)
    length = TARGET_SECONDS if setup else _WINDOW_SECONDS
    chunks = chunk_count(_seconds(spec, target, line), cores, setup=setup, target=length)
    # Solutions are densest at the start. A smaller first chunk is denser still, hence the second look.
    for _ in range(2):
        fullest = _payload(spec, target, _piece(line, chunks, 0)) if chunks <= MAX_CHUNKS else 0
        chunks = ceil(chunks * max(1, fullest / _MOST_PAYLOAD))
    if chunks <= MAX_CHUNKS and line.terms > WIDEST_LIST and _payload(spec, target, _piece(line, chunks, 0)):
        chunks = max(chunks, -(-line.terms // WIDEST_LIST))
    return max(1, min(chunks, line.terms))


def _refuse_endless(spec: ScanSpec, target: Target, line: Line) -> None:
    """Refuse a range beyond the cost model's `MOST_TERMS`, whose time may not even fit a float."""
    if line.terms > MOST_TERMS:
        power = log10(_seconds(spec, target, line) / YEAR_SECONDS) + log10(line.terms) - log10(MOST_TERMS)
        raise InputError(
            f"the job needs more than {MAX_CHUNKS:,} chunks, about 10^{power:.0f} years on one core; "
            "cut it into smaller jobs, for example with `length`"
        )


def plan_scan(spec: ScanSpec, cores: int) -> RangePlan:
    """Cut a scan into chunks for this many cores, and estimate its time and storage from samples."""
    target, line = spec.target(), spec.line()
    _refuse_endless(spec, target, line)
    parts = [part for part in finding.split_at_limit(target, line) if part.terms]
    if len(parts) < 2 or _seconds(spec, target, line) <= ALONE_SECONDS:
        parts = [line]
    stretches, seconds, storage = [], 0.0, 0.0
    for part in parts:
        chunks = _chunks(spec, target, part, cores)
        stretches.append(Stretch(Big(part.terms), chunks))
        pieces = chunks if chunks <= MAX_CHUNKS else 1  # such a job is refused, and needs only a rough time
        samples = _samples(part, pieces)
        for sample in samples:
            table = _table_bytes(target, sample) if spec.measures_gaps else 0
            seconds += _seconds(spec, target, sample) * pieces / len(samples)
            storage += (_payload(spec, target, sample) + table) * pieces / len(samples)
    chunks = sum(stretch.chunks for stretch in stretches)
    return RangePlan(chunks=chunks, seconds=seconds, storage=ceil(storage), stretches=tuple(stretches))
