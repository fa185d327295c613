"""The `factor` command."""

import sys
from collections.abc import Iterator

import click

from ....engine.errors import InputError
from ..console import Exit, remark, say, say_json
from ..options import NUMBER, json_option, no_remarks_option


@click.command("factor")
@click.argument("typed", nargs=-1, metavar="N...")
@click.option(
    "--effort", type=NUMBER, metavar="SECONDS", help="About how long to try each number; 20 by default."
)
@json_option
@no_remarks_option
def factor_command(typed: tuple[str, ...], effort: int | None, as_json: bool, quiet: bool) -> None:
    """Print the prime factors of numbers, as GNU factor does.

    With no N, the numbers are read from standard input. PARI takes the hard ones, if the ecpp extra is
    installed. A composite part that is left is printed in square brackets, and the exit status is 3.

    \b
    Examples:
      primemill factor 561 2^67-1
      seq 100 | primemill factor
    """
    from ....engine.arithmetic.whole_factoring import DEFAULT_EFFORT, check_effort

    check_effort(seconds := DEFAULT_EFFORT if effort is None else effort)
    status = Exit.DONE
    for text in typed or _words_of_input(quiet):
        try:
            status = max(status, _say_factors(text, seconds, as_json=as_json, quiet=quiet))
        except InputError as error:
            remark(f"primemill: {error}")
            status = max(status, Exit.BAD_INPUT)
    raise click.exceptions.Exit(status)


def _words_of_input(quiet: bool) -> Iterator[str]:
    if sys.stdin.isatty() and not quiet:
        remark("type numbers, and end with Ctrl-D")
    for line in sys.stdin.buffer:
        yield from (word.decode(errors="replace") for word in line.split())
        sys.stdout.flush()  # the writer may be waiting for this answer


def _say_factors(text: str, effort: float, *, as_json: bool, quiet: bool) -> Exit:
    from gmpy2 import mpz

    from ....engine.arithmetic.whole_factoring import IncompleteFactoringError, factor
    from ....engine.expression import parse_number

    n, left = parse_number(text), None
    try:
        primes = factor(n, effort=effort, on_remark=None if quiet else remark) if n else []
    except IncompleteFactoringError as error:
        primes, left = error.primes, error
    factors, rest = [str(mpz(prime)) for prime in primes], str(mpz(left.rest)) if left else None
    if as_json:
        say_json({"n": str(mpz(n)), "factors": factors, "composite": rest})
    else:
        say(" ".join([f"{mpz(n)}:", *factors, *([f"[{rest}]"] if rest else [])]))
    if left:
        remark(f"primemill: {left}".replace("`effort=", "`--effort ").replace("`effort`", "--effort"))
    return Exit.FAILED if left else Exit.DONE
