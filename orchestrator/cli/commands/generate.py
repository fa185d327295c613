"""`generate`."""

from typing import Any

import click

from ..options import NUMBER, JobFlags, given, job_options

count_option = click.option("--count", type=NUMBER, metavar="N", help="How many; 1 by default.")
seed_option = click.option("--seed", metavar="S", help="The same results for the same text. For tests only.")


@click.command()
@click.option("--bits", type=NUMBER, metavar="B", help="Primes of exactly B bits; 1024 by default.")
@count_option
@click.option("--below", type=NUMBER, metavar="M", help="Primes below M, in place of --bits.")
@click.option("--error-bits", type=NUMBER, metavar="E", help="An error of at most 2^-E; 128 by default.")
@click.option("--rounds", type=NUMBER, metavar="K", help="Miller-Rabin rounds, in place of --error-bits.")
@seed_option
@click.option("--safe", is_flag=True, help="Primes 2q+1 with q prime. Nearly uniform.")
@click.option("--provable", is_flag=True, help="Each with a certificate. Not uniform.")
@click.option("--seal", is_flag=True, help="Encrypt the primes in Redis, to a key that stays here.")
@job_options
def generate(flags: JobFlags, **options: Any) -> None:
    """Make random primes: uniform, safe or provable.

    --format also takes moduli, for OpenSSH, and dhparam, for OpenSSL. Both imply --safe.
    With --provable it takes certificate, which `primemill verify` reads.

    \b
    Examples:
      primemill generate --bits 1024 --count 1000 -o primes.txt
      primemill generate --bits 3072 --count 50 --format moduli -o moduli
      primemill generate --provable --format certificate | primemill verify -
    """
    from ..running import run_job

    options["format"] = flags.form if flags.form in ("moduli", "dhparam") else None
    run_job(flags, lambda jobs: jobs.generate(**given(options)))
