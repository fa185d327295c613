"""The default method on a long list of numbers below 2^64, without a Python object for each.

The decisions are those of `examine_all`, which is this module's plain twin and takes the rare cases.
"""

from array import array
from collections.abc import Sequence

from .. import batch
from ..native import _words
from . import trial
from .decide import examine_all
from .records import Decision, Method, Verdict

MOST_CODES = 256

_SMALL_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47)
_PROVEN_BY_TRIAL = (trial.WORD_BOUND + 1) ** 2
_PRIME = Decision(Verdict.PRIME, Method.BPSW)
# By code. The kernel gives 0 to a number with no small factor, and most of those fail to the base 2.
_USUAL = (
    Decision(Verdict.COMPOSITE, Method.MILLER_RABIN, witness=2),
    *(Decision(Verdict.COMPOSITE, Method.TRIAL, factor=p) for p in _SMALL_PRIMES),
    _PRIME,
)


def examine_words(words: "array[int] | memoryview") -> tuple[list[Decision], bytes] | None:
    """Return some decisions, and for each number the place of its own; or None if that needs over a byte."""
    codes, data = _words.screen(words, _PROVEN_BY_TRIAL)
    left = array("Q", data)
    hopeful = batch.sift(0, left, batch.Check.FERMAT)
    primes = batch.sift(0, hopeful, batch.Check.BAILLIE_PSW)
    _words.recode(codes, words, primes, bytes([_USUAL.index(_PRIME)]) * len(primes))
    places = {decision: place for place, decision in enumerate(_USUAL)}
    if rare := _rare(left, hopeful, primes):
        found = [places.setdefault(decision, len(places)) for decision in examine_all(rare)]
        if len(places) > MOST_CODES:
            return None
        _words.recode(codes, words, array("Q", rare), bytes(found))
    return list(places), bytes(codes)


def _rare(left: Sequence[int], hopeful: Sequence[int], primes: Sequence[int]) -> list[int]:
    """The pseudoprimes to the base 2, and the numbers so small that trial division proves them prime."""
    pseudoprimes = set(hopeful).difference(primes) if len(hopeful) > len(primes) else set()
    if not pseudoprimes and min(left, default=_PROVEN_BY_TRIAL) >= _PROVEN_BY_TRIAL:
        return []
    return [n for n in left if n < _PROVEN_BY_TRIAL or n in pseudoprimes]
