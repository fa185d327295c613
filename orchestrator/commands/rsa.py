"""`rsa`."""

import click

from ..options import NUMBER, JobFlags, job_options
from ..running import run_job
from .generate import count_option, seed_option


@click.command()
@click.option("--bits", type=NUMBER, default=2048, metavar="B", help="The modulus's size; 2048 by default.")
@count_option
@seed_option
@click.option("--seal", is_flag=True, expose_value=False, hidden=True)  # always so, but no mistake to ask for
@job_options
def rsa(bits: int, count: int, seed: str | None, flags: JobFlags) -> None:
    """Make RSA keys, in PKCS#8.

    -o names a folder, which gets a file for each key, or else one file whose name ends in .pem.
    The keys are always sealed in Redis.

    \b
    Example:
      primemill rsa --bits 2048 --count 1000 -o keys
    """
    from ...tasks.kinds.rsa import RsaSpec

    run_job(RsaSpec(bits=bits, count=count, seed=seed), flags, print_items=True, seal=True)
