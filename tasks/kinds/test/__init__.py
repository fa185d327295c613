"""The job that gives a verdict for each number of a list."""

from .job import Primality

__all__ = ["Primality"]
