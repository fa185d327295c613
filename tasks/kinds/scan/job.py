"""The job that counts or lists the primes, prime patterns or prime gaps of a range."""

import re
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, TypeAlias, cast

from ....engine.limits import MAX_BITS, WORD
from ....engine.scanning import codec, finding, text
from ....engine.scanning.gaps import Gap, GapCounter, paired, wide_ends
from ....engine.scanning.targets import PRIMES, Block, Line, ceiling
from ....engine.wording import brief, counted
from ...bigint import decimal
from ...kind import Certainty, Chunk, Column, Part, Resources, Result, Tally
from ...report.blocks import Section, Survey
from ..common.hunt import Hunt
from ..common.stretches import RangePlan
from . import sifting
from .gaps import GapTable, counted_table, gap_between, gap_details, gap_summary, joined
from .plan import ScanCourse, plan_scan
from .spec import ScanSpec

ScanItem: TypeAlias = int | tuple[int, ...] | Gap

_BLOCK_BYTES = 1 << 19  # of text, roughly
_NATIVE_JSONL = "jsonl-integers"
_GAP_TEXTS = {
    "text": ("", " ", " ", "\n"),
    "csv": ("", ",", ",", "\n"),
    "jsonl": ('{"n":"', '","length":', ',"merit":', "}\n"),
    _NATIVE_JSONL: ('{"n":', ',"length":', ',"merit":', "}\n"),
}
_SHOWN_OFFSETS = 12
_LONG_SECONDS = 10.0


class ScanTally(Tally, frozen=True, kw_only=True, omit_defaults=True):
    """What a scan has counted, with its table of gaps if it measures them."""

    gaps: GapTable | None = None  # for a scan of gaps, once it has met a prime
    probable: int = 0  # for a scan that ends at a count: its answers that pass 2^64


