"""`rounds`."""

import click

from ....engine.expression import MAX_BITS
from ....engine.limits import DEFAULT_ERROR_BITS, MAX_ERROR_BITS, require_within
from ....engine.theory.rounds import random_rounds, worst_case_rounds
from ..console import say, say_json, say_table
from ..options import NUMBER, json_option


@click.command()
@click.option("--bits", type=NUMBER, default=1024, metavar="B", help="The primes' size; 1024 by default.")
@click.option(
    "--error-bits",
    type=NUMBER,
    default=DEFAULT_ERROR_BITS,
    metavar="E",
    help=f"Allow an error of 2^-E; {DEFAULT_ERROR_BITS} by default.",
)
@json_option
def rounds(bits: int, error_bits: int, as_json: bool) -> None:
    """Say how many Miller-Rabin rounds an error bound needs.

    \b
    Example:
      primemill rounds --bits 1024 --error-bits 100
    """
    require_within("--bits", bits, 2, MAX_BITS)
    require_within("--error-bits", error_bits, 1, MAX_ERROR_BITS)
    random, worst_case = random_rounds(bits, error_bits), worst_case_rounds(bits, error_bits)
    if as_json:
        say_json({"bits": bits, "error_bits": error_bits, "random": random, "worst_case": worst_case})
        return
    say(f"Rounds to find a prime of {bits} bits with an error of at most 2^-{error_bits}:")
    say_table(
        [
            ("Random", str(random), "for candidates that you draw yourself, uniformly (FIPS 186-5, C.1)"),
            ("Worst case", str(worst_case), "for candidates from anywhere else (bits * 4^-rounds)"),
        ]
    )
