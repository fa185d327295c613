"""`audit`."""

import click

from ...engine.expression import parse_number
from ...tasks.bigint import to_builtins
from ..client import Client
from ..console import Exit, say, say_json
from ..options import job_argument, json_option, quiet_option, redis_option, workers_option
from ..progress import ProgressDisplay


@click.command()
@job_argument
@click.option("--sample", default="8", metavar="N|all", help="How many chunks to recompute; 8 by default.")
@click.option("--repair", is_flag=True, help="Compute wrong chunks again, and check them.")
@json_option
@quiet_option
@workers_option
@redis_option
def audit(
    job_id: str, sample: str, repair: bool, as_json: bool, quiet: bool, workers: int | None, redis: str | None
) -> None:
    """Check a finished job by independent code.

    Every chunk is checked for coverage and against its checksum. A sample is recomputed by the plain Python
    twins of the kernels, on another worker where there is one. The exit status is 1 if a fault remains.

    \b
    Example:
      primemill audit ID --sample all --repair
    """
    size = None if sample.lower() == "all" else parse_number(sample)
    with Client(redis, workers=workers) as client:
        job = client.job(job_id)
        with ProgressDisplay(job._cluster, quiet=quiet) as display:
            report = job.audit("all" if size is None else size, repair=repair, on_progress=display)
        if as_json:
            say_json({**to_builtins(report), "passed": report.passed})
        else:
            for finding in report.findings:
                say(
                    finding.fault
                    if finding.chunk is None
                    else f"chunk {finding.chunk} is wrong: {finding.fault}"
                )
            if report.passed:
                say(
                    f"job {job.id} passed: {report.chunks:,} chunks cover it, and {report.checked:,} were recomputed"
                )
            elif report.repaired:
                say(
                    f"job {job.id} is repaired, and its count is {job.status().count}; export its items again"
                )
            elif repair:
                say(
                    f"job {job.id} is still wrong after the repair; check the workers with `primemill doctor`"
                )
            else:
                say(f"job {job.id}: {job.status().reason}")
    if not (report.passed or report.repaired):
        raise click.exceptions.Exit(Exit.NO)
