"""Submits Carmichael searches."""

from .base import Submitter


class CarmichaelJobs(Submitter):
    """The part of `Client` that submits Carmichael searches."""
