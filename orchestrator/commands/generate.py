"""`generate`."""

import click

from ...tasks.bigint import Big
from ..options import NUMBER, JobFlags, job_options
from ..running import run_job

count_option = click.option("--count", type=NUMBER, default=1, metavar="N", help="How many; 1 by default.")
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
def generate(
    bits: int | None,
    count: int,
    below: int | None,
    error_bits: int | None,
    rounds: int | None,
    seed: str | None,
    safe: bool,
    provable: bool,
    seal: bool,
    flags: JobFlags,
) -> None:
    """Make random primes: uniform, safe or provable.

    --format also takes moduli, for OpenSSH, and dhparam, for OpenSSL. Both imply --safe.
    With --provable it takes certificate, which `primemill verify` reads.

    \b
    Examples:
      primemill generate --bits 1024 --count 1000 -o primes.txt
      primemill generate --bits 3072 --count 50 --format moduli -o moduli
      primemill generate --provable --format certificate | primemill verify -
    """
    from ...tasks.kinds.generate import GenerateSpec
    from ...tasks.prime_request import GROUP_FORMATS, choose_family

    form = flags.form if flags.form in GROUP_FORMATS else None
    spec = GenerateSpec(
        count=count,
        family=choose_family(safe=safe, provable=provable, form=form),
        bits=bits,
        below=None if below is None else Big(below),
        error_bits=error_bits,
        rounds=rounds,
        seed=seed,
    )
    run_job(spec, flags, print_items=True, seal=seal)
