"""Statuses and estimates as text."""

from typing import Any

from ...engine.wording import brief, counted, duration, size
from ...tasks.bigint import to_builtins
from .. import JobStatus
from ..api.planning import Estimate
from .console import remark, say_json, say_table
from .options import JobFlags
from .progress import progress_text, state_text

_LARGE_STORE = 64 * 10**6


def remark_on_store(stored: int) -> None:
    """Point to `prune` once the stored results are large enough to slow the embedded server's start."""
    if stored > _LARGE_STORE:
        remark(
            f"stored jobs take {size(stored)}; `primemill jobs` lists them, and `primemill prune` removes ended ones"
        )


def one_line(status: JobStatus[Any]) -> str:
    """Sum up a finished job in one line, to follow its items."""
    answer = f"{counted(status.count, status.unit)}, {status.qualifier}"
    return f"job {status.job}: {answer}; {duration(status.seconds)} on {', '.join(status.kernels)}"


def confirm(as_json: object, line: str, flags: JobFlags) -> None:
    """Say that a command has done its work, in the form that its options ask for."""
    if flags.as_json:
        say_json(as_json)
    elif not flags.quiet:
        remark(line)


def say_status(status: JobStatus[Any]) -> None:
    """Print a job's state, its answer or progress, and its time, as a table."""
    rows = [("Job", f"{status.job}: {status.title}")]
    if status.complete:
        rows += [
            ("State", status.state),
            (status.unit[:1].upper() + status.unit[1:], str(status.count)),
            *status.summary,
        ]
        if "Certainty" not in dict(rows):  # a kind may say more about it
            rows.append(("Certainty", status.certainty))
    else:
        rows.append(("State", state_text(status)))
        rows.append(("So far", f"{status.progress:.1%}, {progress_text(status)}"))
        if status.reach is not None:
            rows.append(("Reach", brief(status.reach, 30)))
    if status.kernels:
        work = f"{counted(status.chunks.done, 'chunks')} on {', '.join(status.kernels)}"
        rows.append(("Time", f"{duration(status.seconds)} ({duration(status.cpu_seconds)} of CPU), {work}"))
    if status.verified:
        rows.append(("Verified", f"{counted(status.verified, 'chunks')}, by other code as the job ran"))
    rows += [("Barred", f"{worker}, whose chunks were checked or redone") for worker in status.barred]
    if audit := status.audit:
        outcome = f"{audit.wrong} wrong{', repaired' * audit.repaired}" if audit.wrong else "passed"
        chunks = counted(status.chunks.total, "chunks")
        rows.append(("Audit", f"{outcome}; {audit.checked:,} of {chunks} recomputed"))
    say_table(rows)


def say_estimate(estimate: Estimate, *, as_json: bool) -> None:
    """Print what `--dry-run` found."""
    if as_json:
        say_json({**to_builtins(estimate), "chunks": {"total": estimate.chunks, "done": 0}})
        return
    cores, to_next = counted(estimate.cores, "cores"), estimate.seconds_to_next
    say_table(
        [
            ("Plan", estimate.title),
            ("Chunks", f"{estimate.chunks:,}"),
            (
                "Time",
                f"about {duration(estimate.seconds)} on {cores} ({duration(estimate.cpu_seconds)} of CPU)",
            ),
            *([] if to_next is None else [("First answer", f"expected in about {duration(to_next)}")]),
            ("Storage", f"about {size(estimate.storage_bytes)}"),
        ]
    )
