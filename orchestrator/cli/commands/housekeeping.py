"""`jobs`, `delete` and `prune`."""

import re

import click

from ....engine.errors import InputError
from ....engine.wording import counted, duration, size
from ...api.client import Client
from ..console import remark, say, say_json, say_table
from ..options import JobFlags, action_options, json_option, redis_option
from ..summary import confirm, remark_on_store

_UNIT_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400, "w": 7 * 86400}


@click.command()
@click.option("--state", metavar="S", help="Only jobs in this state, such as running or done.")
@click.option("--kind", metavar="K", help="Only jobs of this kind, such as scan.")
@json_option
@redis_option
def jobs(state: str | None, kind: str | None, as_json: bool, redis: str | None) -> None:
    """List the jobs, oldest first.

    Wherever a command takes an ID, the start of one will do, and `last` is the newest job.

    \b
    Example:
      primemill jobs --state done --kind scan
    """
    with Client(redis) as client:
        statuses = client.jobs(state=state, kind=kind)
    if as_json:
        say_json([status.to_json() for status in statuses])
    elif not statuses:
        remark("no job matches" if state or kind else "there are no jobs yet; try `primemill scan 1e9`")
    else:
        rows = [
            (
                status.job,
                status.state,
                f"{int(status.progress * 100)}%",
                str(status.count) if status.complete else "",
                duration(status.seconds),
                size(status.storage_bytes),
                f"{status.submitted.astimezone():%Y-%m-%d %H:%M}",
                status.title,
            )
            for status in statuses
        ]
        say_table([("ID", "STATE", "DONE", "COUNT", "TIME", "SIZE", "SUBMITTED", "JOB"), *rows])
        remark_on_store(sum(status.storage_bytes for status in statuses))


@click.command()
@click.argument("job_ids", nargs=-1, required=True, metavar="ID...")
@action_options
def delete(job_ids: tuple[str, ...], flags: JobFlags) -> None:
    """Remove jobs and their results, whatever their state.

    \b
    Example:
      primemill delete ID last
    """
    with Client(flags.redis) as client:
        ids = client.delete(*job_ids)
    if len(job_ids) == 1:
        confirm({"job": ids[0], "deleted": True}, f"job {ids[0]} is deleted", flags)
    else:
        confirm({"jobs": ids, "deleted": True}, f"deleted {counted(len(ids), 'jobs')}", flags)


def _seconds(context: click.Context, option: click.Parameter, text: str | None) -> float:
    found = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([smhdw])", text or "0s")
    if not found or text == "":
        raise InputError("--older-than takes a number with the unit s, m, h, d or w, such as 7d")
    return float(found[1]) * _UNIT_SECONDS[found[2]]


@click.command()
@click.option(
    "--older-than", callback=_seconds, metavar="AGE", help="Only jobs that ended that long ago, as 7d."
)
@click.option("--state", metavar="S", help="Only jobs that are done, failed or cancelled.")
@click.option("--dry-run", is_flag=True, help="Print their ids, and delete nothing.")
@action_options
def prune(older_than: float, state: str | None, flags: JobFlags) -> None:
    """Remove all jobs that have ended, with their results.

    Queued, running and paused jobs are kept, and so is a finished one whose output file is not written yet.

    \b
    Example:
      primemill prune --older-than 7d --dry-run
    """
    with Client(flags.redis) as client:
        ids = client.prune(older_than=older_than, state=state, dry_run=flags.dry_run)
    for job in ids if flags.dry_run and not flags.as_json else ():
        say(job)
    line = f"{'would delete' if flags.dry_run else 'deleted'} {counted(len(ids), 'jobs')}"
    confirm({"jobs": ids, "deleted": not flags.dry_run}, line, flags)
