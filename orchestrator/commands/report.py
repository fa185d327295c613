"""`report`."""

import click

from ..client import Client
from ..console import remark
from ..options import job_argument, redis_option


@click.command()
@job_argument
@click.option("-o", "--output", type=click.Path(readable=False), help="Write it here; ID.html by default.")
@redis_option
def report(job_id: str, output: str | None, redis: str | None) -> None:
    """Write a job as one web page, with plots.

    The page needs no network, and holds no generated prime, key or seed. That of an unfinished job is marked
    as partial.

    \b
    Example:
      primemill report ID -o gaps.html
    """
    with Client(redis) as client:
        job = client.job(job_id)
        path = f"{job.id}.html" if output is None else output
        status = job.report(path)
    remark(
        f"wrote {path}" if status.complete else f"wrote {path}, marked as partial: the job is {status.state}"
    )
