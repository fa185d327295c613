"""Fermat and strong pseudoprimes in a range, found through multiplicative orders."""

from .criterion import Criterion
from .search import find_pseudoprimes

__all__ = ["Criterion", "find_pseudoprimes"]
