"""Sees a job through to its output file. Of several commands that name the same file, one writes it."""

import time
from contextlib import suppress
from typing import Any

from ....engine.errors import InputError, PrimemillError
from ....tasks.errors import JobError
from ....tasks.ledger.status import JobStatus
from ....workers.children import start_writer
from ...export.destination import (
    Destination,
    forget_destination,
    recall_destination,
    remember_destination,
    writer_lock,
)
from ...export.files import write_items
from ...export.formats import check_format
from ..link import JobLink, OnProgress

_POLL_SECONDS = 0.1


def deliver(job: JobLink, destination: Destination, on_progress: OnProgress | None) -> JobStatus[Any]:
    """Follow a job to its end and write its items, or wait for the command that already writes that file."""
    home, another_was_writing = job.cluster.home, False
    while True:
        with writer_lock(home, job.id) as is_writer:
            earlier = recall_destination(home, job.id)
            if is_writer and another_was_writing and earlier is None and job.status().complete:
                forget_destination(home, job.id)
                return job.status()
            if is_writer:
                return _write_as_writer(job, destination, earlier, on_progress)
        if earlier is not None and not destination.is_like(earlier):
            if job.is_streamed:
                raise InputError(f"another command is already streaming job {job.id} to {earlier.path}")
            _write(job, destination, on_progress, own=False)
            return job.status()
        another_was_writing |= earlier is not None
        next(job.follow(on_progress))
        time.sleep(_POLL_SECONDS)


def destination_for(job: JobLink, named: Destination | None, *, force: bool) -> Destination | None:
    """Return where an existing job's items are still to go: the `named` file, or the one that it began with."""
    earlier = recall_destination(job.cluster.home, job.id)
    destination = named or (earlier and earlier.taken_up(force=force))
    if destination is None:
        return None
    if job.is_streamed:
        is_written = job.status().complete and (named is None or destination.path.exists())
        return None if is_written else destination
    job.require_items()
    destination.check(job.kind, own=destination.is_like(earlier))
    return destination


def deliver_in_background(job: JobLink, destination: Destination, *, forget: bool) -> None:
    """Leave a process here that writes a detached job's file, since workers cannot reach this machine's files."""
    if destination.guarded and not destination.force:
        raise InputError(f"{destination.path} has changed since the job began; add --force to replace it")
    remember_destination(job.cluster.home, job.id, destination)
    output = [f"--output={destination.path}", f"--format={destination.form}"]
    url = None if job.cluster.embedded else job.ledger.store.address.url
    start_writer(
        job.cluster.home, url, job.id, *output, *["--force"] * destination.force, *["--forget"] * forget
    )


def _write_as_writer(
    job: JobLink, destination: Destination, earlier: Destination | None, on_progress: OnProgress | None
) -> JobStatus[Any]:
    home, own = job.cluster.home, destination.is_like(earlier)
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
    job: JobLink,
    destination: Destination,
    on_progress: OnProgress | None,
    *,
    own: bool,
    remember: bool = False,
) -> None:
    kind = job.kind
    streaming = job.is_streamed and not job.status().complete
    if not streaming:
        job.require_items()
    if streaming and job.ledger.jobs.read(job.id).drained:
        check_format(kind, destination.form)  # the stream itself checks that the file is the job's
    else:
        destination.check(kind, stream=streaming, own=own)
    try:
        if streaming:
            from .stream import stream

            stream(job, destination, on_progress)
        else:
            if remember:
                remember_destination(job.cluster.home, job.id, destination)
            job.wait(on_progress=on_progress)
            write_items(kind, job.parts(), destination, job.cluster.home)
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = f"cannot write {destination.path}: {error.strerror or error}"
        if streaming:
            with suppress(PrimemillError):
                job.ledger.jobs.pause(job.id, cause)
        way_on = f"resume {job.id}" if streaming else f"results {job.id} -o FILE"
        raise JobError(f"{cause}; the job is kept: mend that, then run `primemill {way_on}`") from None
