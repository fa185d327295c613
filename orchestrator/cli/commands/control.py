"""`pause`, `resume`, `extend` and `cancel`."""

import click

from ....engine.errors import InputError
from ...api.client import Client
from ..options import (
    NUMBER,
    JobFlags,
    action_options,
    detach_option,
    following_options,
    job_argument,
    list_option,
    output_options,
    priority_option,
)
from ..running import check_forgetting, checked_destination, destination_of, leave_running, see_through
from ..summary import confirm


@click.command()
@job_argument
@action_options
def pause(job_id: str, flags: JobFlags) -> None:
    """Start no more chunks of a job. Running ones finish.

    \b
    Example:
      primemill pause ID
    """
    with Client(flags.redis) as client:
        job = client.job(job_id)
        job.pause()
        confirm(
            job.status().to_json(), f"job {job.id} is paused; go on with `primemill resume {job.id}`", flags
        )


@click.command()
@job_argument
@click.option("--list", "listing", is_flag=True, help="Print the items, from the first.")
@output_options
@detach_option
@priority_option
@following_options
def resume(job_id: str, flags: JobFlags) -> None:
    """Go on with a paused, interrupted or failed job.

    Finished chunks are kept. The items go to the file that the job was started with, unless -o names another.

    \b
    Example:
      primemill resume ID --workers 8
    """
    with Client(flags.redis) as client:
        job = client.job(job_id)
        kind = job.link.kind
        destination = destination_of(job, flags)
        if job.link.is_streamed and destination is None and not job.status().complete:
            raise InputError(f"job {job.id} is streamed; give its file with -o")
        print_items = (flags.wants_items or kind.prints_items) and not job.link.is_streamed
        check_forgetting(flags, destination, print_items=print_items)
        job.resume(workers=flags.workers, priority=flags.priority, detach=flags.detach)
        if flags.detach:
            leave_running(job, flags, destination)
        else:
            see_through(job, flags, destination, print_items=print_items, owner=True)


@click.command()
@job_argument
@click.option("--to", "stop", type=NUMBER, required=True, metavar="STOP", help="The new upper bound.")
@list_option
@output_options
@detach_option
@priority_option
@following_options
def extend(job_id: str, stop: int, flags: JobFlags) -> None:
    """Take a finished scan, search or gap hunt to a higher bound.

    The work done is kept, and the job prints its whole answer, from its first bound.

    \b
    Example:
      primemill extend ID --to 1e12
    """
    with Client(flags.redis) as client:
        job = client.job(job_id)
        if flags.wants_items:
            job.link.require_items()
        destination = checked_destination(job.link.kind, flags)
        print_items = job.link.kind.keeps_items()
        check_forgetting(flags, destination, print_items=print_items)
        job.extend(stop, workers=flags.workers, priority=flags.priority, detach=flags.detach)
        if flags.detach:
            leave_running(job, flags, destination)
        else:
            see_through(job, flags, destination, print_items=print_items, owner=True)


@click.command()
@job_argument
@action_options
def cancel(job_id: str, flags: JobFlags) -> None:
    """End a job for good. It stays listed until it is deleted.

    \b
    Example:
      primemill cancel ID
    """
    with Client(flags.redis) as client:
        job = client.job(job_id)
        job.cancel()
        confirm(job.status().to_json(), f"job {job.id} is cancelled", flags)
