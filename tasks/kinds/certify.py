"""The `certify` job: a certificate for each prime of a list, and the reason for each number that gets none."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import StrEnum
from hashlib import sha256

from msgspec import Struct

from ...engine.batch.plain import baillie_psw_test
from ...engine.certificates import (
    InvalidCertificateError,
    NotPrimeError,
    OutOfReachError,
    prove_prime,
    verify_certificate,
    write_certificate,
)
from ...engine.certificates.prover import proof_seconds
from ...engine.errors import InputError
from ...engine.wording import abridged
from ..bigint import Big, decimal, decode, encode
from ..kind import Batch, Certainty, Chunk, Column, Part, Plan, Resources, Result, Spec, Tally
from ..report.blocks import Section, Survey
from .common.batched import BatchedKind, plan_batches
from .common.outcomes import outcome_section

_BATCH_SECONDS = 1.0
_NAMED_REFUSALS = 10
_NAME_DIGITS = 100  # a longer number is abridged in its file's name


class CertifySpec(Spec, frozen=True, kw_only=True):
    """The options of a `certify` job. The numbers themselves are uploaded in batches."""

    single_file: bool = False  # `-o` names a file, and not a folder


class Outcome(StrEnum):
    """Whether a number got a certificate, and if not, why."""

    CERTIFIED = "certified"
    NOT_PRIME = "not-prime"
    UNPROVEN = "unproven"  # probably prime, but out of the worker's reach


class Proof(Struct, frozen=True, omit_defaults=True):
    """A number with its certificate's text, or else with the reason that it has none."""

    n: int
    outcome: Outcome
    certificate: str | None = None
    reason: str | None = None


class _StoredProof(Proof, frozen=True):
    """A `Proof` whose number is stored as decimal text."""

    n: Big


def encode_proofs(proofs: Iterable[Proof]) -> bytes:
    """Return a chunk's payload for these proofs."""
    return encode([_StoredProof(Big(one.n), one.outcome, one.certificate, one.reason) for one in proofs])


def decode_proofs(payload: bytes) -> list[Proof]:
    """Return the proofs in a chunk's payload."""
    stored = decode(payload, list[_StoredProof])
    return [Proof(int(one.n), one.outcome, one.certificate, one.reason) for one in stored]


class ProofTally(Tally, frozen=True, kw_only=True):
    """How many numbers had each outcome. `count` is the number of certificates."""

    not_prime: int = 0
    unproven: int = 0
    reasons: tuple[str, ...] = ()  # those of the first few numbers without one
    obstacle: str | None = None  # that of the first unproven number

    @classmethod
    def of(cls, proofs: Sequence[Proof]) -> "ProofTally":
        """Return the tally of these proofs."""
        outcomes = [proof.outcome for proof in proofs]
        return cls(
            count=outcomes.count(Outcome.CERTIFIED),
            not_prime=outcomes.count(Outcome.NOT_PRIME),
            unproven=outcomes.count(Outcome.UNPROVEN),
            reasons=tuple(proof.reason for proof in proofs if proof.reason)[:_NAMED_REFUSALS],
            obstacle=next((proof.reason for proof in proofs if proof.outcome is Outcome.UNPROVEN), None),
        )


def batches(numbers: Iterable[int]) -> Iterator[Batch]:
    """Yield the chunks' inputs. Each ends where it would take the target time if all its numbers were prime."""
    batch: list[Big] = []
    seconds = 0.0
    for n in numbers:
        batch.append(Big(n))
        seconds += proof_seconds(n.bit_length())
        if seconds >= _BATCH_SECONDS:
            yield Batch(encode(batch), seconds)
            batch, seconds = [], 0.0
    if batch:
        yield Batch(encode(batch), seconds)


def _attempt(n: int) -> Proof:
    try:
        return Proof(n, Outcome.CERTIFIED, write_certificate(prove_prime(n)))
    except NotPrimeError as error:
        return Proof(n, Outcome.NOT_PRIME, reason=str(error))
    except OutOfReachError as error:
        return Proof(n, Outcome.UNPROVEN, reason=str(error))


