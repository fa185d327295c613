"""`jobs`, `status`, `watch` and `results`."""

import click

from ....engine.wording import duration
from ... import JobState
from ...api.client import Client
from ...export.destination import abandoned_destination
from ...export.formats import blocks
from ..console import Exit, remark, say, say_blocks, say_json, say_table
from ..options import (
    JobFlags,
    following_options,
    gather_flags,
    job_argument,
    json_option,
    no_remarks_option,
    output_options,
    quiet_option,
    redis_option,
)
from ..running import (
    checked_destination,
    destination_of,
    refuse_if_disputed,
    say_cautions,
    see_through,
    settle_storage,
)
from ..summary import one_line, say_status


@click.command()
@json_option
@redis_option
def jobs(as_json: bool, redis: str | None) -> None:
    """List the jobs, oldest first.

    \b
    Example:
      primemill jobs --json
    """
    with Client(redis) as client:
        statuses = client.jobs()
    if as_json:
        say_json([status.to_json() for status in statuses])
    elif not statuses:
        remark("there are no jobs yet; try `primemill scan 1e9`")
    else:
        rows = [
            (
                status.job,
                status.state,
                f"{int(status.progress * 100)}%",
                str(status.count) if status.complete else "",
                duration(status.seconds),
                f"{status.submitted.astimezone():%Y-%m-%d %H:%M}",
                status.title,
            )
            for status in statuses
        ]
        say_table([("ID", "STATE", "DONE", "COUNT", "TIME", "SUBMITTED", "JOB"), *rows])


@click.command()
@job_argument
@json_option
@quiet_option
@redis_option
def status(job_id: str, as_json: bool, quiet: bool, redis: str | None) -> None:
    """Show a job's state, and its answer if it is done.

    The exit status is 3 if the job has failed. With -q, an unfinished job prints its state in place of a count.

    \b
    Example:
      primemill status ID --json
    """
    with Client(redis) as client:
        job = client.job(job_id)
        found = job.status()
        if found.complete and (unwritten := abandoned_destination(job.link.cluster.home, job.id)):
            remark(f"{unwritten.path} is not written yet; `primemill resume {job.id}` writes it")
    if as_json:
        say_json(found.to_json())
    elif quiet:
        say(str(found.count if found.complete else found.state))
    else:
        say_status(found)
    if found.state is JobState.FAILED:
        raise click.exceptions.Exit(Exit.FAILED)
    refuse_if_disputed(found)


@click.command()
@job_argument
@output_options
@following_options
def watch(job_id: str, flags: JobFlags) -> None:
    """Follow a job to its end. Ctrl-C stops only the watching.

    \b
    Example:
      primemill watch ID -o primes.txt
    """
    with Client(flags.redis, workers=flags.workers) as client:
        job = client.job(job_id)
        destination = destination_of(job, flags)
        if job.link.is_streamed and destination is None and not job.status().state.ended:
            remark(f"job {job.id} is streamed, and advances only while a command writes its file")
        see_through(job, flags, destination, print_items=flags.wants_items, owner=False)


@click.command()
@job_argument
@output_options
@no_remarks_option
@redis_option
@gather_flags
def results(job_id: str, flags: JobFlags) -> None:
    """Print or save a finished job's items.

    \b
    Example:
      primemill results ID --format csv -o primes.csv
    """
    with Client(flags.redis) as client:
        job = client.job(job_id)
        found = job.status()
        job.link.require_items()
        if not found.complete:
            raise job.link.unfinished(found)
        destination = checked_destination(job.link.kind, flags)
        say_cautions(job.link.kind, flags, destination)
        if destination:
            job.export(destination.path, destination.form, force=destination.force)
            if not flags.quiet:
                remark(one_line(found))
        else:
            say_blocks(blocks(job.link.kind, job.link.parts(), flags.form or "text"))
        if flags.forget:
            settle_storage(job, flags)
