"""The `gaps` command."""

from typing import Any

import click

from ..options import NUMBER, JobFlags, first_option, given, job_options, range_arguments, where_option


@click.command("gaps")
@range_arguments
@click.option("--min-gap", type=NUMBER, metavar="G", help="Find the gaps of G or more.")
@click.option("--min-merit", type=float, metavar="M", help="Find the gaps of M·ln p or more.")
@first_option
@click.option("--around", metavar="FORM", help="Measure the gap at FORM's value, for each n of the range.")
@click.option("--coprime", type=NUMBER, metavar="D", help="With --around: only the n that are coprime to D.")
@where_option
@click.option("--list", "listing", is_flag=True, hidden=True)
@job_options
def gaps_command(start: int, stop: int | None, flags: JobFlags, **options: Any) -> None:
    """Find the long gaps between primes.

    Each gap that lies in the range is printed as START LENGTH MERIT. They are the gaps of `scan --min-gap`, but
    most primes are never looked for, so it is much faster and counts none. Below 2^64 the answer is proven.

    With --around, START is written as in the record lists, such as 11244911*809#/1841070-5788. A gap that holds
    the values at several n is printed once for each.

    \b
    Examples:
      primemill gaps 1e10 --min-gap 300
      primemill gaps 1e30 --min-merit 16 --first 3
      primemill gaps 1 1e4 --around 'n*503#/210' --coprime 210 --min-merit 12
    """
    from ..running import run_job

    run_job(flags, lambda jobs: jobs.gaps(start, stop, **given(options)))
