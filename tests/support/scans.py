"""Runs scans without a cluster, and gives their answers by the definition."""

from itertools import pairwise

import gmpy2

from primemill.engine.scanning import Gap
from primemill.tasks.bigint import Big, decode, encode
from primemill.tasks.kind import Chunk, Part, Resources
from primemill.tasks.kinds.common.stretches import RangePlan, Stretch
from primemill.tasks.kinds.scan.job import Scan, ScanTally
from support.specs import make_spec

MODES = [
    {},
    {"gaps": True},
    {"min_gap": 30},
    {"tuplets": 2},
    {"tuplets": 3},
    {"tuplets": 3, "residue": 1, "modulus": 3},
    {"pattern": (0, 4, 6)},
    {"pattern": (0, 600)},
    {"sophie_germain": True},
    {"sophie_germain": True, "residue": 3, "modulus": 4},
    {"residue": 3, "modulus": 7},
]
HEIGHTS = [0, 2**64 - 15_000, 10**20 - 15_000]


def cut(spec, chunks=1):
    stretches = (Stretch(Big(spec.line().terms), chunks),)
    return Scan(spec, RangePlan(chunks=chunks, seconds=1, storage=0, stretches=stretches))


def planned(start, stop, cores=1, **options):
    spec = make_spec(start, stop, **options)
    return Scan(spec, Scan.make_plan(spec, Resources(cores=cores)))


def run(kind):
    """The job's tally and its parts. Tallies go through their stored form."""
    total, parts = ScanTally(), []
    for index in range(kind.plan.chunks):
        result = kind.run(Chunk(index))
        parts.append(Part(index, decode(encode(result.tally), ScanTally), result.payload, total))
        total = kind.merge(total, parts[-1].tally)
    return total, parts


def items(kind, parts):
    return [item for part in parts for item in kind.items(part)]


def by_definition(start, stop, gaps=False, min_gap=None, residue=0, modulus=1, **sought):
    primes = list(filter(gmpy2.is_prime, range(start, stop + 1)))
    firsts, known = [p for p in primes if p % modulus == residue], set(primes)
    if gaps or min_gap:
        return [Gap(p, q - p) for p, q in pairwise(primes) if q - p >= (min_gap or 1)]
    if sought.get("sophie_germain"):
        return [p for p in firsts if gmpy2.is_prime(2 * p + 1)]
    if not sought:
        return firsts
    patterns = {None: [sought.get("pattern")], 2: [(0, 2)], 3: [(0, 2, 6), (0, 4, 6)]}[sought.get("tuplets")]
    tuples = (tuple(p + offset for offset in offsets) for p in firsts for offsets in patterns)
    return [members for members in tuples if known.issuperset(members)]
