import contextlib
import random
from functools import reduce

import gmpy2
import pytest

from primemill.engine.errors import DamagedDataError
from primemill.engine.methods import Decision, Method, Procedure, Verdict
from primemill.orchestrator.export.formats import table_lines
from primemill.tasks import bigint
from primemill.tasks.kind import Chunk, Part, Resources, Result
from primemill.tasks.kinds.test.job import Primality, PrimalitySpec, VerdictTally, batches
from primemill.tasks.kinds.test.verdict_table import VerdictTable, decode_numbers, encode_numbers

MIXED = [-(2**70), 2**64, 97, 561, -5, 0, 2**127 - 1, 53 * 59, 97, 10**5000, 3825123056546413051]


def started(numbers, **options):
    procedure = Procedure(**options)
    kind = Primality(spec := PrimalitySpec.of(procedure), Primality.make_plan(spec, Resources(inputs=1)))
    chunk = Chunk(0, encode_numbers(numbers))
    return kind, chunk, kind.run(chunk)


def part(result):
    return Part(0, result.tally, result.payload, VerdictTally())


def test_items_keep_the_order_and_the_repeats_of_the_input():
    kind, chunk, result = started(MIXED)
    items = list(kind.items(part(result)))
    assert [item.n for item in items] == MIXED
    assert [item.verdict.endswith("prime") for item in items] == [n > 0 and gmpy2.is_prime(n) for n in MIXED]
    assert kind.check(chunk, result) is None
    twice = reduce(kind.merge, [result.tally] * 2, VerdictTally())
    assert twice.by_verdict() == {"prime": 4, "probable-prime": 2, "composite": 10, "neither": 6}
    assert kind.certainty(twice) == "probable"


@pytest.mark.parametrize("form", ["text", "csv", "jsonl"])
def test_the_fast_output_equals_that_of_each_item(form):
    kind, _, result = started(MIXED)
    items = list(kind.items(part(result)))
    lines = "".join(kind.text(item, form) + "\n" for item in items).encode()
    expected = lines if form == "text" else table_lines(kind.columns(), map(kind.row, items), form)
    assert b"".join(kind.render(part(result), form)) == expected


@pytest.mark.parametrize("block", [777, 10**6])
def test_batches_cover_the_input_in_order_however_it_arrives(block):
    numbers = [2**2000 + n if n % 100 == 0 else n for n in range(40_000)]
    cut = list(batches((numbers[at : at + block] for at in range(0, len(numbers), block)), Procedure()))
    assert [n for batch in cut for n in decode_numbers(batch.data)] == numbers
    assert len(cut) > 2 and all(batch.seconds < 3 and len(batch.data) < 2**20 for batch in cut)


@pytest.mark.parametrize(
    ("number", "forged", "fault"),
    [
        (97, Decision(Verdict.COMPOSITE, Method.TRIAL, factor=7), "not a proper divisor"),
        (97, Decision(Verdict.COMPOSITE, Method.TRIAL, factor=97), "not a proper divisor"),
        (97, Decision(Verdict.COMPOSITE, Method.MILLER_RABIN, witness=2), "named as its witness"),
        (97, Decision(Verdict.NEITHER), "below 2"),
        (2047, Decision(Verdict.PRIME, Method.BPSW), "it is composite"),
        (2047, Decision(Verdict.PROBABLE_PRIME, Method.BPSW, error_bits=128), "it is composite"),
        (2**89 - 1, Decision(Verdict.PRIME, Method.BPSW), "not been proven"),
    ],
)
def test_the_check_names_a_wrong_verdict(number, forged, fault):
    kind, chunk, _ = started([number])
    table = VerdictTable.of([number], [forged])
    assert fault in kind.check(chunk, Result(VerdictTally.of(table), table.encode()))


def test_the_check_notices_the_result_of_another_chunk():
    kind, chunk, _ = started([97])
    assert "not those of its input" in kind.check(chunk, started([101])[2])


def test_the_check_notices_wrong_counts():
    kind, chunk, result = started([97])
    assert "counts" in kind.check(chunk, Result(VerdictTally(count=1), result.payload))


def test_the_check_accepts_a_pseudoprime_only_to_the_bases_that_lie():
    kind, chunk, result = started([2047], method="miller-rabin", bases=(2,))
    assert result.tally.probable == 1 and kind.check(chunk, result) is None
    stricter, _, _ = started([2047], method="miller-rabin", bases=(2, 3))
    assert "it is composite" in stricter.check(chunk, result)


def test_the_check_accepts_a_carmichael_number_that_passes_fermat():
    k = next(k for k in range(10**12, 10**13) if all(gmpy2.is_prime(m * k + 1) for m in (6, 12, 18)))
    kind, chunk, result = started([(6 * k + 1) * (12 * k + 1) * (18 * k + 1)], method="fermat")
    assert result.tally.probable == 1 and kind.check(chunk, result) is None


def test_a_spec_survives_storage_and_is_validated_when_read():
    procedure = Procedure("fermat", bases=(2, 10**5000), rounds=3, trial_bound=0)
    assert bigint.decode(bigint.encode(PrimalitySpec.of(procedure)), PrimalitySpec).procedure() == procedure
    with pytest.raises(DamagedDataError):
        bigint.decode(b'{"rounds": 0}', PrimalitySpec)


def test_a_damaged_payload_raises_nothing_but_damaged_data():
    kind, _, result = started(MIXED[:9])
    draw, decoded = random.Random(1), 0
    for _ in range(3000):
        payload = bytearray(result.payload)
        payload[draw.randrange(len(payload))] = draw.randrange(256)
        with contextlib.suppress(DamagedDataError):
            decoded += bool(list(kind.items(part(Result(result.tally, bytes(payload))))))
    assert 0 < decoded < 2000
