"""The job that makes random primes: uniform, safe or provable.

Work comes in attempts, numbered through the job, and the primes are those of the attempts in order. Where
every attempt gives a prime, the chunks share out `count` attempts. Large safe primes are an open-ended search
instead: each chunk makes a few attempts, and the job ends with the chunk that reaches `count`.
"""

import time
from collections.abc import Iterator, Mapping
from functools import cached_property
from math import ceil
from typing import Any

from ....engine.errors import DamagedDataError, InputError
from ....engine.generating.provable import ProvablePrime
from ....engine.limits import DEFAULT_ERROR_BITS
from ....engine.wording import counted, estimated
from ...bigint import decimal
from ...kind import MAX_CHUNKS, Certainty, Chunk, Column, Kind, Part, Resources, Result, Tally
from ...report.blocks import Section, Survey
from ...split import ALONE_SECONDS, chunk_count, share
from ..common import fixed_width
from ..common.error_bounds import RoundsPlan
from ..common.seeds import SEED_CAUTION
from . import dh_groups
from .makers import EXACT_BITS, Maker, maker_for
from .report import section
from .spec import GROUP_FORMATS, Family, GenerateSpec

_MOST_IN_A_CHUNK = 1 << 19  # bounds a chunk's memory where primes are tiny
_SEARCH_CHUNK_SECONDS = 0.7  # short, since the chunks that are running when a search ends are wasted
_SPARE_PRIMES = 200  # a search may try for twice its count and this many more: it fails once in over 2^200
_LONGEST_BOUND_SHOWN = 10**30
_CERTIFICATE = "certificate"


class GeneratePlan(RoundsPlan, frozen=True, kw_only=True):
    """The plan of a `generate` job, which may be an open-ended search."""

    made: int  # the Unix time of submission, for moduli files
    attempts: int = 0  # in each chunk of a search; 0 if the chunks share out the count


