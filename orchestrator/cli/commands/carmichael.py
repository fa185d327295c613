"""`primemill carmichael`."""

from typing import Any

import click

from ..options import NUMBER, JobFlags, given, job_options, range_arguments


@click.command()
@range_arguments
@click.option("--factors", type=NUMBER, metavar="K", help="Only numbers with K prime factors.")
@click.option("--list", "listing", is_flag=True, help="Print the numbers; csv and jsonl add their factors.")
@job_options
def carmichael(start: int, stop: int, flags: JobFlags, **options: Any) -> None:
    """Count or list the Carmichael numbers of a range, up to 10^24.

    Both bounds are inclusive. The answer is proven, and each number comes with its prime factors.

    \b
    Examples:
      primemill carmichael 1e12
      primemill carmichael 1e6 --list --format csv
      primemill carmichael 1e17 --factors 11 --list
      primemill carmichael 1e21 --length 1e7
    """
    from ..running import run_job

    run_job(flags, lambda jobs: jobs.carmichael(start, stop, keep=flags.wants_items, **given(options)))
