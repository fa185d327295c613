"""`explain`."""

import click
from gmpy2 import mpz

from ....engine.arithmetic.factoring import TRIAL_BOUND
from ....engine.methods import Decision, Method, Procedure, examine
from ....engine.theory import explain as working
from ....engine.theory.explain import Ending, Explanation
from ....engine.wording import abridged
from ..console import say, say_json, say_table
from ..options import NUMBER, json_option

_EDGE_ROWS = 16  # of a long chain, this many are shown at each end
_CONCLUSIONS = {
    Ending.STARTS_AT_ONE: "passes, because the chain starts at 1",
    Ending.REACHES_MINUS_ONE: "passes, because the chain reaches -1",
    Ending.ROOT_OF_ONE: "composite, because modulo a prime 1 has no square roots but 1 and -1",
    Ending.NEVER_ONE: "composite, because the chain neither starts at 1 nor reaches -1",
}


@click.command()
@click.argument("n", type=NUMBER)
@click.option("--base", "bases", type=NUMBER, multiple=True, metavar="A", help="2 by default; repeatable.")
@click.option("--method", type=click.Choice(["fermat", "miller-rabin"]), help="Show this test alone.")
@json_option
def explain(n: int, bases: tuple[int, ...], method: str | None, as_json: bool) -> None:
    """Show the steps of Fermat's test and Miller-Rabin.

    The table abridges long numbers and long chains; --json has them in full.

    \b
    Example:
      primemill explain 561 --base 2
    """
    rounds = [working.explain(n, base) for base in bases or (2,)]
    truth = examine(n, Procedure(Method.BPSW, trial_bound=TRIAL_BOUND))
    if as_json:
        decomposition = {"s": rounds[0].s, "d": _full(rounds[0].d)}
        say_json(
            {"n": _full(n), "verdict": truth.verdict, **decomposition, "bases": list(map(_json, rounds))}
        )
        return
    say(f"n = {abridged(n)}")
    if n % 2:
        say(f"n - 1 = 2^{rounds[0].s} * d, with d = {abridged(rounds[0].d)}")
    for steps in rounds:
        say()
        say(f"Base a = {abridged(steps.base)}")
        if steps.chain:
            say_table(_chain_rows(steps))
            say()
        conclusions = {
            "fermat": ("Fermat:", _fermat(steps, truth)),
            "miller-rabin": ("Miller-Rabin:", _miller_rabin(steps, truth)),
        }
        rows = [row for name, row in conclusions.items() if method in (None, name)]
        say_table([*rows, *([("Factors:", _factors(steps))] if steps.factors else [])])
    say()
    say(f"In fact n is {truth}.")


def _full(number: int) -> str:
    return str(mpz(number))


def _json(steps: Explanation) -> dict[str, object]:
    return {
        "base": _full(steps.base),
        "chain": list(map(_full, steps.chain)),
        "fermat_residue": _full(steps.fermat_residue),
        "passes_fermat": steps.passes_fermat,
        "passes_miller_rabin": steps.passes_miller_rabin,
        "factors": list(map(_full, steps.factors)),
    }


def _chain_rows(steps: Explanation) -> list[tuple[str, ...]]:
    def row(j: int) -> tuple[str, ...]:
        value = steps.chain[j]
        note = "= -1" if value == steps.n - 1 else ""
        if value == steps.root_of_one:
            note = "a square root of 1, but not 1 or -1"
        return f"  {j}", abridged(steps.d << j), abridged(value), note

    turns = range(len(steps.chain))
    heading = ("  j", "e = 2^j * d", "a^e mod n", "")
    if len(turns) <= 2 * _EDGE_ROWS + 1:
        return [heading, *map(row, turns)]
    return [heading, *map(row, turns[:_EDGE_ROWS]), ("  ...", "", "", ""), *map(row, turns[-_EDGE_ROWS:])]


def _fermat(steps: Explanation, truth: Decision) -> str:
    if not steps.passes_fermat:
        return f"composite, because a^(n-1) mod n = {abridged(steps.fermat_residue)}, not 1; a is a witness"
    return "passes, because a^(n-1) mod n = 1" + ("" if truth.passed else "; a is a Fermat liar")


def _miller_rabin(steps: Explanation, truth: Decision) -> str:
    if steps.n % 2 == 0:
        return "composite, because n is even; there is nothing to square"
    if not steps.passes_miller_rabin:
        return f"{_CONCLUSIONS[steps.ending]}; a is a witness"
    return _CONCLUSIONS[steps.ending] + ("" if truth.passed else "; a is a strong liar")


def _factors(steps: Explanation) -> str:
    first, second = map(abridged, steps.factors)
    if steps.root_of_one is None:
        return f"gcd(a, n) = {first}, which leaves {second}"
    root = abridged(steps.root_of_one)
    return f"gcd({root} - 1, n) = {first} and gcd({root} + 1, n) = {second}"
