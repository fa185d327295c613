"""`report`."""

import click

from ....engine.errors import InputError
from ...api.client import Client
from ..options import JobFlags, action_options, job_argument
from ..summary import confirm


@click.command()
@job_argument
@click.option(
    "-o", "--output", "page", type=click.Path(readable=False), help="Write it here; ID.html by default."
)
@action_options
def report(job_id: str, page: str | None, flags: JobFlags) -> None:
    """Write a job as one web page, with plots.

    The page needs no network, and holds no generated prime, key or seed. That of an unfinished job is marked
    as partial.

    \b
    Example:
      primemill report ID -o gaps.html
    """
    if page == "-" and flags.as_json:
        raise InputError("--json and the page cannot share standard output; name a file with -o")
    with Client(flags.redis) as client:
        job = client.job(job_id)
        path = f"{job.id}.html" if page is None else page
        status = job.report("/dev/stdout" if path == "-" else path)
    caveat = "" if status.complete else f", marked as partial: the job is {status.state}"
    confirm({**status.to_json(), "file": path}, f"wrote {path}{caveat}", flags)