class Generate(Kind[GenerateSpec, GeneratePlan, Tally, Any]):
    """The `generate` job. Its items are ints, or `ProvablePrime` records."""

    name = "generate"
    spec_type = GenerateSpec
    plan_type = GeneratePlan
    unit = "primes"
    secret = True
    secret_fields = ("seed",)
    prints_items = True

    @cached_property
    def _maker(self) -> Maker:
        return maker_for(self.spec)

    @classmethod
    def make_plan(cls, spec: GenerateSpec, resources: Resources) -> GeneratePlan:
        maker, wanted = maker_for(spec), spec.error_bits or DEFAULT_ERROR_BITS
        rounds = spec.rounds or maker.rounds_for(wanted)
        each = maker.seconds_per_prime(rounds)
        seconds, attempts = spec.count * each, 0
        if maker.success_rate < 1 and seconds > ALONE_SECONDS:
            attempts = max(1, round(_SEARCH_CHUNK_SECONDS / (each * maker.success_rate)))
            chunks = ceil((2 * spec.count + _SPARE_PRIMES) / (attempts * maker.success_rate))
        else:
            chunks = max(chunk_count(seconds, resources.cores), ceil(spec.count / _MOST_IN_A_CHUNK))
            chunks = min(chunks, spec.count)
        if chunks > MAX_CHUNKS:
            raise InputError(f"the job would take {estimated(seconds)} of CPU; give a smaller `count`")
        return GeneratePlan(
            chunks=chunks,
            seconds=seconds,
            storage=spec.count * fixed_width.record_bytes(maker.sizes),
            rounds=rounds,
            error_bits=wanted if rounds and not spec.rounds else maker.error_bits_of(rounds),
            made=int(time.time()),
            attempts=attempts,
        )

    def _attempts(self, index: int) -> range:
        if each := self.plan.attempts:
            return range(index * each, (index + 1) * each)
        return share(self.spec.count, self.plan.chunks, index)

    def title(self) -> str:
        spec = self.spec
        sort = "safe" if spec.family.is_safe else "provable" if spec.family is Family.PROVABLE else "random"
        size = f"of {self._maker.bits} bits"
        if spec.below is not None:
            short = spec.below < _LONGEST_BOUND_SHOWN
            size = f"below {spec.below}" if short else f"below a bound of {spec.below.bit_length()} bits"
        return f"{counted(spec.count, f'{sort} primes')} {size}{', seeded' * bool(spec.seed)}"

    def label(self, index: int) -> str:
        attempts = self._attempts(index)
        return f"{'windows' if self.plan.attempts else 'primes'} {attempts.start + 1:,} to {attempts.stop:,}"

    def coverage_fault(self) -> str | None:
        if self.plan.attempts or self.plan.chunks == 1 or self._maker.success_rate == 1:
            return None  # the shares tile the count, and an audit checks each chunk's count against its share
        return "a search that is cut into chunks has no number of attempts"

    def cpu_limit(self, index: int) -> float:
        return max(3600.0, 1000 * self.plan.seconds / self.spec.count)

    def run(self, chunk: Chunk) -> Result[Tally]:
        maker, attempts = self._maker, self._attempts(chunk.index)
        numbers = list(maker.make(attempts, self.plan.rounds))
        if maker.success_rate < 1 and not self.plan.attempts:
            # A short search is one chunk, which goes on until it has them all.
            while missing := self.spec.count - len(numbers):
                attempts = range(attempts.stop, attempts.stop + missing)
                numbers += maker.make(attempts, self.plan.rounds)
        return Result(Tally(count=len(numbers) // len(maker.sizes)), fixed_width.pack(numbers, maker.sizes))

    def check(self, chunk: Chunk, result: Result[Tally]) -> str | None:
        count, attempts = result.tally.count, len(self._attempts(chunk.index))
        if count > attempts or (count < attempts and not self.plan.attempts):
            return f"it has {counted(count, 'primes')} from {counted(attempts, 'attempts')}"
        for place, record in enumerate(zip(*self._columns(result.payload, count), strict=True), 1):
            if fault := self._maker.retest(record):
                return f"its number {place:,} of {count:,} {fault}"
        return None

    def merge(self, left: Tally, right: Tally) -> Tally:
        return Tally(count=min(left.count + right.count, self.spec.count))

    def progress(self, tally: Tally) -> float | None:
        return tally.count / self.spec.count if self.plan.attempts else None

    def certainty(self, tally: Tally) -> Certainty:
        proven = self.spec.family is Family.PROVABLE or self._maker.bits <= EXACT_BITS
        return Certainty.PROVEN if proven else Certainty.PROBABLE

    def details(self, tally: Tally) -> Mapping[str, object]:
        return self.plan.details(self.spec.seed)

    def summary(self, tally: Tally) -> list[tuple[str, str]]:
        if self.spec.family is Family.PROVABLE:
            return [("Certainty", "proven, each by a chain of Pocklington steps")]
        if self.certainty(tally) is Certainty.PROVEN:
            return []
        rounds = counted(self.plan.rounds, "Miller-Rabin rounds")
        tests = f"Baillie-PSW and {rounds}{' on q' * self.spec.family.is_safe}"
        return [("Certainty", f"probable: {tests}, error at most 2^-{self.plan.error_bits} each")]

    def cautions(self, form: str) -> list[str]:
        cautions, bits = [SEED_CAUTION] * bool(self.spec.seed), self._maker.bits
        if self.spec.family is Family.PROVABLE and bits > EXACT_BITS:
            cautions.append(
                "provable primes are not uniform: each p-1 has a prime factor above the square root of p"
            )
        if form in GROUP_FORMATS and bits < dh_groups.LEAST_STRONG_BITS:
            cautions.append(
                f"a group of {bits} bits is too weak{', and sshd does not use it' * (form == Family.MODULI)}; "
                f"give --bits {dh_groups.LEAST_STRONG_BITS} or more"
            )
        return cautions

    def report(self, survey: Survey) -> Section:
        return section(survey)

    def _columns(self, payload: bytes, count: int) -> list[list[int]]:
        columns = list(fixed_width.columns(payload, self._maker.sizes, count))
        if not all(map(self._maker.admits, columns[0])):
            raise DamagedDataError("it holds a number that the job does not ask for")
        return columns

    def _wanted_columns(self, part: Part[Tally]) -> list[list[int]]:
        """Return a chunk's numbers, less any that the last chunk of a search found beyond the count."""
        wanted = max(0, self.spec.count - part.before.count)
        return [column[:wanted] for column in self._columns(part.payload, part.tally.count)]

    def items(self, part: Part[Tally]) -> Iterator[Any]:
        columns = self._wanted_columns(part)
        if self.spec.family is Family.PROVABLE:
            return map(ProvablePrime, zip(*columns, strict=True))
        return iter(columns[0])

    def largest(self) -> int:
        return self._maker.high

    def columns(self) -> Mapping[str, Column]:
        if self.spec.family is Family.PROVABLE:
            return {"n": Column.NUMBER, "certificate": Column.TEXT}
        return {"n": Column.NUMBER}

    def row(self, item: int | ProvablePrime) -> tuple[object, ...]:
        return (item,) if isinstance(item, int) else (item.n, item.certificate)

    def text_formats(self) -> tuple[str, ...]:
        """Name the formats that suit every prime that the job can make."""
        formats = ["text"]
        if self.spec.family is Family.PROVABLE:
            formats.append(_CERTIFICATE)
        if self.spec.family is Family.MODULI:
            formats.append(Family.MODULI)
        sized = (
            self.spec.below is None
            and dh_groups.LEAST_BITS <= self._maker.bits <= dh_groups.MOST_DHPARAM_BITS
        )
        if self.spec.family.is_safe and sized:
            formats.append(Family.DHPARAM)
        return tuple(formats)

    def text(self, item: int | ProvablePrime, form: str) -> str:
        if isinstance(item, ProvablePrime) and form == _CERTIFICATE:
            return item.certificate
        n = int(item)
        if form == Family.MODULI:
            return dh_groups.moduli_line(n, self.plan.rounds, self.plan.made)
        return dh_groups.dhparam_pem(n) if form == Family.DHPARAM else decimal(n)

    def writing_cost(self, form: str) -> float:
        return 2 + 400 / max(self._maker.bits, 8)  # most of it is for each prime, whatever its size

    def render(self, part: Part[Tally], form: str) -> list[bytes] | None:
        if form != "text":
            return None
        lines = map(str if self._maker.bits <= EXACT_BITS else decimal, self._wanted_columns(part)[0])
        return ["\n".join([*lines, ""]).encode()]
