"""Submits scans of primes."""

from .base import Submitter


class ScanJobs(Submitter):
    """The part of `Client` that submits scans of primes."""
