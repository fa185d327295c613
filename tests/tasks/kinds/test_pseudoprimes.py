import pytest

from primemill.engine.pseudoprimes import periods
from primemill.orchestrator.export.formats import blocks
from primemill.tasks.bigint import Big, encode
from primemill.tasks.kind import Chunk, Part, Resources, Tally
from primemill.tasks.kinds.pseudoprimes import PseudoprimePlan, Pseudoprimes, PseudoprimeSpec


def spec_to(stop, start=0):
    return PseudoprimeSpec(start=Big(start), stop=Big(stop), bases=(Big(2),), keep=True)


def in_shares(stop, chunks):
    return Pseudoprimes(spec_to(stop), PseudoprimePlan(chunks=chunks, seconds=1, storage=0, by_primes=True))


@pytest.mark.parametrize("chunks", [1, 3, 40])
def test_shares_are_printed_ascending_and_pass_their_audit(chunks):
    kind = in_shares(2047, chunks)
    results = [kind.run(Chunk(index)) for index in range(chunks)]
    parts = [Part(index, result.tally, result.payload, Tally()) for index, result in enumerate(results)]
    assert (
        b"".join(blocks(kind, parts, "text")) == b"341\n561\n645\n1105\n1387\n1729\n1905\n2047\n"
    )  # A001567
    assert not any(kind.check(Chunk(index), result) for index, result in enumerate(results))


def test_an_audit_notices_a_lost_large_prime(monkeypatch):
    monkeypatch.setattr(periods, "roots", lambda *_: ())
    kind = in_shares(10**7, 1)
    assert kind.check(Chunk(0), kind.run(Chunk(0))).startswith("it lacks")


def test_a_wide_range_goes_by_primes_and_a_window_keeps_the_plan_of_slices():
    wide = Pseudoprimes.make_plan(spec_to(10**13), Resources(cores=2))
    assert wide.by_primes
    assert 1 < wide.seconds / wide.chunks < 5
    window = Pseudoprimes.make_plan(spec_to(10**15 + 10**11, 10**15), Resources(cores=2))
    assert b"by_primes" not in encode(window)
    assert Pseudoprimes(spec_to(10**15 + 10**11, 10**15), window).in_chunk_order
