"""`test`. Typed numbers must be answered at once, so all that a job needs is imported late."""

from typing import Any

import click

from ....engine.limits import DEFAULT_ERROR_BITS
from ....engine.methods import Decision, Method, Procedure, estimate_seconds, examine_all
from ....engine.methods.costs import is_out_of_reach
from ....engine.methods.records import verdict_line
from ....engine.wording import estimated
from ..console import Exit, remark, say, say_blocks, say_json
from ..options import NUMBER, JobFlags, check_input, given, job_options, number_not_file, reading_options

_PATIENCE_SECONDS = 20


# Unknown options arrive as arguments, so that -7 can be a number.
@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("typed", nargs=-1, metavar="N...")
@click.option(
    "--file", type=click.Path(readable=False), help="Test the numbers of this file; - is standard input."
)
@click.option("--column", metavar="C", help="The file's column, by name or from 1; or 'all', or 'line'.")
@click.option(
    "--method",
    type=click.Choice([str(m) for m in Method]),
    default="auto",
    metavar="M",
    help=f"One of {', '.join(Method)}; auto by default.",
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
    typed: tuple[str, ...], file: str | None, column: str | None, flags: JobFlags, **options: Any
) -> None:
    """Say whether numbers are prime, with evidence for each composite.

    Typed numbers are answered on the spot, and the exit status is 1 if one is not prime. A file is tested as
    a job, in its own order.

    \b
    Examples:
      primemill test 97 2^127-1
      primemill test 2047 --method miller-rabin --base 2 --base 3
      primemill test --file numbers.csv --column n -o verdicts.csv
    """
    numbers = list(map(_number, typed))
    procedure = Procedure(**options)
    check_input(bool(numbers), file, column, flags.output, example="test 97")
    if file is not None or flags.detach or flags.dry_run or flags.stream:
        from ..running import run_job

        source = {"numbers": numbers or None, **reading_options(file, column, flags)}
        status = run_job(flags, lambda jobs: jobs.test(**source, **given(options)))
        all_passed = status is None or status.tally.all_passed
    elif flags.as_json or flags.wants_items:
        all_passed = _as_records(numbers, procedure, flags)
    else:
        findings = _examined(numbers, procedure, flags)
        for n, finding in zip(numbers, findings, strict=True):
            say(verdict_line(n, finding))
        all_passed = all(finding.passed for finding in findings)
    if numbers and not all_passed:
        raise click.exceptions.Exit(Exit.NO)


def _number(text: str) -> int:
    if text.lstrip("-")[:1].isalpha() and text.startswith("-"):
        options = [name for parameter in test.params for name in parameter.opts if name.startswith("--")]
        raise click.NoSuchOption(text.partition("=")[0], possibilities=options)
    return number_not_file(text)


def _examined(numbers: list[int], procedure: Procedure, flags: JobFlags) -> list[Decision]:
    sizes = [n.bit_length() for n in numbers]
    seconds = sum(estimate_seconds(bits, procedure) for bits in sizes)
    if seconds > _PATIENCE_SECONDS and not flags.quiet and not is_out_of_reach(max(sizes), procedure):
        remark(f"a prime of this size takes {estimated(seconds)}; most composites take far less")
    return examine_all(numbers, procedure)


def _as_records(numbers: list[int], procedure: Procedure, flags: JobFlags) -> bool:
    """On the spot, but in the forms that a job has."""
    from ....engine.kernels import active_kernel
    from ...api.methods.on_the_spot import as_part, testing_kind
    from ...export.formats import blocks, exact_value

    kind = testing_kind(procedure)
    destination = None
    if flags.output is not None or flags.form not in (None, "text", "csv", "jsonl"):
        from ..running import checked_destination  # loads the client, which a script's loop should be spared

        destination = checked_destination(kind, flags)
    part = as_part(numbers, _examined(numbers, procedure, flags))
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
