"""Fermat and strong pseudoprimes in a range, found through multiplicative orders."""

from .criterion import MAX_STOP, Criterion
from .search import find_pseudoprimes

__all__ = ["MAX_STOP", "Criterion", "find_pseudoprimes"]
