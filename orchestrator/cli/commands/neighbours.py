"""`next` and `prev`."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import click

from ....engine.limits import MAX_COUNT, WORD, require_within
from ....engine.wording import estimated
from ..console import remark, say_blocks, say_json
from ..options import NUMBER, json_option, no_remarks_option

_PATIENCE_SECONDS = 5
_TESTS_A_BIT = 0.05  # of the numbers in one average gap, those that a sieve leaves
_SMALL_BITS, _SMALL_LINES = 256, 4096  # small primes are printed many at a time


def _arguments(command: Callable[..., None]) -> Any:
    count = click.option(
        "--count", type=NUMBER, default=1, metavar="K", help="Print K primes, the nearest first."
    )
    return click.argument("n", type=NUMBER)(count(json_option(no_remarks_option(command))))


@click.command("next")
@_arguments
def next_command(n: int, count: int, as_json: bool, quiet: bool) -> None:
    """Print the least prime above N.

    N may have any size. A prime below 2^64 is proven; above, it has passed the Baillie-PSW test.

    \b
    Example:
      primemill next 1e100 --count 3
    """
    _say_neighbours(n, count, below=False, as_json=as_json, quiet=quiet)


@click.command("prev")
@_arguments
def prev_command(n: int, count: int, as_json: bool, quiet: bool) -> None:
    """Print the greatest prime below N.

    N may have any size. A prime below 2^64 is proven; above, it has passed the Baillie-PSW test.

    \b
    Example:
      primemill prev 2^64
    """
    _say_neighbours(n, count, below=True, as_json=as_json, quiet=quiet)


def _say_neighbours(n: int, count: int, *, below: bool, as_json: bool, quiet: bool) -> None:
    from gmpy2 import mpz

    from ....engine.batch import seconds_per_test
    from ....engine.scanning.in_process import neighbours

    require_within("`count`", count, 1, MAX_COUNT)
    found, bits = map(mpz, neighbours(n, count, below=below)), max(n, 2).bit_length()
    seconds = count * (_TESTS_A_BIT * bits + 4) * seconds_per_test(bits)
    if seconds > _PATIENCE_SECONDS and not quiet:
        remark(f"this search takes {estimated(seconds)} on average")
    if as_json:
        primes = list(found)
        certainty = "proven" if max(primes) < WORD else "probable"
        say_json({"n": str(mpz(n)), "primes": list(map(str, primes)), "certainty": certainty})
        return
    lines, together = (f"{prime}\n".encode() for prime in found), _SMALL_LINES if bits <= _SMALL_BITS else 1
    say_blocks(iter(lambda: b"".join(islice(lines, together)), b""))
