"""Sees a job through to its output file."""

from contextlib import suppress
from typing import Any

from ...engine.errors import PrimemillError
from ...tasks.errors import JobError
from ...tasks.records import JobState
from ...tasks.status import JobStatus
from ..job import Job, OnProgress
from .destination import Destination, forget_destination, recall_destination, remember_destination
from .files import write_items
from .formats import check_format
from .stream import stream


def deliver(job: Job[Any, Any], destination: Destination, on_progress: OnProgress | None) -> JobStatus[Any]:
    kind, home = job._stored.kind, job._cluster.home
    record = job._ledger.jobs.read(job.id)
    streaming = record.stream and record.state is not JobState.DONE
    if not streaming:
        job._require_items()
    earlier = recall_destination(home, job.id)
    if streaming and (record.drained or earlier == destination):
        check_format(kind, destination.form)  # the file is the job's own by now
    else:
        destination.check(kind, stream=streaming)
    if not record.state.ended and not streaming:
        remember_destination(home, job.id, destination)
    try:
        if streaming:
            stream(job, destination, on_progress)
        else:
            job.wait(on_progress=on_progress)
            write_items(kind, job._parts(), destination)
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = f"cannot write {destination.path}: {error.strerror or error}"
        if streaming:
            with suppress(PrimemillError):
                job._ledger.jobs.pause(job.id, cause)
        way_on = f"resume {job.id}" if streaming else f"results {job.id} -o FILE"
        raise JobError(f"{cause}; nothing is lost: make room, then run `primemill {way_on}`") from None
    if not record.state.ended or earlier == destination:
        forget_destination(home, job.id)
    return job.status()
