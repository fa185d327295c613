"""Deletes jobs, with all that the home folder keeps about them."""

import time
from collections.abc import Iterable, Iterator
from contextlib import suppress

from ....engine.errors import InputError
from ....tasks.errors import UnknownJobError, UnreadableJobError
from ....tasks.ledger.records import JobState
from ...export.destination import forget_destination, recall_destination
from ..cluster import Cluster
from . import keyring


def delete_jobs(cluster: Cluster, jobs: Iterable[str]) -> None:
    """Remove jobs and their keys. The embedded server's file is then rewritten once, which wipes them from it."""
    try:
        for job in jobs:
            cluster.ledger.jobs.delete(job)
            keyring.remove_key(cluster.home, job)
            forget_destination(cluster.home, job)
            for copy in (cluster.home.path / "replaced").glob(f"{job}.*"):
                copy.unlink()
    except UnknownJobError:
        cluster.compact()
        raise
    cluster.compact()


def prunable(cluster: Cluster, older_than: float, state: str | None) -> Iterator[str]:
    """Yield the jobs that ended over `older_than` seconds ago, except finished ones whose file is unwritten."""
    ended = [one for one in JobState if one.ended]
    if state is not None and state not in ended:
        raise InputError(f"only ended jobs are pruned; `state` must be one of {', '.join(ended)}")
    if not older_than >= 0:
        raise InputError("`older_than` must not be negative")
    for job in cluster.ledger.jobs.ids():
        with suppress(UnknownJobError, UnreadableJobError):
            record = cluster.ledger.jobs.read(job)
            is_old = not older_than or time.time() - max(record.created, record.touched) / 1000 > older_than
            is_awaited = record.state is JobState.DONE and recall_destination(cluster.home, job)
            if record.state in ([state] if state else ended) and is_old and not is_awaited:
                yield job
