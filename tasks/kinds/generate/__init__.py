"""The job that makes random primes: uniform, safe or provable."""

from .job import Generate

__all__ = ["Generate"]
