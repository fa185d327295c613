"""Fuzzes what is read back from Redis: `python tests/fuzz/fuzz_results.py -max_total_time=20`.

Any chunk record, tally or payload must either decode to sound items or raise `DamagedDataError`.
"""

import sys
from contextlib import suppress

import atheris
from msgspec import Raw

with atheris.instrument_imports(include=["primemill"]):
    from primemill.engine.errors import DamagedDataError
    from primemill.engine.scanning import codec, finding, plain
    from primemill.orchestrator.api.client import describe_job
    from primemill.tasks.bigint import decode, encode
    from primemill.tasks.kind import Chunk, Part, Resources
    from primemill.tasks.kinds.scan.job import Scan, ScanTally
    from primemill.tasks.ledger.records import FORMAT, ChunkRecord

MODES = [{}, {"min_gap": 20}, {"tuplets": 3}, {"sophie_germain": True}, {"residue": 1, "modulus": 4}]


def sample(start, mode):
    spec = describe_job(lambda jobs: jobs.scan(start, start + 3000, keep=True, **mode)).spec
    kind = Scan(spec, Scan.make_plan(spec, Resources()))
    result = kind.run(Chunk(0))
    facts = {
        "worker": "w",
        "kernel": "portable",
        "attempt": 1,
        "seconds": 1,
        "cpu_seconds": 1,
        "checksum": "",
    }
    record = ChunkRecord(format=FORMAT, size=len(result.payload), tally=Raw(encode(result.tally)), **facts)
    return kind, result, encode(record)


SAMPLES = [sample(start, mode) for start in (0, 10**20 - 1500) for mode in MODES]


def read_back(kind, before, record, payload):
    tally = decode(bytes(decode(record, ChunkRecord).tally), ScanTally)
    total = decode(encode(kind.merge(before, tally)), ScanTally)
    encode([kind.details(total), kind.summary(total)])
    part = Part(0, tally, payload, before)
    items = list(kind.items(part))
    text = "".join(f"{kind.text(item, 'text')}\n" for item in items)
    assert (fast := kind.render(part, "text")) is None or b"".join(fast).decode() == text


def check_code(line, payload, count):
    numbers = list(finding.numbers(codec.decode(payload, line, count, 20)))
    assert len(numbers) == count and numbers == sorted(numbers)
    assert all(line.first <= n <= line.last for n in numbers)
    twin = plain.Encoder(line)
    for n in numbers:
        twin.add(n)
    assert list(finding.numbers(codec.decode(bytes(twin.code), line, count))) == numbers


def spliced(original, place, removed, data):
    place %= len(original) + 1
    return original[:place] + data + original[place + removed :]


def one_input(data):
    """Edits of sound results get much further than bytes that are wholly made up."""
    if len(data) < 4:
        return
    kind, result, record = SAMPLES[data[0] % len(SAMPLES)]
    edit = int.from_bytes(data[1:3]), data[3] % 8, data[4:]
    for pair in [
        (spliced(record, *edit), result.payload),
        (record, spliced(result.payload, *edit)),
        (data, b""),
    ]:
        for before in (ScanTally(), result.tally):
            with suppress(DamagedDataError):
                read_back(kind, before, *pair)
    with suppress(DamagedDataError):
        check_code(kind.line._replace(terms=2**64), data[4:], data[1])


if __name__ == "__main__":
    atheris.Setup([sys.argv[0], "-timeout=2", "-rss_limit_mb=500", "-max_len=64", *sys.argv[1:]], one_input)
    atheris.Fuzz()
