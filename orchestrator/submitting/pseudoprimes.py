"""Submits pseudoprime searches."""

from .base import Submitter


class PseudoprimeJobs(Submitter):
    """The part of `Client` that submits pseudoprime searches."""
