"""`liars`."""

import textwrap

import click
from gmpy2 import mpfr, mpz

from ....engine.theory.liars import LiarCounts, LiarLists, count_liars, list_liars
from ....engine.wording import abridged
from ..console import remark, say, say_json, say_table
from ..options import NUMBER, json_option

_LISTED_BELOW = 10_000
_SHORT_LIST = 400


@click.command()
@click.argument("n", type=NUMBER)
@click.option("--list", "listing", is_flag=True, help="List all liars, for N up to 10^7.")
@json_option
def liars(n: int, listing: bool, as_json: bool) -> None:
    """Count the bases that call a composite prime.

    The counts come from the factors of N, so it must factor within a few seconds. For a small N the liars
    are listed too.

    \b
    Example:
      primemill liars 561
    """
    lists = list_liars(n) if listing or 2 <= n < _LISTED_BELOW else None
    counts = count_liars(n)
    if as_json:
        say_json(_json(counts, lists))
        return
    say_table(_rows(counts))
    if lists is None or counts.is_prime:
        return
    for name, bases in (("Fermat", lists.fermat), ("Strong", lists.strong)):
        if listing or len(bases) <= _SHORT_LIST:
            say()
            for line in [f"{name} liars:", *textwrap.wrap(" ".join(map(str, bases)), 100)]:
                say(line)
        else:
            remark(f"add --list to see all {len(bases):,} {name} liars")


def _rows(counts: LiarCounts) -> list[tuple[str, str]]:
    def share(bases: int) -> str:
        if counts.is_prime:
            return f"none: all {abridged(bases)} units pass, and rightly"
        rate = mpfr(bases) / counts.units  # it may be far too small for a float
        return (
            f"{abridged(bases)}, an error rate of {f'{100 * rate:.2f}%' if rate >= 1e-4 else f'{rate:.2e}'}"
        )

    product = " * ".join(abridged(p) + (f"^{e}" if e > 1 else "") for p, e in counts.factors.items())
    nature = (
        " is prime" if counts.is_prime else f" = {product}" + ", a Carmichael number" * counts.is_carmichael
    )
    if counts.is_prime and counts.n >= 2**64:
        nature = " is a probable prime"
    return [
        ("n", abridged(counts.n) + nature),
        ("Units, φ(n)", abridged(counts.units)),
        ("Exponent, λ(n)", abridged(counts.exponent)),
        ("Fermat liars", share(counts.fermat)),
        ("Strong liars", share(counts.strong)),
    ]


def _json(counts: LiarCounts, lists: LiarLists | None) -> dict[str, object]:
    numbers = {
        "n": counts.n,
        "units": counts.units,
        "lambda": counts.exponent,
        "fermat": counts.fermat,
        "strong": counts.strong,
    }
    return {
        **{name: str(mpz(value)) for name, value in numbers.items()},
        "factors": [str(mpz(p)) for p, e in counts.factors.items() for _ in range(e)],
        "prime": counts.is_prime,
        "carmichael": counts.is_carmichael,
        "fermat_rate": counts.fermat / counts.units,
        "strong_rate": counts.strong / counts.units,
        "fermat_liars": lists and lists.fermat,
        "strong_liars": lists and lists.strong,
    }
