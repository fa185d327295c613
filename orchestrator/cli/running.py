"""What every job command does with its arguments: submit the job, follow it, and print the outcome."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import click

from ...engine.errors import InputError, PrimemillError
from ...tasks.errors import JobError
from ...tasks.registry import AnyKind
from .. import Job, JobState, JobStatus
from ..api.client import Client, JobMethods, describe_job
from ..api.output.delivery import deliver, deliver_in_background, destination_for
from ..api.planning import JobOptions, NeedsStreamError, check_options
from ..export.destination import Destination, is_device
from ..export.formats import blocks, check_format, is_binary
from .console import Exit, if_cut_off, remark, say, say_blocks, say_json
from .options import JobFlags
from .progress import ProgressDisplay
from .summary import one_line, remark_on_store, say_estimate, say_status


def run_job(flags: JobFlags, call: Callable[[JobMethods], object]) -> JobStatus[Any] | None:
    """Run the job that `call` asks for, and return its final status, unless it is detached or only planned."""
    check_options(flags.priority, flags.workers)
    request = describe_job(call)
    trial = request.trial()
    destination = checked_destination(trial, flags)
    print_items = flags.wants_items or trial.prints_items
    check_forgetting(flags, destination, print_items=print_items)
    spec, inputs, seal, _ = request
    with Client(flags.redis, workers=flags.workers) as client:
        if flags.dry_run:
            form = destination.form if destination else flags.form or "text"
            estimate = client.estimate_spec(spec, inputs=inputs or (), format=form if print_items else None)
            say_estimate(estimate, as_json=flags.as_json)
            say_cautions(trial, flags, destination)
            return None
        options = JobOptions(
            priority=flags.priority or 0, detach=flags.detach, stream=flags.stream, verify=flags.verify
        )
        try:
            job = client.submit(spec, inputs=inputs, seal=seal, **options)
        except NeedsStreamError:
            is_piped = print_items and not (
                destination or flags.as_json or flags.detach or sys.stdout.isatty()
            )
            if not is_piped or inputs is not None:
                raise
            options["stream"] = True
            return _pipe(client.submit(spec, seal=seal, **options), flags)
        if flags.detach:
            say_cautions(trial, flags, destination)
            leave_running(job, flags, destination)
            return None
        try:
            return see_through(job, flags, destination, print_items=print_items, owner=True)
        except BrokenPipeError:
            with suppress(PrimemillError):  # nobody reads the rest
                job.cancel()
            raise


def _pipe(job: Job[Any, Any], flags: JobFlags) -> JobStatus[Any]:
    """Print a list that is too long to store. What has gone down a pipe cannot be resumed, so a stop cancels."""
    from ..api.output.stream import parts_in_passing

    say_cautions(job.link.kind, flags, None)
    try:
        with ProgressDisplay(job.link.cluster, quiet=flags.quiet) as display:
            say_blocks(blocks(job.link.kind, parts_in_passing(job.link, display), flags.form or "text"))
    except (OSError, KeyboardInterrupt):
        job.link.ledger.store.on_outage = None
        with suppress(PrimemillError):
            job.cancel()
        raise
    status = job.status()
    if not flags.quiet:
        remark(one_line(status))
    settle_storage(job, flags)
    return status


def checked_destination(kind: AnyKind, flags: JobFlags) -> Destination | None:
    """Return the file that -o names, if any, and refuse output options that cannot be carried out."""
    if flags.output is not None:
        destination = Destination.of(flags.output, flags.form, force=flags.force)
        destination.check(kind, stream=flags.stream)
        _refuse_own_output(destination, flags)
        return destination
    check_format(kind, flags.form or "text")
    if flags.stream or is_binary(flags.form or ""):
        raise InputError(
            f"{'--stream' if flags.stream else '--format ' + str(flags.form).partition('-')[0]} needs -o FILE"
        )
    return None


def check_forgetting(flags: JobFlags, destination: Destination | None, *, print_items: bool) -> None:
    """Refuse --forget where the job's only output would go with it."""
    if flags.forget and destination is None and (flags.detach or (flags.as_json and print_items)):
        option = "--detach" if flags.detach else "--json"
        raise InputError(f"with {option}, --forget would delete results that were never written; add -o FILE")


def say_cautions(kind: AnyKind, flags: JobFlags, destination: Destination | None) -> None:
    """Print the kind's warnings for the format that the items go out in."""
    form = destination.form if destination else flags.form or "text"
    for caution in [] if flags.quiet else kind.cautions(form):
        remark(caution)


