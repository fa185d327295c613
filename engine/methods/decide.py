"""Each method as its row of stages, and the functions that run them."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import index
from typing import cast

from gmpy2 import isqrt_rem

from .. import batch
from ..limits import PROVING_BASES, PSI_13, WORD
from . import trial
from .aks import aks
from .costs import EXHAUSTIVE, is_out_of_reach, require_feasible, required_form, screening_bound
from .records import Decision, Method, Procedure, Verdict
from .special import proves_prime, seed_of
from .stages import Stage, conclude, each, run_stages
from .witnesses import (
    BATCH_BITS,
    euler_round,
    fermat_round,
    given_bases,
    least_witness,
    random_bases,
    strong_decision,
    strong_round,
    witness_for,
)

AUTO = Procedure()

# Numbers between two of these edges take the same stages.
_EDGES = (2, 4, WORD, PSI_13, 2**512, 2**BATCH_BITS)
_EVEN = Decision(Verdict.COMPOSITE, Method.TRIAL, factor=2)
_ROUNDS = {
    Method.FERMAT: fermat_round,
    Method.SOLOVAY_STRASSEN: euler_round,
    Method.MILLER_RABIN: strong_round,
}


def examine(n: int, procedure: Procedure = AUTO) -> Decision:
    """Test n, and return the verdict with its grounds."""
    return examine_all([n], procedure)[0]


def examine_all(
    numbers: Iterable[int], procedure: Procedure = AUTO, on_progress: Callable[[float], object] | None = None
) -> list[Decision]:
    """Test each number as `examine` does. One that is out of reach, or of the wrong form, is refused before any work.

    The `trial` method calls `on_progress` about ten times a second, with the share of all its work that is done.
    """
    values = list(map(index, numbers))
    require_feasible(values, procedure)
    meter = None
    if on_progress and procedure.method is Method.TRIAL:
        divided = (n for n in values if n >= 4 and not is_out_of_reach(n.bit_length(), procedure))
        meter = trial.Meter(divided, on_progress)
    if values and bisect_right(_EDGES, min(values)) == bisect_right(_EDGES, max(values)):
        return _examine_band(values, procedure, meter)
    bands: dict[int, list[int]] = {}
    for place, n in enumerate(values):
        bands.setdefault(bisect_right(_EDGES, n), []).append(place)
    decisions: dict[int, Decision] = {}
    for places in bands.values():
        decisions.update(
            zip(places, _examine_band([values[place] for place in places], procedure, meter), strict=True)
        )
    return [decisions[place] for place in range(len(values))]


def _examine_band(numbers: list[int], procedure: Procedure, meter: trial.Meter | None) -> list[Decision]:
    # The last stage of each method leaves nothing undecided.
    return cast(list[Decision], run_stages(numbers, _stages(numbers[0], procedure, meter)))


def _stages(like: int, procedure: Procedure, meter: trial.Meter | None) -> Iterator[Stage]:
    """The stages for the band that holds `like`."""
    if like < 4:  # no base lies in [2, n−2]
        yield conclude(Decision(Verdict.NEITHER) if like < 2 else trial.PRIME)
        return
    method, bound = procedure.method, procedure.trial_bound
    if bound is None and method is Method.AUTO:
        bound = _worthwhile_bound(like)
    if bound and bound >= 2:
        yield partial(trial.divide_up_to, bound=bound)
    elif method not in (Method.TRIAL, Method.FERMAT, Method.AKS):  # the others are defined for odd numbers
        yield each(lambda n: None if n % 2 else _EVEN)
    if method in EXHAUSTIVE:
        yield each(partial(_screen, procedure=procedure))
    match method:
        case Method.TRIAL:
            yield each(partial(trial.divide_fully, meter=meter))
        case Method.AKS:
            yield each(aks)
        case Method.MILLER:
            yield each(_miller)
        case Method.BPSW:
            yield from _baillie_psw()
            yield conclude(Decision(Verdict.PRIME if like < WORD else Verdict.PROBABLE_PRIME, method))
        case Method.LUCAS:
            yield _strong_lucas(method)
            yield conclude(Decision(Verdict.PROBABLE_PRIME, method))
        case Method.PROTH | Method.LUCAS_LEHMER:
            yield each(partial(_special, method=method))
        case Method.FERMAT | Method.SOLOVAY_STRASSEN | Method.MILLER_RABIN:
            yield from _by_bases(procedure)
        case Method.AUTO:
            yield from _auto(like, procedure)


def _worthwhile_bound(n: int) -> int:
    """Where one more prime costs about what it saves."""
    if n < PSI_13:
        return trial.WORD_BOUND
    return 2**8 if n < 2**512 else 2**11 if n < 2**BATCH_BITS else 2**20


def _auto(like: int, procedure: Procedure) -> Iterator[Stage]:
    if procedure.bases:
        yield given_bases(strong_round, procedure.bases)
    if like < WORD:
        yield from _baillie_psw()
        yield conclude(Decision(Verdict.PRIME, Method.BPSW))
    elif like < PSI_13:
        yield given_bases(strong_round, PROVING_BASES)
        yield conclude(Decision(Verdict.PRIME, Method.MILLER_RABIN))
    else:
        yield from _baillie_psw()
        yield random_bases(strong_round, procedure.random_rounds)
        yield conclude(_probable(Method.BPSW, procedure))


def _by_bases(procedure: Procedure) -> Iterator[Stage]:
    test = _ROUNDS[procedure.method]
    yield given_bases(test, procedure.bases)
    if procedure.random_rounds:
        yield random_bases(test, procedure.random_rounds)
    else:  # a number that divides every base has not been tested at all
        yield each(lambda n: None if any(base % n for base in procedure.bases) else examine(n))
    yield conclude(_probable(procedure.method, procedure))


def _probable(method: Method, procedure: Procedure) -> Decision:
    error_bits = procedure.random_rounds * procedure.bits_per_round
    return Decision(Verdict.PROBABLE_PRIME, method, error_bits=error_bits or None)


def _baillie_psw() -> Iterator[Stage]:
    yield lambda numbers: strong_round(numbers, 2)
    yield _strong_lucas(Method.BPSW)


def _strong_lucas(method: Method) -> Stage:
    return lambda numbers: [
        None if passed else _lucas_failure(n, method)
        for n, passed in zip(numbers, batch.strong_lucas_tests(numbers), strict=True)
    ]


def _lucas_failure(n: int, method: Method) -> Decision:
    root, remainder = isqrt_rem(n)
    if remainder == 0:
        return Decision(Verdict.COMPOSITE, method, factor=int(root))
    return witness_for(n, method)


def _special(n: int, method: Method) -> Decision:
    form = required_form(n, method)
    seed, factor = seed_of(form)
    if seed is None:
        return Decision(Verdict.COMPOSITE, method, factor=factor)
    if proves_prime(form, seed):
        return Decision(Verdict.PRIME, method)
    if method is Method.PROTH:  # the base fails Euler's criterion, and so Miller-Rabin
        return Decision(Verdict.COMPOSITE, method, witness=seed)
    # Base 2 would be wasted on a Mersenne number with a prime exponent: they all pass to it.
    return (strong_decision(n, 3) or witness_for(n, method))._replace(method=method)


def _miller(n: int) -> Decision:
    if decision := least_witness(n):
        return decision._replace(method=Method.MILLER)
    # Below ψ_13 the bases include those that suffice, so the hypothesis is not needed.
    return Decision(Verdict.PRIME if n < PSI_13 else Verdict.PROBABLE_PRIME, Method.MILLER)


def _screen(n: int, procedure: Procedure) -> Decision | None:
    """The small factor for which a number that is out of reach was let in."""
    if is_out_of_reach(n.bit_length(), procedure):
        return trial.divide_up_to([n], screening_bound(procedure))[0]
    return None
