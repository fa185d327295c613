"""The search by largest prime, after Galway and Feitsma.

Let p be the largest prime of a pseudoprime n = k·p, and d its order. Then k ≡ 1 (mod d). From each such root
(p, d), the native tree picks the other primes of n downwards, as the search for Carmichael numbers does. The
roots up to a boundary come from a list of primes. Beyond it k, and so d, is small: `periods` finds those.
"""

from array import array
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain

from gmpy2 import iroot

from ..kernels import active_kernel
from ..native import _orders
from . import periods, tables
from .criterion import Criterion
from .shares import Share

_TABLE_LIMIT = 2**23 - 1
_WORDS_A_CALL = 2**15  # of light roots; each call copies the table


def composites(start: int, share: Share, criterion: Criterion) -> Iterator[int]:
    """Yield each pseudoprime of a share from `start` on, once, with a few other composites."""
    limit = min(8 * int(iroot(share.stop, 3)[0]) + 8, _TABLE_LIMIT)
    query = active_kernel().code, min(criterion.bases), start, share.stop, _table(criterion, limit)
    for roots in _roots(share, criterion, limit):
        yield from memoryview(_orders.multiples(*query, roots.tobytes())).cast("Q")


def _roots(share: Share, criterion: Criterion, heavy: int) -> Iterator["array[int]"]:
    """Lists of primes, each followed by its order. Those of heavy roots are short, so that Ctrl-C is noticed."""
    roots = array("Q")
    for least, most in share.blocks():
        roots.extend(memoryview(tables.prime_table(criterion, least, most)).cast("I"))
        if least < heavy or len(roots) >= _WORDS_A_CALL:
            yield roots
            roots = array("Q")
    roots.extend(chain.from_iterable(periods.roots(share, criterion)))
    yield roots


@lru_cache(maxsize=1)
def _table(criterion: Criterion, limit: int) -> bytes:
    spans = range(0, limit + 1, tables.SPAN)
    return b"".join(tables.prime_table(criterion, low, min(low + tables.SPAN - 1, limit)) for low in spans)