def settle_storage(job: Job[Any, Any], flags: JobFlags) -> None:
    """With its output written, delete the job if that was asked for, or else say where its secrets remain."""
    kind, cluster = job.link.kind, job.link.cluster
    if flags.forget:
        sys.stdout.flush()
        with suppress(OSError):  # a pipe or a terminal has nothing to flush to disk
            os.fsync(sys.stdout.fileno())
        if kind.one_file_each:
            os.sync()
        job.delete()
    elif kind.secret and not job.link.is_streamed and not flags.quiet:
        place = cluster.home.path if cluster.embedded else f"Redis at {cluster.ledger.store.address}"
        remark(
            f"a copy of the {kind.unit} stays in {place}; `primemill delete {job.id}` removes it, "
            "and --forget leaves none"
        )
    if cluster.embedded and not flags.quiet and (memory := cluster.ledger.store.memory()):
        remark_on_store(memory.used)


def destination_of(job: Job[Any, Any], flags: JobFlags) -> Destination | None:
    """For a job that exists, return the file that -o names, or else the one that it began with and still lacks."""
    if flags.output is None:
        named = checked_destination(job.link.kind, flags)
    else:
        named = Destination.of(flags.output, flags.form, force=flags.force)
    if destination := destination_for(job.link, named, force=flags.force):
        _refuse_own_output(destination, flags)
    return destination


def _refuse_own_output(destination: Destination, flags: JobFlags) -> None:
    if flags.detach and is_device(destination.path):
        raise InputError(f"a detached job cannot write to {destination.path}; name an ordinary file")


def refuse_if_disputed(status: JobStatus[Any]) -> None:
    """End with exit status 1 if an audit has found the job wrong."""
    if status.disputed:
        remark(f"job {status.job} is done, but {status.reason}")
        raise click.exceptions.Exit(Exit.NO)


def see_through(
    job: Job[Any, Any], flags: JobFlags, destination: Destination | None, *, print_items: bool, owner: bool
) -> JobStatus[Any]:
    """Follow a job to its end. An interrupt pauses it if this command is its `owner`, and not just watching."""
    kind = job.link.kind
    print_items = print_items or (flags.forget and kind.prints_items and not job.link.is_streamed)
    check_forgetting(flags, destination, print_items=print_items)
    say_cautions(kind, flags, destination)
    print_items = print_items and destination is None and not flags.as_json
    shares_terminal = print_items and sys.stdout.isatty() and kind.plan.chunks > 1
    # With its place on the roster gone, a command that is cut off does not pass for a killed one.
    place = job.link.cluster.embedded.path if job.link.cluster.embedded else None
    with if_cut_off(_kept(job, flags), remove=place):
        try:
            with ProgressDisplay(job.link.cluster, quiet=flags.quiet, bar=not shares_terminal) as display:
                if destination:
                    deliver(job.link, destination, display)
                elif print_items:
                    job.link.require_items()
                    say_blocks(blocks(kind, job.link.parts(0, display), flags.form or "text"))
                status = job.wait(on_progress=display if not destination and not print_items else None)
        except KeyboardInterrupt:
            remark(_interrupted(job, flags, owner=owner))
            raise click.exceptions.Exit(Exit.INTERRUPTED) from None
        except JobError:
            if flags.as_json:
                say_json(job.status().to_json())
            raise
    if flags.as_json:
        say_json(status.to_json())
    elif print_items or (destination and kind.prints_items):
        if not flags.quiet:
            remark(one_line(status))
    elif flags.quiet:
        say(str(status.count))
    else:
        say_status(status)
    refuse_if_disputed(status)
    settle_storage(job, flags)
    return status


def _interrupted(job: Job[Any, Any], flags: JobFlags, *, owner: bool) -> str:
    job.link.ledger.store.on_outage = None
    with suppress(PrimemillError):
        if owner:
            job.pause()
    with suppress(PrimemillError):
        if job.status().state is JobState.DONE:
            return f"interrupted; job {job.id} is done, and `primemill results {job.id}` gives its items"
    return _kept(job, flags)


def _kept(job: Job[Any, Any], flags: JobFlags) -> str:
    same_cluster = "" if job.link.cluster.embedded else " on the same --redis"
    options = " --list --forget" if flags.wants_items and flags.output is None else " --forget"
    command = f"primemill resume {job.id}{options * flags.forget}"
    return f"interrupted; job {job.id} is kept: go on with `{command}`{same_cluster}"


def leave_running(job: Job[Any, Any], flags: JobFlags, destination: Destination | None) -> None:
    """Print a detached job's id, and leave a process to write its file if it has one."""
    if destination:
        deliver_in_background(job.link, destination, forget=flags.forget)
    if flags.as_json:
        say_json(job.status().to_json())
    else:
        say(job.id)
    if flags.quiet:
        return
    remark(f"follow it with `primemill watch {job.id}`")
    if destination:
        remark(f"a background process writes {destination.path}")
    if job.link.cluster.embedded:
        remark("the embedded cluster stays running until `primemill down`")
    if not job.link.cluster.expects_work_on(job.id):
        remark("no worker is connected, so it waits; start one with `primemill worker --redis URL`")
