"""`status`, `watch` and `results`."""

import click

from ....engine.wording import brief
from ... import JobState
from ...api.client import Client
from ...export.destination import abandoned_destination
from ...export.files import write_items
from ...export.formats import blocks
from ..console import Exit, remark, say, say_blocks, say_json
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
@click.option("--partial", is_flag=True, help="Take what an unfinished job has so far, with exit status 0.")
@output_options
@no_remarks_option
@redis_option
@gather_flags
def results(job_id: str, partial: bool, flags: JobFlags) -> None:
    """Print or save a finished job's items.

    An unfinished search prints the answers that are certain so far, says how far they reach, and exits with 3.

    \b
    Example:
      primemill results ID --format csv -o primes.csv
    """
    with Client(flags.redis) as client:
        job = client.job(job_id)
        link, found = job.link, job.status()
        link.require_items()
        is_shown = partial or (found.reach is not None and link.kind.prints_so_far and flags.output is None)
        if not found.complete and (flags.forget or not is_shown):
            raise link.unfinished(found)
        destination = checked_destination(link.kind, flags)
        say_cautions(link.kind, flags, destination)
        if not destination:
            say_blocks(blocks(link.kind, link.parts(so_far=True), flags.form or "text"))
        elif found.complete:
            job.export(destination.path, destination.form, force=destination.force)
        else:
            write_items(link.kind, link.parts(so_far=True), destination)
        if not found.complete:
            reach = "" if found.reach is None else f", and complete only up to {brief(found.reach)}"
            remark(f"these results are partial: job {job.id} is {found.state}{reach}")
            raise click.exceptions.Exit(Exit.DONE if partial else Exit.FAILED)
        if destination and not flags.quiet:
            remark(one_line(found))
        if flags.forget:
            settle_storage(job, flags)