def _fault(proof: Proof) -> str | None:
    if proof.outcome is not Outcome.CERTIFIED:
        expected = Outcome.UNPROVEN if baillie_psw_test(proof.n) else Outcome.NOT_PRIME
        return None if proof.outcome is expected else "a second test disagrees"
    try:
        return None if verify_certificate(proof.certificate or "") == proof.n else "the proof is of another"
    except (InvalidCertificateError, InputError) as error:
        return str(error)


class Certify(BatchedKind[CertifySpec, ProofTally, Proof]):
    """The `certify` job. Each chunk proves one batch of numbers, and its items are `Proof` records."""

    name = "certify"
    spec_type = CertifySpec
    tally_type = ProofTally
    needs_worker = True  # PARI runs on a main thread only
    unit = "certificates"

    @property
    def one_file_each(self) -> bool:
        return not self.spec.single_file

    @classmethod
    def make_plan(cls, spec: CertifySpec, resources: Resources) -> Plan:
        # A proof's text grows with the number's length, and with the time that its chain takes to find.
        seconds = min(resources.input_seconds, 30 * resources.inputs)
        return plan_batches(resources, storage=12 * resources.input_bytes + int(30_000 * seconds))

    def title(self) -> str:
        return "primality certificates"

    def run(self, chunk: Chunk) -> Result[ProofTally]:
        proofs = [_attempt(int(n)) for n in decode(chunk.input, list[Big])]
        return Result(ProofTally.of(proofs), encode_proofs(proofs))

    def check(self, chunk: Chunk, result: Result[ProofTally]) -> str | None:
        proofs = decode_proofs(result.payload)
        if [proof.n for proof in proofs] != decode(chunk.input, list[Big]):
            return "its numbers are not those of its input"
        if ProofTally.of(proofs) != result.tally:
            return "its counts are not those of its certificates"
        for proof in proofs:
            if fault := _fault(proof):
                return f"{abridged(proof.n)} is recorded as {proof.outcome}, but {fault}"
        return None

    def merge(self, left: ProofTally, right: ProofTally) -> ProofTally:
        return ProofTally(
            count=left.count + right.count,
            not_prime=left.not_prime + right.not_prime,
            unproven=left.unproven + right.unproven,
            reasons=(left.reasons + right.reasons)[:_NAMED_REFUSALS],
            obstacle=left.obstacle or right.obstacle,
        )

    def certainty(self, tally: ProofTally) -> Certainty:
        return Certainty.PROBABLE if tally.unproven else Certainty.PROVEN

    def details(self, tally: ProofTally) -> Mapping[str, object]:
        return {"not_prime": tally.not_prime, "unproven": tally.unproven}

    def summary(self, tally: ProofTally) -> list[tuple[str, str]]:
        counts = {"Not prime": tally.not_prime, "Unproven": tally.unproven}
        lines = [(heading, str(count)) for heading, count in counts.items() if count]
        return lines + [("No certificate", reason) for reason in tally.reasons]

    def report(self, survey: Survey) -> Section:
        tally = survey.tally
        counts = {"certified": tally.count, "not prime": tally.not_prime, "unproven": tally.unproven}
        grounds = "Anyone can check a certificate with `primemill verify`."
        if tally.unproven:
            grounds = f"The unproven numbers are probable primes that were out of reach. {grounds}"
        return outcome_section(survey, "outcome", counts, grounds)

    def items(self, part: Part[ProofTally]) -> Iterator[Proof]:
        yield from decode_proofs(part.payload)

    def columns(self) -> Mapping[str, Column]:
        return {"n": Column.NUMBER, "outcome": Column.TEXT, "reason": Column.TEXT, "certificate": Column.TEXT}

    def row(self, item: Proof) -> tuple[object, ...]:
        return (item.n, item.outcome.value, item.reason, item.certificate)

    def text(self, item: Proof, form: str) -> str:
        """Write a certificate and a blank line, or the reason as a comment, so that the whole still verifies."""
        return item.certificate or f"# no certificate: {item.reason}"

    def file(self, item: Proof) -> tuple[str, str] | None:
        if item.certificate is None:
            return None
        name = decimal(item.n)
        if len(name) > _NAME_DIGITS:
            name = f"{name[:20]}-{len(name)}digits-{sha256(name.encode()).hexdigest()[:16]}"
        return f"{name}.cert", item.certificate
