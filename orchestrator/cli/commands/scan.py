"""The `scan` command."""

from dataclasses import replace
from typing import Any

import click

from ..options import (
    NUMBER,
    JobFlags,
    any_option,
    first_option,
    given,
    job_options,
    list_option,
    range_arguments,
    where_option,
)


def _offsets(context: click.Context, option: click.Parameter, text: str | None) -> list[int] | None:
    if text is None:
        return None
    return [NUMBER.convert(offset.strip(), option, context) for offset in text.split(",")]


@click.command()
@range_arguments
@list_option
@click.option("--gaps", is_flag=True, help="Measure the gaps: histogram, first occurrences, records, merits.")
@click.option("--min-gap", type=NUMBER, metavar="G", help="Count or list the gaps of G or more.")
@click.option("--tuplets", type=NUMBER, metavar="K", help="Twins (2), triplets (3), up to sextuplets (6).")
@click.option("--pattern", callback=_offsets, metavar="0,2,6", help="Primes at these offsets from the first.")
@click.option("--sophie-germain", is_flag=True, help="Primes p for which 2p+1 is prime too.")
@click.option(
    "--residue", type=NUMBER, metavar="A", help="Only primes, or first members, that are A modulo M."
)
@click.option("--modulus", type=NUMBER, metavar="M", help="Goes with --residue.")
@first_option
@any_option
@where_option
@job_options
def scan(start: int, stop: int | None, flags: JobFlags, **options: Any) -> None:
    """Count or list the primes, patterns or gaps of a range.

    Both bounds are inclusive, and may have up to 16,384 bits. Primes below 2^64 are proven; above, they have
    passed the Baillie-PSW test.

    \b
    Examples:
      primemill scan 1e10
      primemill scan 1e100 --length 1e4 --list
      primemill scan 1e9 --gaps
      primemill scan 1e30 -d 1e9 --pattern 0,2,6,8 -o quadruplets.csv
      primemill scan 1e20 --tuplets 6 --first 3
      primemill scan 2^255 --tuplets 4 --any 1
    """
    from ..running import run_job

    if options["first"] is not None or options["any"] is not None:
        flags = replace(flags, listing=True)
    run_job(flags, lambda jobs: jobs.scan(start, stop, keep=flags.wants_items, **given(options)))
