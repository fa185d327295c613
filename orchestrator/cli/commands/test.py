"""`test`. Typed numbers must be answered at once, so all that a job needs is imported late."""

import sys
import time
from functools import partial
from typing import Any

import click

from ....engine.limits import DEFAULT_ERROR_BITS
from ....engine.methods import Decision, Method, Procedure, estimate_seconds, examine_all
from ....engine.methods.costs import is_out_of_reach
from ....engine.methods.records import verdict_line
from ....engine.wording import duration, estimated
from ..console import Exit, remark, say, say_blocks, say_json
from ..numbers_given import hex_option, typed_number
from ..options import NUMBER, JobFlags, check_input, given, job_options, reading_options

_PATIENCE_SECONDS = 20
_BAR_SECONDS = 0.5


# Unknown options arrive as arguments, so that -7 can be a number.
@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("typed", nargs=-1, metavar="N...")
@click.option(
    "--file", type=click.Path(readable=False), help="Test the numbers of this file; - is standard input."
)
@click.option("--column", metavar="C", help="The file's column, by name or from 1; or 'all', or 'line'.")
@hex_option
@click.option("--safe", is_flag=True, help="Test (N-1)/2 too; moduli and DH parameters imply it.")
@click.option(
    "--method",
    type=click.Choice([str(m) for m in Method]),
    default="auto",
    metavar="M",
    help=f"One of {', '.join(Method)}; auto by default. lucas is the strong test with Selfridge's parameters.",
)
@click.option("--base", "bases", type=NUMBER, multiple=True, metavar="B", help="A base to try; repeatable.")
@click.option("--rounds", type=NUMBER, metavar="K", help="How many random bases to try.")
@click.option(
    "--error-bits",
    type=NUMBER,
    metavar="E",
    help=f"Rounds for an error of 2^-E; {DEFAULT_ERROR_BITS} by default.",
)
@click.option("--trial-bound", type=NUMBER, metavar="S", help="First divide by the primes up to S.")
@job_options
def test(
    typed: tuple[str, ...],
    file: str | None,
    column: str | None,
    hexadecimal: bool,
    safe: bool,
    flags: JobFlags,
    **options: Any,
) -> None:
    """Say whether numbers are prime, with evidence for each composite.

    Typed numbers are answered on the spot, and the exit status is 1 if one is not prime. A file is tested as
    a job, in its own order.

    \b
    Examples:
      primemill test 97 2^127-1
      primemill test 2047 --method miller-rabin --base 2 --base 3
      primemill test --file numbers.csv --column n -o verdicts.csv
      primemill test --file /etc/ssh/moduli
    """
    numbers = [_number(text, hexadecimal) for text in typed]
    procedure = Procedure(**options)
    check_input(bool(numbers), file, column, flags.output, example="test 97")
    if file is not None or flags.detach or flags.dry_run or flags.stream:
        from ..running import run_job

        source = {"numbers": numbers or None, **reading_options(file, column, flags)}
        status = run_job(
            flags,
            lambda jobs: jobs.test(**source, hex=hexadecimal and not numbers, safe=safe, **given(options)),
        )
        all_passed = status is None or status.tally.all_passed
    elif flags.as_json or flags.wants_items or safe:
        all_passed = _as_records(numbers, procedure, flags, safe=safe)
    else:
        findings = _examined(numbers, procedure, flags)
        for n, finding in zip(numbers, findings, strict=True):
            say(verdict_line(n, finding))
        all_passed = all(finding.passed for finding in findings)
    if numbers and not all_passed:
        raise click.exceptions.Exit(Exit.NO)


def _number(text: str, hexadecimal: bool) -> int:
    if text.lstrip("-")[:1].isalpha() and text.startswith("-"):
        options = [name for parameter in test.params for name in parameter.opts if name.startswith("--")]
        raise click.NoSuchOption(text.partition("=")[0], possibilities=options)
    return typed_number(text, hexadecimal=hexadecimal)


def _examined(numbers: list[int], procedure: Procedure, flags: JobFlags) -> list[Decision]:
    sizes = [n.bit_length() for n in numbers]
    seconds = sum(estimate_seconds(bits, procedure) for bits in sizes)
    if flags.quiet or is_out_of_reach(max(sizes, default=0), procedure):
        return examine_all(numbers, procedure)
    if seconds > _PATIENCE_SECONDS:
        remark(f"a prime of this size takes {estimated(seconds)}; most composites take far less")
    if procedure.method is Method.TRIAL and seconds > _BAR_SECONDS and sys.stderr.isatty():
        return _with_bar(numbers, procedure)
    return examine_all(numbers, procedure)


def _with_bar(numbers: list[int], procedure: Procedure) -> list[Decision]:
    from ..progress import start_bar

    bar, task = start_bar()
    began = time.monotonic()

    def show(share: float) -> None:
        left = (time.monotonic() - began) * (1 - share) / max(share, 1e-12)
        bar.update(task, completed=share, description="trial division", text=f"at most {duration(left)} left")

    try:
        return examine_all(numbers, procedure, show)
    finally:
        bar.stop()


def _as_records(numbers: list[int], procedure: Procedure, flags: JobFlags, *, safe: bool) -> bool:
    """On the spot, but in the forms that a job has."""
    from ....engine.kernels import active_kernel
    from ...api.methods.on_the_spot import as_part, testing_kind
    from ...export.formats import blocks, exact_value

    kind = testing_kind(procedure, safe=safe)
    destination = None
    if flags.output is not None or flags.form not in (None, "text", "csv", "jsonl"):
        from ..running import checked_destination  # loads the client, which a script's loop should be spared

        destination = checked_destination(kind, flags)
    part = as_part(numbers, kind.spec, partial(_examined, flags=flags))
    tally = part.tally
    if destination:
        from ...export.files import write_items

        write_items(kind, [part], destination)
    elif not flags.as_json:
        say_blocks(blocks(kind, [part], flags.form or "text"))
    if flags.as_json:
        columns = kind.columns()
        rows = (map(exact_value, columns.values(), kind.row(item)) for item in kind.items(part))
        say_json(
            {
                "kind": kind.name,
                "state": "done",
                "count": tally.count,
                "certainty": kind.certainty(tally),
                "kernels": [active_kernel()],
                **kind.details(tally),
                "results": [dict(zip(columns, row, strict=True)) for row in rows],
            }
        )
    return tally.all_passed
