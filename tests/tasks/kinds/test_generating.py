import random
from itertools import islice

import pytest
from msgspec.structs import replace

from primemill.engine.errors import DamagedDataError, InputError
from primemill.orchestrator.api.planning import make_kind
from primemill.tasks.bigint import Big, decode, encode
from primemill.tasks.kind import Chunk, Part, Resources, Result, Tally
from primemill.tasks.kinds.generate.spec import Family, GenerateSpec
from primemill.tasks.kinds.rsa import RsaSpec
from support import seeded_definition as definition

SEED = "a seed"
SPECS = {
    "uniform": GenerateSpec(count=6, bits=100, seed=SEED),
    "safe": GenerateSpec(count=6, bits=100, family=Family.SAFE, seed=SEED),
    "provable": GenerateSpec(count=6, bits=100, family=Family.PROVABLE, seed=SEED),
    "rsa": RsaSpec(count=3, bits=1024, seed=SEED),
}
each_spec = pytest.mark.parametrize("spec", SPECS.values(), ids=SPECS)


def kind_of(spec, **plan):
    kind = make_kind(spec, Resources())
    return type(kind)(spec, replace(kind.plan, **plan))


def run(kind):
    """The items of a whole job, each chunk checked."""
    tally, items = Tally(), []
    for index in range(kind.plan.chunks):
        result = kind.run(Chunk(index))
        assert kind.check(Chunk(index), result) is None
        items += kind.items(Part(index, result.tally, result.payload, tally))
        tally = kind.merge(tally, result.tally)
        if (kind.progress(tally) or 0) >= 1:
            break
    assert tally.count == len(items) == kind.spec.count
    return items


@pytest.mark.parametrize("name", ["uniform", "provable", "rsa"])
def test_a_seed_gives_the_same_items_however_the_count_is_shared(name):
    assert run(kind_of(SPECS[name], chunks=1)) == run(kind_of(SPECS[name], chunks=3))


@pytest.mark.parametrize("attempts", [0, 1, 7, 500])
def test_a_search_ends_at_its_count_with_the_same_primes_however_it_is_cut(attempts):
    spec = GenerateSpec(count=150, bits=70, family=Family.SAFE, seed=SEED)
    kind = kind_of(spec, attempts=attempts, chunks=1000 if attempts else 1)
    assert run(kind) == list(islice(definition.safe(SEED, 2**69, 2**70 - 1), 150))


def test_seeded_results_never_change():
    """The values are from support/seeded_definition.py. They hold both it and the product to the past."""
    assert run(kind_of(SPECS["uniform"]))[5] == 723736480796009002291763964941
    assert run(kind_of(SPECS["safe"]))[5] == 687085138470125553220433265647
    assert run(kind_of(SPECS["provable"]))[5].n == 776664179810557210725125216803
    assert run(kind_of(SPECS["rsa"]))[2].n % 10**30 == 677792817527070528822721480111
    for family, ending in (
        (Family.MODULI, 401431376397129894605841041987),
        (Family.DHPARAM, 274182935770293118533772524327),
    ):
        assert run(kind_of(GenerateSpec(count=1, bits=512, family=family, seed=SEED)))[0] % 10**30 == ending


@pytest.mark.parametrize("bits", [3072, 4096, 8192, 16384])
def test_one_large_safe_prime_is_a_search_of_single_windows(bits):
    kind = kind_of(GenerateSpec(count=1, bits=bits, family=Family.SAFE))
    assert (kind.plan.attempts, kind.progress(Tally()), kind.plan.chunks > 200) == (1, 0, True)


@pytest.mark.parametrize(
    ("options", "rounds", "error_bits"),
    [
        ({}, 6, 128),
        ({"error_bits": 100}, 4, 100),
        ({"bits": 512, "error_bits": 100}, 7, 100),
        ({"family": Family.SAFE, "error_bits": 100}, 55, 100),
        ({"family": Family.SAFE, "rounds": 20}, 20, 30),
        ({"family": Family.PROVABLE}, 0, None),
    ],
)
def test_rounds_are_those_of_the_published_bounds(options, rounds, error_bits):
    details = kind_of(GenerateSpec(count=1, **options)).details(Tally())
    assert (details["rounds"], details["error_bits"]) == (rounds, error_bits)


