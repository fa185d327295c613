"""`explain`."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import click
from gmpy2 import mpz

from ....engine.arithmetic.factoring import TRIAL_BOUND
from ....engine.errors import InputError
from ....engine.methods import Decision, Method, Procedure, examine
from ....engine.theory import explain as working
from ....engine.theory.explain import Ending, Explanation, LucasSteps, SpecialSteps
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
_METHODS = ("fermat", "miller-rabin", "solovay-strassen", "lucas", "lucas-lehmer", "proth")

_Row = tuple[str, ...]


@click.command()
@click.argument("n", type=NUMBER)
@click.option("--base", "bases", type=NUMBER, multiple=True, metavar="A", help="2 by default; repeatable.")
@click.option("--method", type=click.Choice(_METHODS), metavar="M", help=f"One of {', '.join(_METHODS)}.")
@json_option
def explain(n: int, bases: tuple[int, ...], method: str | None, as_json: bool) -> None:
    """Show the steps of a primality test.

    Without --method, it shows Fermat's test and Miller-Rabin together. lucas is the strong Lucas probable-prime
    test, with Selfridge's parameters. The tables abridge long numbers and long chains; --json has them in full.

    \b
    Examples:
      primemill explain 561 --base 2
      primemill explain 2^11-1 --method lucas-lehmer
    """
    if bases and method in ("lucas", "lucas-lehmer", "proth"):
        raise InputError(f"{method} chooses its own parameters; leave out --base")
    match method:
        case "solovay-strassen":
            fields, show = _solovay_strassen(n, bases or (2,))
        case "lucas":
            fields, show = _lucas(n)
        case "lucas-lehmer" | "proth":
            fields, show = _special(n, Method(method))
        case _:
            fields, show = _squarings(n, bases or (2,), method)
    proof = method in ("lucas-lehmer", "proth")
    truth = examine(
        n, Procedure(Method.named(method) if method and proof else Method.BPSW, trial_bound=TRIAL_BOUND)
    )
    if as_json:
        say_json({"n": _full(n), "verdict": truth.verdict, **fields()})
        return
    say(f"n = {abridged(n)}")
    show(truth)
    say()
    say(f"In fact n is {truth}.")


class _Account(NamedTuple):
    """A test's steps, ready to be written in either form."""

    fields: Callable[[], dict[str, object]]  # of the JSON
    show: Callable[[Decision], None]  # prints them, given what n really is


def _squarings(n: int, bases: tuple[int, ...], method: str | None) -> _Account:
    rounds = [working.explain(n, base) for base in bases]
    s, d = rounds[0].s, rounds[0].d

    def show(truth: Decision) -> None:
        if n % 2:
            say(f"n - 1 = 2^{s} * d, with d = {abridged(d)}")
        for steps in rounds:
            say()
            say(f"Base a = {abridged(steps.base)}")
            if steps.chain:
                _say_chain(
                    ("j", "e = 2^j * d", "a^e mod n", ""), len(steps.chain), partial(_chain_row, steps)
                )
            conclusions = {
                "fermat": ("Fermat:", _fermat(steps, truth)),
                "miller-rabin": ("Miller-Rabin:", _miller_rabin(steps, truth)),
            }
            rows = [row for name, row in conclusions.items() if method in (None, name)]
            say_table([*rows, *([("Factors:", _factors(steps))] if steps.factors else [])])

    return _Account(lambda: {"s": s, "d": _full(d), "bases": list(map(_json, rounds))}, show)


def _solovay_strassen(n: int, bases: tuple[int, ...]) -> _Account:
    rounds = [working.explain_euler(n, base) for base in bases]

    def show(truth: Decision) -> None:
        for base, residue, symbol, passes in rounds:
            if passes:
                outcome = "passes, because the two agree" + ("" if truth.passed else "; a is an Euler liar")
            else:
                cause = "the two differ" if symbol else "a shares a factor with n"
                outcome = f"composite, because {cause}; a is a witness"
            say()
            say(f"Base a = {abridged(base)}")
            say(f"  a^((n-1)/2) mod n = {abridged(residue)}{' = -1' if residue == n - 1 else ''}")
            say(f"  Jacobi symbol (a/n) = {symbol}")
            say()
            say(f"Solovay-Strassen: {outcome}")

    rows = [{"base": _full(a), "residue": _full(x), "jacobi": j, "passes": ok} for a, x, j, ok in rounds]
    return _Account(lambda: {"bases": rows}, show)


