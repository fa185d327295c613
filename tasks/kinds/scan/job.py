"""The job that counts or lists the primes, prime patterns or prime gaps of a range."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TypeAlias

from ....engine.limits import WORD
from ....engine.scanning import codec, finding, text
from ....engine.scanning.gaps import Gap, GapCounter, paired, wide_ends
from ....engine.scanning.targets import Line
from ....engine.wording import brief, counted
from ...bigint import decimal
from ...kind import Certainty, Chunk, Column, Kind, Part, Resources, Result, Tally
from ...report.blocks import Section, Survey
from .gaps import GapTable, counted_table, gap_between, gap_details, gap_summary, joined
from .plan import ScanPlan, plan_scan
from .spec import ScanSpec

ScanItem: TypeAlias = int | tuple[int, ...] | Gap

_BLOCK_BYTES = 1 << 19  # of text, roughly
_SHOWN_OFFSETS = 12


class ScanTally(Tally, frozen=True, kw_only=True, omit_defaults=True):
    """What a scan has counted, with its table of gaps if it measures them."""

    gaps: GapTable | None = None  # for a scan of gaps, once it has met a prime


class Scan(Kind[ScanSpec, ScanPlan, ScanTally, ScanItem]):
    """The `scan` job. A payload codes the distances between solutions, or between gaps' starts and ends."""

    name = "scan"
    spec_type = ScanSpec
    plan_type = ScanPlan
    tally_type = ScanTally

    def __init__(self, spec: ScanSpec, plan: ScanPlan) -> None:
        super().__init__(spec, plan)
        self.unit = spec.unit()
        self.target = spec.target()
        self.line = spec.line()
        self._least_gap = spec.min_gap or 1

    # Splitting

    @classmethod
    def make_plan(cls, spec: ScanSpec, resources: Resources) -> ScanPlan:
        return plan_scan(spec, resources.cores)

    def part(self, index: int) -> Line:
        """Return the numbers at which a chunk's solutions may start. Their other members may lie beyond it."""
        return self.plan.part(self.line, index)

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
        return f"{what} from {brief(spec.start)} to {brief(spec.stop)}"

    def label(self, index: int) -> str:
        part = self.part(index)
        return f"{brief(part.first)} to {brief(part.last)}" if part.terms else "no candidates"

    def coverage_fault(self) -> str | None:
        covered = sum(stretch.terms for stretch in self.plan.stretches)
        if covered != self.line.terms:
            return f"its chunks cover {brief(covered)} candidates, and the range has {brief(self.line.terms)}"
        return None

    # Running

    def run(self, chunk: Chunk) -> Result[ScanTally]:
        part = self.part(chunk.index)
        if self.spec.measures_gaps:
            return self._run_gaps(part)
        if not self.spec.keep:
            return Result(ScanTally(count=finding.count(self.target, part)))
        encoder, count = codec.Encoder(part), 0
        for block in finding.blocks(self.target, part):
            encoder.add(block)
            count += len(block.offsets)
        return Result(ScanTally(count=count), encoder.payload())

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
            return "its table of gaps is wrong"
        return None if result.payload == expected.payload else "its list is wrong"

    def _recounted(self, part: Line) -> Result[ScanTally]:
        from ....engine.scanning import recount

        if self.spec.measures_gaps:
            again = recount.measured(self.target, part, self._least_gap if self.spec.keep else None)
            return Result(self._gap_tally(counted_table(again.gaps)), again.code)
        if self.spec.keep:
            again = recount.listed(self.target, part)
            return Result(ScanTally(count=again.found), again.code)
        return Result(ScanTally(count=recount.count(self.target, part)))

    # Merging

    def merge(self, left: ScanTally, right: ScanTally) -> ScanTally:
        if self.spec.measures_gaps:
            return self._gap_tally(joined(left.gaps, right.gaps))
        return ScanTally(count=left.count + right.count)

    def certainty(self, tally: ScanTally) -> Certainty:
        proven = not self.line.terms or self.target.largest(self.line) <= WORD
        return Certainty.PROVEN if proven else Certainty.PROBABLE

    def details(self, tally: ScanTally) -> Mapping[str, object]:
        bounds = {"start": decimal(self.spec.start), "stop": decimal(self.spec.stop)}
        return {**bounds, **gap_details(tally.gaps)} if self.spec.measures_gaps else bounds

    def summary(self, tally: ScanTally) -> list[tuple[str, str]]:
        rows = [("Primes", str(tally.gaps.primes if tally.gaps else 0))] if self.spec.min_gap else []
        if self.spec.measures_gaps:
            rows += gap_summary(tally.gaps, in_full=self.spec.gaps)
        if self.certainty(tally) is Certainty.PROBABLE:
            rows.append(("Certainty", "probable: above 2^64, primes have passed the Baillie-PSW test"))
        return rows

    def report(self, survey: Survey) -> Section:
        from .report import section

        return section(survey)

    def plotted_count(self, tally: ScanTally) -> int:
        """Return the number of primes, even where the scan counts only wide gaps."""
        return tally.gaps.primes if tally.gaps else tally.count

    # Items

    def keeps_items(self) -> bool:
        return self.spec.keep

    def items(self, part: Part[ScanTally]) -> Iterator[ScanItem]:
        if self.spec.measures_gaps:
            return self._gaps(part)
        found = finding.numbers(codec.decode(part.payload, self.part(part.index), part.tally.count))
        return map(self.target.members, found) if self.spec.lists_tuples else found

    def _gaps(self, part: Part[ScanTally]) -> Iterator[Gap]:
        table = part.tally.gaps
        if (edge := gap_between(part.before.gaps, table)) and edge.length >= self._least_gap:
            yield edge
        ends = 2 * table.count_from(self._least_gap) if table else 0
        yield from paired(finding.numbers(codec.decode(part.payload, self.part(part.index), ends)))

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

    def render(self, part: Part[ScanTally], form: str) -> Iterable[bytes] | None:
        template = _template(self.spec, len(self.target.shapes[0]), form)
        if self.spec.measures_gaps or template is None:
            return None
        line = self.part(part.index)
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
    return templates.get(form)
