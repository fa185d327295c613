"""Submits jobs that prove primes."""

from .base import Submitter


class CertifyingJobs(Submitter):
    """The part of `Client` that submits jobs that prove primes."""
