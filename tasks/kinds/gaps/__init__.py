"""The `gaps` job: long gaps between primes, in a range or around the values of a form."""

from .job import Gaps

__all__ = ["Gaps"]
