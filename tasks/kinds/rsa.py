"""The job that makes RSA keys. A payload holds p and q of each key, and the submitter builds the rest."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import gmpy2

from ...engine.errors import DamagedDataError, InputError
from ...engine.generating import rsa
from ...engine.generating.uniform import uniform_seconds
from ...engine.limits import MAX_BITS, MAX_COUNT, require_within
from ...engine.theory.rounds import range_error_bits
from ...engine.wording import counted
from ..kind import MAX_CHUNKS, Chunk, Column, Kind, Part, Resources, Result, Spec, Tally
from ..report.blocks import Fact, Section, Survey
from ..split import chunk_count, share
from .common import fixed_width
from .common.error_bounds import RoundsPlan, error_chart, grounds, origin
from .common.seeds import SEED_CAUTION, check_seed, seed_bytes

LEAST_BITS = 1024
LEAST_APPROVED_BITS = 2048
_LEAST_NAME_DIGITS = 4


class RsaSpec(Spec, frozen=True, kw_only=True):
    """How many RSA keys to make, and the bits of their modulus."""

    bits: int
    count: int
    seed: str | None = None

    def __post_init__(self) -> None:
        require_within("`bits`", self.bits, LEAST_BITS, MAX_BITS)
        if self.bits % 2:
            raise InputError("`bits` must be even, since p and q have half as many each")
        require_within("`count`", self.count, 1, MAX_COUNT)
        check_seed(self.seed)


@dataclass(frozen=True)
class NumberedKey(rsa.RsaKey):
    """A key with its place in the job, from 1."""

    number: int


class Rsa(Kind[RsaSpec, RoundsPlan, Tally, NumberedKey]):
    """The `rsa` job. Each chunk makes its share of the keys."""

    name = "rsa"
    spec_type = RsaSpec
    plan_type = RoundsPlan
    secret = True
    secret_fields = ("seed",)
    prints_items = True
    one_file_each = True
    unit = "keys"

    @classmethod
    def make_plan(cls, spec: RsaSpec, resources: Resources) -> RoundsPlan:
        rounds = rsa.rounds_for(spec.bits)
        seconds = spec.count * 2 * uniform_seconds(spec.bits // 2, rounds, seeded=bool(spec.seed))
        chunks = min(spec.count, chunk_count(seconds, resources.cores))
        if chunks > MAX_CHUNKS:
            raise InputError("that many keys would take years of CPU; give a smaller `count`")
        return RoundsPlan(
            chunks=chunks,
            seconds=seconds,
            storage=spec.count * fixed_width.record_bytes([spec.bits // 2] * 2),
            rounds=rounds,
            error_bits=rsa.error_bits_for(spec.bits),
        )

    @property
    def _sizes(self) -> list[int]:
        return [self.spec.bits // 2] * 2

    def _share(self, index: int) -> range:
        return share(self.spec.count, self.plan.chunks, index)

    def title(self) -> str:
        spec = self.spec
        return f"{counted(spec.count, 'RSA keys')} of {spec.bits} bits{', seeded' * bool(spec.seed)}"

    def label(self, index: int) -> str:
        return f"keys {self._share(index).start + 1:,} to {self._share(index).stop:,}"

    def coverage_fault(self) -> str | None:
        return None if 1 <= self.plan.chunks <= self.spec.count else "there are chunks without a key"

    def run(self, chunk: Chunk) -> Result[Tally]:
        keys = rsa.rsa_keys(
            self.spec.bits, self._share(chunk.index), self.plan.rounds, seed_bytes(self.spec.seed)
        )
        primes = (n for key in keys for n in (key.p, key.q))
        return Result(Tally(count=len(keys)), fixed_width.pack(primes, self._sizes))

    def check(self, chunk: Chunk, result: Result[Tally]) -> str | None:
        if result.tally.count != len(self._share(chunk.index)):
            return (
                f"it counts {counted(result.tally.count, 'keys')}, and not {len(self._share(chunk.index)):,}"
            )
        for key in self._keys(chunk.index, result.payload):
            if not (gmpy2.is_prime(key.p) and gmpy2.is_prime(key.q)):
                return f"key {key.number:,} has a composite factor"
        return None

    def details(self, tally: Tally) -> Mapping[str, object]:
        return self.plan.details(self.spec.seed)

    def cautions(self, form: str) -> list[str]:
        weak = f"keys of under {LEAST_APPROVED_BITS} bits are for tests only: FIPS 186-5 does not allow them"
        return [SEED_CAUTION] * bool(self.spec.seed) + [weak] * (self.spec.bits < LEAST_APPROVED_BITS)

    def report(self, survey: Survey) -> Section:
        bits = self.spec.bits
        facts = [
            Fact("Modulus", f"{bits:,} bits, from two primes of {bits // 2:,}"),
            Fact("Public exponent", str(rsa.PUBLIC_EXPONENT)),
            *origin(survey),
        ]
        low, high = rsa.factor_range(bits)
        chart = error_chart(bits // 2, self.plan.rounds, lambda rounds: range_error_bits(low, high, rounds))
        return Section(facts, [chart], grounds(survey, "Each prime"))

    def _keys(self, index: int, payload: bytes) -> Iterator[NumberedKey]:
        places = self._share(index)
        for place, p, q in zip(places, *fixed_width.columns(payload, self._sizes, len(places)), strict=True):
            key = NumberedKey(p, q, place + 1)
            if not rsa.meets_conditions(key, self.spec.bits):
                raise DamagedDataError(f"key {key.number:,} misses a condition of FIPS 186-5")
            yield key

    def items(self, part: Part[Tally]) -> Iterator[NumberedKey]:
        return self._keys(part.index, part.payload)

    def largest(self) -> int:
        return 1 << self.spec.bits

    def columns(self) -> Mapping[str, Column]:
        return {**dict.fromkeys(("n", "e", "d", "p", "q"), Column.NUMBER), "pem": Column.VERBATIM}

    def row(self, item: NumberedKey) -> tuple[object, ...]:
        return item.n, item.e, item.d, item.p, item.q, item.pem

    def text(self, item: NumberedKey, form: str) -> str:
        return item.pem.rstrip()

    def file(self, item: NumberedKey) -> tuple[str, str]:
        digits = max(_LEAST_NAME_DIGITS, len(str(self.spec.count)))
        return f"key-{item.number:0{digits}}.pem", item.pem

    def is_numbered_file(self, name: str) -> bool:
        return re.fullmatch(r"key-[0-9]{4,}\.pem", name) is not None
