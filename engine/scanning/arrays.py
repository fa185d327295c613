"""The primes of a range as a NumPy array."""

import os
from typing import TYPE_CHECKING

from ..errors import InputError
from ..integers import bounds
from ..limits import WORD
from ..wording import size
from . import finding
from .targets import PRIMES, candidates

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray


def prime_array(start: int, stop: int | None = None) -> "NDArray[numpy.uint64]":
    """Return the primes in [start, stop] as a NumPy array of `uint64`. With one bound, the primes up to it."""
    import numpy

    start, stop = bounds(start, stop)
    if stop >= WORD:
        raise InputError("an array of uint64 ends below 2^64; lower `stop`, or use `primes`")
    line = candidates(PRIMES, start, stop)
    expected = int(finding.expected(PRIMES, line))
    if 8 * expected > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"):
        raise InputError(
            f"the array needs about {size(8 * expected)}, more than this machine's memory; take the range in parts"
        )
    # An array that grows in place spares a bound on the count, and NumPy's huge pages, which are slow to fault in
    # on virtual machines.
    array = numpy.empty(0, numpy.uint64)
    for origin, step, offsets in finding.blocks(PRIMES, line):
        filled = len(array)
        array.resize(filled + len(offsets), refcheck=False)
        array[filled:] = offsets
        if origin or step > 1:
            array[filled:] = array[filled:] * numpy.uint64(step) + numpy.uint64(origin)
    return array
