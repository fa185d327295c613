"""Submits primality tests of many numbers."""

from .base import Submitter


class TestingJobs(Submitter):
    """The part of `Client` that submits primality tests of many numbers."""
