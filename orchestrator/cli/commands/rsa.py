"""`rsa`."""

from typing import Any

import click

from ..options import NUMBER, JobFlags, given, job_options
from .generate import count_option, seed_option


@click.command()
@click.option("--bits", type=NUMBER, metavar="B", help="The modulus's size; 2048 by default.")
@count_option
@seed_option
@click.option("--seal", is_flag=True, expose_value=False, hidden=True)  # always so, but no mistake to ask for
@job_options
def rsa(flags: JobFlags, **options: Any) -> None:
    """Make RSA keys, in PKCS#8.

    -o names a folder, which gets a file for each key, or else one file whose name ends in .pem.
    The keys are always sealed in Redis.

    \b
    Example:
      primemill rsa --bits 2048 --count 1000 -o keys
    """
    from ..running import run_job

    run_job(flags, lambda jobs: jobs.rsa(**given(options)))