def _lucas(n: int) -> _Account:
    steps = working.explain_lucas(n)

    def fields() -> dict[str, object]:
        return {
            "s": steps.s,
            "d": _full(steps.d),
            "discriminants": [{"discriminant": d, "jacobi": symbol} for d, symbol in steps.symbols],
            "p": None if steps.q is None else 1,
            "q": steps.q,
            "u": None if steps.u is None else _full(steps.u),
            **_ending_json(steps),
        }

    def show(truth: Decision) -> None:
        say(f"n + 1 = 2^{steps.s} * d, with d = {abridged(steps.d)}")
        say()
        say("Selfridge's parameters: D is the first of 5, -7, 9, -11, ... with the Jacobi symbol (D/n) = -1")
        for discriminant, symbol in steps.symbols:
            say(f"  ({discriminant}/n) = {symbol}")
        if steps.u is None:
            say()
            say(f"Strong Lucas: {_met_factor(steps.factor, 'D')}")
            return
        say(f"P = 1 and Q = (1 - D)/4 = {steps.q}")
        say(f"U(d) mod n = {abridged(steps.u)}")
        _say_chain(
            ("j", "e = 2^j * d", "V(e) mod n"),
            len(steps.chain),
            lambda j: (abridged(steps.d << j), abridged(steps.chain[j])),
        )
        if steps.passes:
            liar = "" if truth.passed else "; n is a strong Lucas pseudoprime"
            say(f"Strong Lucas: passes, because {'V(e)' if steps.u else 'U(d)'} is 0{liar}")
        else:
            say("Strong Lucas: composite, because neither U(d) nor any V(e) is 0")

    return _Account(fields, show)


def _special(n: int, method: Method) -> _Account:
    steps = working.explain_special(n, method)
    k, e, _ = steps.form
    if method is Method.PROTH:
        name, seed, goal = "Pepin" if k == 1 and e.bit_count() == 1 else "Proth", "a", "-1"
        rule = "the least base with the Jacobi symbol (a/n) = -1"
        sequence = "u(0) = a^k and u(j+1) = u(j)^2, so the last term is a^((n-1)/2)"
    else:
        name, seed, goal = "Lucas-Lehmer" if k == 1 else "Lucas-Lehmer-Riesel", "P", "0"
        rule = "for which the Jacobi symbols are ((P-2)/n) = 1 and ((P+2)/n) = -1"
        start = "P" if k == 1 else "V(k), of the Lucas sequence with P and Q = 1,"
        sequence = f"u(0) = {start} and u(j+1) = u(j)^2 - 2, up to j = e - 2"

    def show(truth: Decision) -> None:
        say(f"n = k * 2^e {'+' if method is Method.PROTH else '-'} 1, with k = {abridged(k)} and e = {e}")
        say()
        if steps.seed is None:
            say(f"{name}: {_met_factor(steps.factor, seed)}")
            return
        say(f"{seed} = {steps.seed}, {rule}")
        say(sequence)
        _say_chain(
            ("j", "u(j) mod n", ""),
            len(steps.chain),
            lambda j: (abridged(steps.chain[j]), "= -1" if steps.chain[j] == n - 1 else ""),
        )
        outcome = (
            "prime, because the last term is" if steps.passes else "composite, because the last term is not"
        )
        say(f"{name}: {outcome} {goal}")

    return _Account(lambda: {"k": _full(k), "e": e, "seed": steps.seed, **_ending_json(steps)}, show)


def _ending_json(steps: LucasSteps | SpecialSteps) -> dict[str, object]:
    factor = None if steps.factor is None else _full(steps.factor)
    return {"chain": list(map(_full, steps.chain)), "passes": steps.passes, "factor": factor}


def _met_factor(factor: int | None, sought: str) -> str:
    return f"composite, because the search for {sought} met the factor {abridged(factor or 0)}"


def _say_chain(heading: _Row, length: int, cells: Callable[[int], _Row]) -> None:
    """Print a table with a numbered row for each term, less the middle of a long chain."""

    def rows(turns: range) -> list[_Row]:
        return [(f"  {j}", *cells(j)) for j in turns]

    first, *others = heading
    turns = range(length)
    if length <= 2 * _EDGE_ROWS + 1:
        body = rows(turns)
    else:
        body = [*rows(turns[:_EDGE_ROWS]), ("  ...", *[""] * len(others)), *rows(turns[-_EDGE_ROWS:])]
    say_table([(f"  {first}", *others), *body])
    say()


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


def _chain_row(steps: Explanation, j: int) -> _Row:
    value = steps.chain[j]
    note = "= -1" if value == steps.n - 1 else ""
    if value == steps.root_of_one:
        note = "a square root of 1, but not 1 or -1"
    return abridged(steps.d << j), abridged(value), note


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
