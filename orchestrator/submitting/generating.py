"""Submits jobs that make primes and keys."""

from .base import Submitter


class GeneratingJobs(Submitter):
    """The part of `Client` that submits jobs that make primes and keys."""
