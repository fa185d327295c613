"""`primemill carmichael`."""

import click

from ..options import NUMBER, JobFlags, job_options, range_arguments


@click.command()
@range_arguments
@click.option("--factors", type=NUMBER, metavar="K", help="Only numbers with K prime factors.")
@click.option("--list", "listing", is_flag=True, help="Print the numbers; csv and jsonl add their factors.")
@job_options
def carmichael(start: int, stop: int, factors: int | None, listing: bool, flags: JobFlags) -> None:
    """Count or list the Carmichael numbers of a range, up to 10^24.

    Both bounds are inclusive. The answer is proven, and each number comes with its prime factors.

    \b
    Examples:
      primemill carmichael 1e12
      primemill carmichael 1e6 --list --format csv
      primemill carmichael 1e17 --factors 11 --list
      primemill carmichael 1e21 --length 1e7
    """
    from ...tasks.bigint import Big
    from ...tasks.kinds.carmichael import CarmichaelSpec
    from ..running import run_job

    keep = listing or flags.wants_items
    spec = CarmichaelSpec(start=Big(start), stop=Big(stop), factors=factors, keep=keep)
    run_job(spec, flags, print_items=keep)