class Scan(Hunt[ScanSpec, ScanTally, ScanItem]):
    """The `scan` job. A payload codes the distances between solutions, or between gaps' starts and ends."""

    name = "scan"
    spec_type = ScanSpec
    tally_type = ScanTally

    def __init__(self, spec: ScanSpec, plan: RangePlan) -> None:
        super().__init__(spec, plan)
        self.unit = spec.unit()
        course = cast(ScanCourse, self.course)
        self.target, self.line = course.target, course.line
        self._least_gap = spec.min_gap or 1

    # Splitting

    @classmethod
    def course_of(cls, spec: ScanSpec) -> ScanCourse:
        return ScanCourse(spec)

    @classmethod
    def make_plan(cls, spec: ScanSpec, resources: Resources) -> RangePlan:
        if spec.wanted or spec.where:
            return super().make_plan(spec, resources)
        return plan_scan(spec, resources.cores)

    def part(self, index: int) -> Line:
        """Return the numbers at which a chunk's solutions may start. Their other members may lie beyond it."""
        terms = self.plan.terms(index)
        return self.line.part(terms.start, terms.stop)

    def title(self) -> str:
        spec = self.spec
        what = "primes and their gaps" if spec.gaps else self.unit
        if spec.min_gap is not None:
            what = f"prime gaps of {brief(spec.min_gap)} or more"
        if spec.pattern is not None:
            more = ",..." if len(spec.pattern) > _SHOWN_OFFSETS else ""
            what = f"primes in the pattern {','.join(map(brief, spec.pattern[:_SHOWN_OFFSETS]))}{more}"
        if spec.modulus is not None:
            what += f" at {brief(spec.residue or 0)} mod {brief(spec.modulus)}"
        return spec.title_of(what)

    # Running

    def run(self, chunk: Chunk) -> Result[ScanTally]:
        part = self.part(chunk.index)
        if self.spec.tabulates_gaps:
            return self._run_gaps(part)
        if not (self.spec.keep or self.spec.wanted or self.spec.where):
            return Result(ScanTally(count=finding.count(self.target, part)))
        found = finding.blocks(self.target, part)
        if self.spec.measures_gaps:
            from gmpy2 import prev_prime

            gaps = sifting.gaps_ending_in(
                found, self._least_gap, self.spec.start, lambda n: int(prev_prime(n))
            )
            return self._chosen_gaps(gaps, part)
        if self.spec.where:
            found = sifting.blocks_of(self.chosen(finding.numbers(found)), part.step)
        return self._listed(found, part)

    def _listed(self, found: Iterable[Block], part: Line) -> Result[ScanTally]:
        encoder, count, probable = codec.Encoder(part), 0, 0
        for block in found:
            encoder.add(block)
            size = len(block.offsets)
            count += size
            if self.spec.wanted:
                probable += size - bisect_right(range(size), WORD, key=partial(self._last_member, block))
        return Result(ScanTally(count=count, probable=probable), encoder.payload() if self.spec.keep else b"")

    def _last_member(self, block: Block, index: int) -> int:
        return self.target.members(block.number(index))[-1]

    def _chosen_gaps(self, found: Iterable[Gap], part: Line) -> Result[ScanTally]:
        gaps = list(self.chosen(found, lambda gap: gap.start))
        probable = sum(gap.start + gap.length > WORD for gap in gaps) if self.spec.wanted else 0
        payload = sifting.pack_gaps(gaps, part) if self.spec.keep else b""
        return Result(ScanTally(count=len(gaps), probable=probable), payload)

    def _run_gaps(self, part: Line) -> Result[ScanTally]:
        encoder, counter = codec.Encoder(part), GapCounter()
        for block in finding.blocks(self.target, part):
            for ends in wide_ends(counter.last, block, self._least_gap) if self.spec.keep else ():
                encoder.add(ends)
            counter.add(block)
        return Result(self._gap_tally(counted_table(counter)), encoder.payload())

    def _gap_tally(self, table: GapTable | None) -> ScanTally:
        if table is None:
            return ScanTally()
        return ScanTally(
            count=table.count_from(self._least_gap) if self.spec.min_gap else table.primes, gaps=table
        )

    def check(self, chunk: Chunk, result: Result[ScanTally]) -> str | None:
        expected = self._recounted(self.part(chunk.index))
        if result.tally.count != expected.tally.count:
            return f"it counts {counted(result.tally.count, self.unit)}, and a recount finds {expected.tally.count:,}"
        if result.tally != expected.tally:
            return "its table of gaps is wrong" if self.spec.tabulates_gaps else "its tally is wrong"
        return None if result.payload == expected.payload else "its list is wrong"

    def _recounted(self, part: Line) -> Result[ScanTally]:
        from ....engine.scanning import recount

        if self.spec.tabulates_gaps:
            again = recount.measured(self.target, part, self._least_gap if self.spec.keep else None)
            return Result(self._gap_tally(counted_table(again.gaps)), again.code)
        if self.spec.measures_gaps:
            return self._chosen_gaps(recount.gaps_ending_in(part, self._least_gap, self.spec.start), part)
        if self.spec.wanted or self.spec.where:
            found = recount.numbers(self.target, part)
            return self._listed(
                sifting.blocks_of(self.chosen(found) if self.spec.where else found, part.step), part
            )
        if self.spec.keep:
            again = recount.listed(self.target, part)
            return Result(ScanTally(count=again.found), again.code)
        return Result(ScanTally(count=recount.count(self.target, part)))

    def total_fault(self, tally: ScanTally) -> str | None:
        if not self._counts_all_primes:
            return None
        from ....engine.counting import combinatorial_count, combinatorial_seconds

        bounds = int(self.spec.start), int(self.spec.stop or 0)
        if combinatorial_seconds(*bounds) > min(_LONG_SECONDS, max(self.plan.seconds, 1.0)):
            return None
        found, expected = self.plotted_count(tally), combinatorial_count(*bounds)
        if found == expected:
            return None
        return (
            f"it counts {counted(found, 'primes')}, and a count that visits none of them gives {expected:,}"
        )

    @property
    def _counts_all_primes(self) -> bool:
        spec = self.spec
        return self.target == PRIMES and (spec.modulus or 1) == 1 and not (spec.wanted or spec.where)

    # Merging

    def merge(self, left: ScanTally, right: ScanTally) -> ScanTally:
        if self.spec.tabulates_gaps:
            return self._gap_tally(joined(left.gaps, right.gaps))
        count = left.count + right.count
        surplus = max(0, count - (self.spec.wanted or count))
        return ScanTally(count=count - surplus, probable=max(0, left.probable + right.probable - surplus))

    def certainty(self, tally: ScanTally) -> Certainty:
        if self.spec.wanted:
            proven = not tally.probable and self.spec.start < WORD
        else:
            proven = not self.line.terms or self.target.largest(self.line) <= WORD
        return Certainty.PROVEN if proven else Certainty.PROBABLE

    def shortfall_cause(self) -> str:
        if all(
            ceiling(shape, self.line.first, self.spec.modulus or 1) is not None
            for shape in self.target.shapes
        ):
            return "there are no more: some prime always divides a member"
        if self.spec.any and self.line.last.bit_length() < MAX_BITS:
            return "no more were found in the range, or of this size"
        return super().shortfall_cause()

    def details(self, tally: ScanTally) -> Mapping[str, object]:
        stop = self.spec.stop
        bounds = {"start": decimal(self.spec.start), "stop": None if stop is None else decimal(stop)}
        return {**bounds, **gap_details(tally.gaps)} if self.spec.tabulates_gaps else bounds

    def summary(self, tally: ScanTally) -> list[tuple[str, str]]:
        rows = super().summary(tally)
        if self.spec.tabulates_gaps:
            rows += [("Primes", str(tally.gaps.primes if tally.gaps else 0))] if self.spec.min_gap else []
            rows += gap_summary(tally.gaps, in_full=self.spec.gaps)
        if self.certainty(tally) is Certainty.PROBABLE:
            rows.append(("Certainty", "probable: above 2^64, primes have passed the Baillie-PSW test"))
        return rows

    def cautions(self, form: str) -> list[str]:
        is_bare = self._counts_all_primes and not (self.spec.keep or self.spec.measures_gaps)
        if not is_bare or self.plan.seconds <= _LONG_SECONDS:
            return []
        from ....engine.counting import combinatorial_seconds

        if 2 * combinatorial_seconds(int(self.spec.start), int(self.spec.stop or 0)) > self.plan.seconds:
            return []
        return ["`primemill count` gives the same count far more quickly, without visiting each prime"]

    def report(self, survey: Survey) -> Section:
        from .report import section

        if self.spec.wanted or self.spec.where:
            return super().report(survey)
        return section(survey)

    def plotted_count(self, tally: ScanTally) -> int:
        """Return the number of primes, even where the scan counts only wide gaps."""
        return tally.gaps.primes if tally.gaps else tally.count

    # Items

    @property
    def prints_so_far(self) -> bool:
        return bool(self.spec.wanted)

    def items(self, part: Part[ScanTally]) -> Iterator[ScanItem]:
        if self.spec.tabulates_gaps:
            return (gap for ends in self._gap_ends(part) for gap in paired(ends.numbers()))
        line = self.part(part.index)
        if self.spec.measures_gaps:
            return self.within_count(sifting.unpack_gaps(part.payload, line, part.tally.count), part)
        found = finding.numbers(codec.decode(part.payload, line, part.tally.count))
        found = self.within_count(found, part) if self.spec.wanted else found
        return map(self.target.members, found) if self.spec.lists_tuples else found

    def _gap_ends(self, part: Part[ScanTally]) -> Iterator[Block]:
        table = part.tally.gaps
        if (edge := gap_between(part.before.gaps, table)) and edge.length >= self._least_gap:
            yield Block(edge.start, 1, array("Q", [0, edge.length]))
        ends = 2 * table.count_from(self._least_gap) if table else 0
        yield from codec.decode(part.payload, self.part(part.index), ends)

    def words(self, part: Part[ScanTally]) -> Iterable[Any] | None:
        import numpy

        line = self.part(part.index)
        if self.spec.measures_gaps or self.spec.wanted or max(line.last, line.step, line.first) >= WORD:
            return None
        first, step = numpy.uint64(line.first), numpy.uint64(line.step)
        found = codec.decode(part.payload, line, part.tally.count, _BLOCK_BYTES // 8)
        return (numpy.frombuffer(block.offsets, numpy.uint64) * step + first for block in found)

    def columns(self) -> Mapping[str, Column]:
        if self.spec.measures_gaps:
            return {"n": Column.NUMBER, "length": Column.SMALL, "merit": Column.REAL}
        if self.spec.sophie_germain:
            return {"n": Column.NUMBER, "safe_prime": Column.NUMBER}
        if self.spec.lists_tuples:
            return {"n": Column.NUMBER, "members": Column.NUMBERS}
        return super().columns()

    def row(self, item: ScanItem) -> tuple[object, ...]:
        if isinstance(item, Gap):
            return item.start, item.length, round(item.merit, 4)
        return (item[0], item) if isinstance(item, tuple) else self.target.members(item)

    def text(self, item: ScanItem, form: str) -> str:
        if isinstance(item, Gap):
            return f"{decimal(item.start)} {item.length} {item.merit:.4f}"
        return f"({', '.join(map(decimal, item))})" if isinstance(item, tuple) else decimal(item)

    def writing_cost(self, form: str) -> float:
        if self.spec.measures_gaps:
            return 2.3 if self.spec.tabulates_gaps and self.line.last < WORD and form != "npy" else 50
        members = len(self.target.shapes[0])
        return 1 if members == 1 or form == "npy" else members * (3.5 if form == "parquet-integers" else 2)

    def render(self, part: Part[ScanTally], form: str) -> Iterable[bytes] | None:
        line = self.part(part.index)
        if self.spec.tabulates_gaps and form in _GAP_TEXTS and line.last < WORD:
            return (
                text.gap_lines(ends, _GAP_TEXTS[form], trim=form != "text") for ends in self._gap_ends(part)
            )
        template = _template(self.spec, len(self.target.shapes[0]), form)
        is_cut = self.spec.wanted and part.before.count + part.tally.count > self.spec.wanted
        is_too_large = form == _NATIVE_JSONL and self.target.largest(line) >= WORD
        if self.spec.measures_gaps or template is None or is_cut or is_too_large:
            return None
        line_bytes = len(template.members) * (self.target.largest(line).bit_length() // 3 + 4)
        size = min(codec.BLOCK_NUMBERS, _BLOCK_BYTES // line_bytes + 1)
        found = codec.decode(part.payload, line, part.tally.count, size)
        return (text.lines(block, self.target, template) for block in found)


def _template(spec: ScanSpec, size: int, form: str) -> text.Template | None:
    """The line that `Scan.text` or `Scan.row` leads to, for a shape of `size` members."""
    members, more = tuple(range(size)), size - 1
    if spec.lists_tuples:
        templates = {
            "text": text.Template(["(", *[", "] * more, ")\n"], members),
            "csv": text.Template(["", ",", *[" "] * more, "\n"], (0, *members)),
            "jsonl": text.Template(['{"n":"', '","members":["', *['","'] * more, '"]}\n'], (0, *members)),
        }
    else:
        templates = {
            "text": text.Template(["", "\n"], (0,)),
            "csv": text.Template(["", *[","] * more, "\n"], members),
            "jsonl": text.Template(['{"n":"', *['","safe_prime":"'] * more, '"}\n'], members),
        }
    if form == _NATIVE_JSONL:
        quoted = templates["jsonl"]
        return quoted._replace(texts=[re.sub(r'^"|"$', "", piece) for piece in quoted.texts])
    return templates.get(form)
