"""`certify`. One quick proof is made on the spot, so all that a job needs is imported late."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, NoReturn

import click

from ..console import Exit, remark, say_blocks
from ..numbers_given import hex_option, typed_number
from ..options import JobFlags, check_input, job_options, reading_options

if TYPE_CHECKING:
    from ... import JobStatus, ProofTally

_SPOT_SECONDS = 3  # a longer proof goes to a worker, as a job that outlasts this command


@click.command()
@click.argument("typed", nargs=-1, metavar="N...")
@click.option(
    "--file", type=click.Path(readable=False), help="Prove this file's numbers; - is standard input."
)
@click.option("--column", metavar="C", help="The file's column, by name or from 1; or 'all', or 'line'.")
@hex_option
@job_options
def certify(
    typed: tuple[str, ...], file: str | None, column: str | None, hexadecimal: bool, flags: JobFlags
) -> None:
    """Prove numbers prime, with certificates that others can check.

    For one number -o names a file; for more, a folder that gets a file each, unless it ends in .cert. The exit
    status is 1 if a number is not prime. Most primes above 60 digits need the ecpp extra.

    \b
    Examples:
      primemill certify 2^127-1
      primemill certify 10^200+357 -o prime.cert
      primemill certify --file primes.txt -o certificates
    """
    from ....engine.certificates.prover import proof_seconds

    numbers = [typed_number(text, hexadecimal=hexadecimal) for text in typed]
    check_input(bool(numbers), file, column, flags.output, example="certify 2^127-1")
    is_one = len(numbers) == 1 and not _names_a_folder(flags.output)
    if is_one and not _asks_for_a_job(flags):
        _require_prime(numbers[0])
        if proof_seconds(numbers[0].bit_length()) <= _SPOT_SECONDS:
            _on_the_spot(numbers[0], flags.output)
            return
    from ..running import run_job

    source = {"hex": hexadecimal and not numbers, **reading_options(file, column, flags)}
    status = run_job(flags, lambda jobs: jobs.certify(numbers or None, single_file=is_one, **source))
    if status is not None and status.tally.reasons:
        _say_no(_reasons(status), Exit.BAD_INPUT if status.tally.unproven else Exit.NO)


def _names_a_folder(output: str | None) -> bool:
    return output is not None and (output.endswith(os.sep) or os.path.isdir(output))


def _asks_for_a_job(flags: JobFlags) -> bool:
    """Whether the options want more than the certificate's text, or name a cluster to find it on."""
    form = flags.form
    if flags.output is not None:
        from ...export.destination import Destination

        form = Destination.of(flags.output, form).form
    plain = form in (None, "text")
    return not plain or flags.as_json or flags.detach or flags.dry_run or flags.stream or bool(flags.redis)


def _require_prime(n: int) -> None:
    from ....engine.certificates import NotPrimeError
    from ....engine.certificates.prover import require_probable_prime

    try:
        require_probable_prime(n)
    except NotPrimeError as error:
        _say_no([str(error)])


def _say_no(reasons: Iterable[str], status: Exit = Exit.NO) -> NoReturn:
    for reason in reasons:
        remark(f"no certificate: {reason}")
    raise click.exceptions.Exit(status)


def _on_the_spot(n: int, output: str | None) -> None:
    from ....engine.certificates import prove_prime, write_certificate

    if output is None:
        say_blocks([write_certificate(prove_prime(n)).encode()])
        return
    from pathlib import Path

    from ...export.destination import check_file
    from ...export.files import whole_file

    path = Path(output).absolute()
    check_file(path)
    text = write_certificate(prove_prime(n))
    with whole_file(path) as file:
        file.write(text.encode())


def _reasons(status: "JobStatus[ProofTally]") -> list[str]:
    tally = status.tally
    reasons = list(tally.reasons)
    if tally.obstacle and tally.obstacle not in reasons:
        reasons.append(tally.obstacle)
    if more := tally.not_prime + tally.unproven - len(tally.reasons) - (len(reasons) > len(tally.reasons)):
        reasons.append(f"{more:,} more; `primemill results {status.job} --format csv` gives every reason")
    return reasons
