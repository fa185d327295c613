"""A fault in the code that runs a job stays in place during the audit, which must still catch it."""

import sys

import pytest

from primemill.engine import sieve
from primemill.engine.batch import gmp
from primemill.engine.carmichael import direct, search
from primemill.engine.methods import Procedure, examine_all
from primemill.engine.methods.recheck import fault_in
from primemill.engine.pseudoprimes import cover, tables
from primemill.engine.pseudoprimes import search as pseudoprime_search
from primemill.tasks.bigint import Big
from primemill.tasks.kind import Chunk, Resources
from primemill.tasks.kinds.carmichael import Carmichael, CarmichaelSpec
from primemill.tasks.kinds.pseudoprimes import Pseudoprimes
from support.specs import spec_of

pytestmark = pytest.mark.kernel


@pytest.fixture
def sabotage(monkeypatch):
    """Spoil a function's results, under every name by which the engine has imported it."""

    def replace(function, spoil):
        for name, module in list(sys.modules.items()):
            if name.startswith("primemill.engine") and vars(module).get(function.__name__) is function:
                monkeypatch.setattr(module, function.__name__, lambda *a, **k: spoil(function(*a, **k)))

    return replace


def audited(kind_type, spec):
    kind = kind_type(spec, kind_type.make_plan(spec, Resources()))
    assert kind.plan.chunks == 1
    return kind.check(Chunk(0), kind.run(Chunk(0)))


@pytest.mark.parametrize(
    ("start", "stop", "function", "spoil"),
    [
        (1700, 1750, direct.recognise, lambda number: None),
        (1700, 1750, direct._sift, lambda alive: bytes(len(alive))),
        (0, 10**7, search._numbers, lambda numbers: list(numbers)[1:]),
        (0, 10**7, sieve.blocks, lambda blocks: (block[: len(block) // 2 + 1] for block in blocks)),
    ],
)
def test_a_lost_carmichael_number_is_caught(sabotage, monkeypatch, start, stop, function, spoil):
    monkeypatch.setattr(search, "_stored_primes", search._stored_primes.__wrapped__)
    spec = CarmichaelSpec(Big(start), Big(stop))
    assert audited(Carmichael, spec) is None
    sabotage(function, spoil)
    assert "it misses" in audited(Carmichael, spec)


@pytest.mark.parametrize(
    ("function", "spoil"),
    [(cover.cover, lambda found: found._replace(products=[])), (gmp.strong_test, lambda passed: True)],
)
def test_a_wrong_list_of_pseudoprimes_is_caught(sabotage, monkeypatch, function, spoil):
    monkeypatch.setattr(tables, "opening", tables.opening.__wrapped__)
    monkeypatch.setattr(pseudoprime_search, "is_narrow", lambda *_: False)
    spec = spec_of("pseudoprimes", 0, 10**5, bases=[2], strong=True, keep=True)
    assert audited(Pseudoprimes, spec) is None
    sabotage(function, spoil)
    assert audited(Pseudoprimes, spec).startswith(("it lacks", "it lists"))


def test_a_composite_that_a_faulty_fallback_passes_is_caught(sabotage):
    procedure = Procedure("miller-rabin", bases=(3,))
    sabotage(gmp.squaring_chain, lambda chain: iter([1]))
    [decision] = examine_all([2047], procedure)
    assert decision.passed
    assert fault_in(2047, decision, procedure) == "it is composite"
