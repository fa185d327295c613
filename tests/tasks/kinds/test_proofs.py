import random
from contextlib import suppress
from itertools import pairwise

import pytest
from msgspec.structs import replace

from primemill.engine.errors import DamagedDataError
from primemill.tasks.kind import Chunk, Part, Resources, Result, Tally
from primemill.tasks.kinds.certify import (
    Certify,
    CertifySpec,
    Outcome,
    Proof,
    ProofTally,
    batches,
    decode_proofs,
    encode_proofs,
)
from primemill.tasks.kinds.pseudoprimes import PseudoprimePlan, Pseudoprimes
from support.specs import spec_of


def search(start, stop, chunks):
    spec = spec_of("pseudoprimes", start, stop, bases=[2], strong=False, keep=True)
    return Pseudoprimes(spec, PseudoprimePlan(chunks=chunks, seconds=1, storage=0))


def certified(numbers):
    (batch,) = batches(numbers)
    kind = Certify(CertifySpec(), Certify.make_plan(CertifySpec(), Resources(inputs=1)))
    chunk = Chunk(0, batch.data)
    return kind, chunk, kind.run(chunk)


@pytest.mark.parametrize("chunks", [1, 7, 40])
def test_the_slices_of_a_search_give_each_pseudoprime_once(chunks):
    kind = search(341, 2047, chunks)
    results = [kind.run(Chunk(index)) for index in range(chunks)]
    found = [n for result in results for n in kind.items(Part(0, result.tally, result.payload, Tally()))]
    assert found == [341, 561, 645, 1105, 1387, 1729, 1905, 2047]  # OEIS A001567
    assert sum(result.tally.count for result in results) == 8


@pytest.mark.parametrize(("start", "stop"), [(10**15, 10**15 + 10**12), (10**24 - 10**9, 10**24)])
def test_a_long_search_is_planned_in_short_chunks_that_tile_it(start, stop):
    spec = search(start, stop, 1).spec
    kind = Pseudoprimes(spec, Pseudoprimes.make_plan(spec, Resources(cores=4)))
    bounds = list(map(kind._bounds, range(kind.plan.chunks)))
    assert kind.plan.seconds / kind.plan.chunks < 5
    assert (bounds[0][0], bounds[-1][1]) == (start, stop)
    assert all(left[1] + 1 == right[0] for left, right in pairwise(bounds))


@pytest.mark.parametrize(
    ("count", "payload", "fault"),
    [
        (2, b'["341","561"]', None),
        (3, b'["341","561"]', "it counts 3 pseudoprimes, and a second search 2"),
        (2, b'["341"]', "it lacks 561"),
        (2, b'["341","343","561"]', "it lists 343, which is no pseudoprime of its slice"),
        (2, b'["561","341"]', "its numbers are repeated or out of order"),
    ],
)
def test_an_audit_names_what_is_wrong_with_a_slice(count, payload, fault):
    assert search(0, 600, 1).check(Chunk(0), Result(Tally(count=count), payload)) == fault


def test_an_audit_names_a_wrong_certificate_and_a_prime_passed_over():
    kind, chunk, result = certified([97, 91, 2**89 - 1])
    assert kind.check(chunk, result) is None
    first, *others = decode_proofs(result.payload)
    for wrong, fault in [
        (replace(first, certificate=others[1].certificate), "of another"),
        (replace(first, certificate=first.certificate.replace("97", "91")), "N is prime"),
        (replace(first, certificate=None), "not a certificate"),
        (Proof(first.n, Outcome.NOT_PRIME, reason="no"), "a second test disagrees"),
        (others[1], "not those of its input"),
    ]:
        proofs = [wrong, *others]
        assert fault in kind.check(chunk, Result(ProofTally.of(proofs), encode_proofs(proofs)))
    assert "counts" in kind.check(chunk, replace(result, tally=ProofTally(count=3)))


def test_a_damaged_payload_raises_nothing_but_damaged_data():
    draw = random.Random(3)
    proofs, _, result = certified([97, 91])
    for kind, payload in [(proofs, result.payload), (search(0, 600, 1), b'["341","561"]')]:
        with pytest.raises(DamagedDataError):
            list(kind.items(Part(0, Tally(), payload[:-1], Tally())))
        for _ in range(500):
            damaged = bytearray(payload)
            damaged[draw.randrange(len(damaged))] = draw.randrange(256)
            with suppress(DamagedDataError):
                list(kind.items(Part(0, Tally(), bytes(damaged), Tally())))


def test_long_numbers_get_short_and_distinct_file_names():
    kind, _, result = certified([3 * 2**534 + 1, 97])
    (long, _), (short, _) = map(kind.file, decode_proofs(result.payload))
    assert short == "97.cert"
    assert long.startswith(f"{str(3 * 2**534)[:20]}-162digits-") and len(long) < 60


def test_a_stored_proof_has_its_number_as_text_and_a_read_one_as_an_int():
    stored = b'[{"n":"91","outcome":"not-prime","reason":"no"}]'
    assert encode_proofs([Proof(91, Outcome.NOT_PRIME, reason="no")]) == stored
    assert [(type(proof), type(proof.n)) for proof in decode_proofs(stored)] == [(Proof, int)]
