"""Plans for ten thousand cores."""

import pytest

from primemill.tasks.bigint import Big
from primemill.tasks.kind import Resources
from primemill.tasks.kinds.carmichael import Carmichael, CarmichaelSpec
from primemill.tasks.kinds.scan.job import Scan
from primemill.tasks.kinds.scan.spec import ScanSpec

FLEET = Resources(cores=10_000)
PATTERN_OF_21 = (0, 2, 8, 12, 14, 18, 24, 30, 32, 38, 42, 44, 50, 54, 60, 68, 72, 74, 78, 80, 84)


@pytest.mark.parametrize(
    ("kind", "spec"),
    [
        (Scan, ScanSpec(start=Big(0), stop=Big(10**16))),
        (Carmichael, CarmichaelSpec(start=Big(0), stop=Big(10**23))),
    ],
)
def test_the_server_gets_under_a_thousand_chunks_a_second(kind, spec):
    plan = kind.make_plan(spec, FLEET)
    assert FLEET.cores * plan.chunks / plan.seconds < 1000


@pytest.mark.parametrize("mode", [{"stop": Big(10**26 + 10**24)}, {"stop": None, "first": 1}], ids=str)
def test_an_answers_place_in_its_chunk_fits_64_bits(mode):
    spec = ScanSpec(start=Big(10**26), pattern=tuple(map(Big, PATTERN_OF_21)), keep=True, **mode)
    scan = Scan(spec, Scan.make_plan(spec, FLEET))
    assert max(scan.part(index).terms for index in (0, scan.plan.chunks - 1)) <= 2**64
