"""The job that counts or lists the primes, prime patterns or prime gaps of a range."""

from .job import Scan

__all__ = ["Scan"]
