"""The `scan` command."""

import click

from ..options import JobFlags, job_options, range_arguments


@click.command()
@range_arguments
@click.option("--list", "listing", is_flag=True, help="Print the items, in ascending order.")
@job_options
def scan(start: int, stop: int, listing: bool, flags: JobFlags) -> None:
    """Count or list the primes of a range."""
    from ...tasks.bigint import Big
    from ...tasks.kinds.scan import ScanSpec
    from ..running import run_job

    keep = listing or flags.wants_items
    run_job(ScanSpec(start=Big(start), stop=Big(stop), keep=keep), flags, print_items=keep)
