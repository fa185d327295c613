"""`audit`."""

from typing import Any

import click

from ....engine.wording import counted
from ....tasks.bigint import to_builtins
from ... import AuditReport, JobStatus
from ...api.client import Client
from ..console import Exit, remark, say, say_json
from ..options import (
    NUMBER,
    JobFlags,
    following_options,
    job_argument,
)
from ..progress import ProgressDisplay


def _sample(context: click.Context, option: click.Parameter, text: str) -> int | None:
    return None if text.lower() == "all" else NUMBER.convert(text, option, context)


@click.command()
@job_argument
@click.option(
    "--sample",
    default="8",
    callback=_sample,
    metavar="N|all",
    help="How many chunks to recompute; 8 by default.",
)
@click.option("--repair", is_flag=True, help="Compute wrong chunks again, and check them.")
@click.option("-o", "--output", type=click.Path(readable=False), help="With --repair: a streamed job's file.")
@click.option("--format", "form", metavar="F", help="That file's format, if its ending does not say.")
@following_options
def audit(job_id: str, sample: int | None, repair: bool, flags: JobFlags) -> None:
    """Check a finished job by independent code.

    Every chunk is checked for coverage and against its checksum. A sample is recomputed by a second, plainer
    program, on another worker where there is one. The exit status is 1 if a fault remains.

    \b
    Example:
      primemill audit ID --sample all --repair
    """
    with Client(flags.redis, workers=flags.workers) as client:
        job = client.job(job_id)
        try:
            with ProgressDisplay(job.link.cluster, quiet=flags.quiet) as display:
                report = job.audit(
                    "all" if sample is None else sample,
                    repair=repair,
                    output=flags.output,
                    format=flags.form,
                    on_progress=display,
                )
        except KeyboardInterrupt:
            remark(f"interrupted; job {job.id} is kept: run `primemill audit {job.id}` again")
            raise
        for path in report.copies:
            remark(f"what the repair replaced is kept in {path}, until the job is deleted")
        if flags.as_json:
            fields = {**to_builtins(report), "passed": report.passed}
            say_json({name: value for name, value in fields.items() if value or name != "copies"})
        else:
            for finding in report.findings:
                say(f"chunk {finding.chunk} is wrong: " * (finding.chunk is not None) + finding.fault)
            say(f"job {job.id}{_outcome(report, job.status(), repair=repair, is_written=bool(flags.output))}")
    if not (report.passed or report.repaired):
        raise click.exceptions.Exit(Exit.NO)


def _outcome(report: AuditReport, status: JobStatus[Any], *, repair: bool, is_written: bool) -> str:
    if report.passed:
        chunks = counted(report.chunks, "chunks")
        return f" passed: it is covered exactly, with {report.checked:,} of {chunks} recomputed"
    if report.repaired:
        return f" is repaired, and its count is {status.count}{'; export its items again' * (not is_written)}"
    return (
        " is still wrong after the repair; check the workers with `primemill doctor`"
        if repair
        else f": {status.reason}"
    )
