"""Sees a job through to its output file. Of several commands that name the same file, one writes it."""

import time
from contextlib import suppress
from typing import Any

from ...engine.errors import InputError, PrimemillError
from ...tasks.errors import JobError
from ...tasks.status import JobStatus
from ..job import Job, OnProgress
from .destination import (
    Destination,
    forget_destination,
    recall_destination,
    remember_destination,
    writer_lock,
)
from .files import write_items
from .formats import check_format
from .stream import stream

_POLL_SECONDS = 0.1


def deliver(job: Job[Any, Any], destination: Destination, on_progress: OnProgress | None) -> JobStatus[Any]:
    home, another_was_writing = job._cluster.home, False
    while True:
        with writer_lock(home, job.id) as is_writer:
            earlier = recall_destination(home, job.id)
            if is_writer and another_was_writing and earlier is None and job.status().complete:
                forget_destination(home, job.id)
                return job.status()
            if is_writer:
                return _write_as_writer(job, destination, earlier, on_progress)
        if earlier is not None and not destination.is_like(earlier):
            if job._is_streamed:
                raise InputError(f"another command is already streaming job {job.id} to {earlier.path}")
            _write(job, destination, on_progress, own=False)
            return job.status()
        another_was_writing |= earlier is not None
        next(job._follow(on_progress))
        time.sleep(_POLL_SECONDS)


def _write_as_writer(
    job: Job[Any, Any], destination: Destination, earlier: Destination | None, on_progress: OnProgress | None
) -> JobStatus[Any]:
    home, own = job._cluster.home, destination.is_like(earlier)
    is_the_jobs_output = own or earlier is None or not job.status().complete
    try:
        _write(job, destination, on_progress, own=own, remember=not job.status().complete)
    except BaseException:
        if recall_destination(home, job.id) is None:
            forget_destination(home, job.id)
        raise
    if is_the_jobs_output:
        forget_destination(home, job.id)
    return job.status()


def _write(
    job: Job[Any, Any],
    destination: Destination,
    on_progress: OnProgress | None,
    *,
    own: bool,
    remember: bool = False,
) -> None:
    kind = job._stored.kind
    streaming = job._is_streamed and not job.status().complete
    if not streaming:
        job._require_items()
    if streaming and job._ledger.jobs.read(job.id).drained:
        check_format(kind, destination.form)  # the stream itself checks that the file is the job's
    else:
        destination.check(kind, stream=streaming, own=own)
    try:
        if streaming:
            stream(job, destination, on_progress)
        else:
            if remember:
                remember_destination(job._cluster.home, job.id, destination)
            job.wait(on_progress=on_progress)
            write_items(kind, job._parts(), destination, job._cluster.home)
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = f"cannot write {destination.path}: {error.strerror or error}"
        if streaming:
            with suppress(PrimemillError):
                job._ledger.jobs.pause(job.id, cause)
        way_on = f"resume {job.id}" if streaming else f"results {job.id} -o FILE"
        raise JobError(f"{cause}; the job is kept: mend that, then run `primemill {way_on}`") from None
