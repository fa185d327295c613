"""What can go wrong between a job and its cluster."""

from ..engine.errors import InputError, PrimemillError


class ClusterError(PrimemillError):
    """The server cannot be reached, or refuses a command."""


class StorageFullError(ClusterError):
    """The server has no memory or disk left for a write."""


class UnknownJobError(InputError, LookupError):
    """No job has this id."""


class UnreadableJobError(PrimemillError):
    """The job has a format, kind or option that this release does not know."""


class JobError(PrimemillError):
    """The job failed, was cancelled, or has no complete answer yet."""


class UserTestError(JobError):
    """The function that `where` names has raised an exception. Trying again would not help."""