@each_spec
def test_a_check_finds_a_changed_number_without_naming_it(spec):
    kind = kind_of(spec, chunks=1)
    result = kind.run(Chunk(0))
    width = 64 if isinstance(spec, RsaSpec) else 13
    first = int.from_bytes(result.payload[:width])
    wrong = next(n for n in range(first, first + 99, 12) if n % 5 == 0)
    fault = kind.check(Chunk(0), Result(result.tally, wrong.to_bytes(width) + result.payload[width:]))
    assert fault
    assert str(wrong)[:8] not in fault
    assert kind.check(Chunk(0), Result(Tally(count=0), b""))


def test_a_check_finds_a_prime_that_is_not_safe():
    kind = kind_of(GenerateSpec(count=1, bits=7, family=Family.SAFE))
    assert "not a safe prime" in kind.check(Chunk(0), Result(Tally(count=1), bytes([71])))


@each_spec
def test_damaged_payloads_raise_only_the_error_for_damage(spec):
    kind, draw, refused = kind_of(spec, chunks=1), random.Random(1), 0
    good = kind.run(Chunk(0))
    for _ in range(150):
        at, length = draw.randrange(len(good.payload)), draw.choice([1, 13, 70])
        patch = draw.choice([b"", bytes(length), b"\xff" * length, draw.randbytes(length)])
        payload = good.payload[:at] + patch + good.payload[at + length :]
        tally = draw.choice([good.tally] * 5 + [Tally(count=-1), Tally(count=10**15)])
        try:
            assert all(map(kind.row, kind.items(Part(0, tally, payload, Tally()))))
            kind.check(Chunk(0), Result(tally, payload))
        except DamagedDataError:
            refused += 1
    assert 30 < refused < 150


@each_spec
def test_a_spec_survives_storage_and_its_seed_is_not_shown(spec):
    kind = kind_of(spec)
    assert decode(encode(spec), type(spec)) == spec
    assert SEED not in repr((kind.title(), kind.label(0), kind.details(Tally()), kind.summary(Tally())))


@pytest.mark.parametrize(
    ("options", "formats"),
    [
        ({"bits": 512}, ("text",)),
        ({"bits": 511, "family": Family.SAFE}, ("text",)),
        ({"below": Big(2**600), "family": Family.SAFE}, ("text",)),
        ({"bits": 512, "family": Family.SAFE}, ("text", "dhparam")),
        ({"bits": 512, "family": Family.DHPARAM}, ("text", "dhparam")),
        ({"bits": 10001, "family": Family.MODULI}, ("text", "moduli")),
    ],
)
def test_a_format_is_offered_only_where_every_prime_suits_it(options, formats):
    assert kind_of(GenerateSpec(count=1, **options)).text_formats() == formats


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"count": 0}, "`count`"),
        ({"count": 10**12, "bits": 4096}, "smaller `count`"),
        ({"bits": 1}, "`bits`"),
        ({"bits": 10**5000}, "`bits`"),
        ({"below": Big(2)}, "no prime"),
        ({"below": Big(2**16384 + 1)}, "at most"),
        ({"bits": 8, "below": Big(99)}, "not both"),
        ({"rounds": 3, "error_bits": 80}, "not both"),
        ({"rounds": 0}, "`rounds`"),
        ({"error_bits": -1}, "`error_bits`"),
        ({"seed": ""}, "`seed`"),
        ({"seed": "\udcff"}, "`seed`"),
        ({"family": Family.SAFE, "bits": 2}, "no safe prime"),
        ({"family": Family.SAFE, "below": Big(5)}, "no safe prime"),
        ({"family": Family.MODULI, "bits": 511}, "OpenSSH"),
        ({"family": Family.MODULI, "below": Big(2**600)}, "one size"),
        ({"family": Family.DHPARAM, "bits": 10001}, "OpenSSL"),
        ({"family": Family.PROVABLE, "below": Big(99)}, "one size"),
        ({"family": Family.PROVABLE, "rounds": 3}, "proven"),
    ],
)
def test_an_impossible_request_is_refused_with_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        kind_of(GenerateSpec(**{"count": 1, **options}))


def test_a_huge_bound_makes_a_short_title():
    assert len(kind_of(GenerateSpec(count=1, below=Big(2**16384))).title()) < 60
