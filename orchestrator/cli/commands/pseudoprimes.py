"""`pseudoprimes`."""

from typing import Any

import click

from ..options import NUMBER, JobFlags, given, job_options, range_arguments


@click.command()
@range_arguments
@click.option(
    "--base",
    "bases",
    type=NUMBER,
    multiple=True,
    metavar="B",
    help="A base that the numbers must pass; repeatable, and 2 by default.",
)
@click.option("--strong", is_flag=True, help="Use the strong test of Miller-Rabin in place of Fermat's.")
@click.option("--list", "listing", is_flag=True, help="Print the pseudoprimes, ascending.")
@job_options
def pseudoprimes(start: int, stop: int, flags: JobFlags, **options: Any) -> None:
    """Count or list the composites that pass a test to given bases.

    Both bounds are inclusive, and STOP is at most 10^24.

    \b
    Examples:
      primemill pseudoprimes 1e10
      primemill pseudoprimes 1e11 --strong --base 2 --base 3 --base 5 --list
      primemill pseudoprimes 2^64 --length 1e6 --list
    """
    from ..running import run_job

    run_job(flags, lambda jobs: jobs.pseudoprimes(start, stop, keep=flags.wants_items, **given(options)))
