"""The `search` command."""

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
    where_option,
)


@click.command("search")
@click.argument("forms", nargs=-1, metavar="FORM...")
@click.option("--from", "start", type=NUMBER, metavar="A", help="The least n; by default 1.")
@click.option("--to", "stop", type=NUMBER, metavar="B", help="The greatest n.")
@click.option("-d", "--length", type=NUMBER, metavar="N", help="The range [A, A+N].")
@first_option
@any_option
@list_option
@click.option("--chain", type=NUMBER, metavar="K", help="Cunningham chains: the K forms n, 2n+1, 4n+3, ...")
@click.option("--second-kind", is_flag=True, help="With --chain: n, 2n-1, 4n-3, ...")
@where_option
@job_options
def search_command(forms: tuple[str, ...], flags: JobFlags, **options: Any) -> None:
    """Find the n at which one or more forms are all prime.

    A FORM is a number expression in n, with values of up to 262,144 bits. A value that is below 2 or not whole
    is not prime. Values below 2^64 are proven, and so are Proth and Riesel numbers; others have passed the
    Baillie-PSW test.

    \b
    Examples:
      primemill search n^2+1 --to 1e8
      primemill search '3*2^n+1' --first 20
      primemill search n 2n+1 '(n-1)/2' --from 1e30 --any 5
      primemill search --chain 10 --first 1
    """
    from ..running import run_job

    run_job(flags, lambda jobs: jobs.search(*forms, keep=flags.wants_items, **given(options)))
