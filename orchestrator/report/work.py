"""Who computed the job, how long it took, and how it was audited."""

from typing import Any

from ...engine.wording import counted, duration, size
from ...tasks.ledger.status import JobStatus
from ...tasks.report.blocks import Axis, Chart, Fact, Mark, Point, Section, Series, Table
from ...tasks.report.wording import percent
from .survey import OTHER_WORKERS, JobSurvey

_COLOURED_WORKERS = 6
_LISTED_WORKERS = 40
_LONGEST_NAME = 36


def audit_text(status: JobStatus[Any]) -> str:
    """Say in a sentence how the job's latest audit went."""
    if not (audit := status.audit):
        return f"Not audited. `primemill audit {status.job}` checks a finished job by independent code."
    extent = f"{audit.checked:,} of {counted(status.chunks.total, 'chunks')} checked by independent code"
    if not audit.wrong:
        return f"Passed: {extent}, and all against their checksums."
    outcome = "Repaired" if audit.repaired else "Failed"
    return f"{outcome}: {counted(audit.wrong, 'faults')} found, with {extent}."


def work_findings(survey: JobSurvey) -> Section:
    """Return the report's section on time, chunks and workers."""
    status = survey.status
    facts = [
        Fact("Time", f"{duration(status.seconds)}, with {duration(status.cpu_seconds)} of CPU"),
        Fact("Chunks", f"{status.chunks.done:,} of {status.chunks.total:,} done"),
        Fact("Retries", f"{status.retries:,}"),
    ]
    if survey.stored_bytes:
        facts.append(Fact("Results", size(survey.stored_bytes)))
    if (slowest := survey.slowest) is None:
        return Section(facts)
    ranked = sorted(survey.efforts.items(), key=lambda pair: (-pair[1].chunks, pair[0]))
    rows = [
        [
            name,
            ", ".join(sorted(effort.kernels)),
            f"{effort.chunks:,}",
            percent(effort.chunks, survey.folded),
            *map(duration, (effort.seconds / effort.chunks, effort.longest, effort.cpu_seconds)),
        ]
        for name, effort in ranked[:_LISTED_WORKERS]
    ]
    headings = ["Worker", "Kernel", "Chunks", "Share", "Mean", "Longest", "CPU"]
    caption = f"The {len(rows)} with the most chunks." if len(rows) < len(ranked) else ""
    table = Table("Workers", headings, rows, caption, words=[0, 1])
    if survey.folded == 1:
        return Section(facts, [table])
    where = f"chunk {slowest.index:,} ({survey.kind.label(slowest.index)})"
    facts.append(Fact("Slowest", f"{duration(slowest.record.seconds)}, {where}"))
    return Section(facts, [_time_chart(survey, [name for name, _ in ranked[:_COLOURED_WORKERS]]), table])


def _time_chart(survey: JobSurvey, coloured: list[str]) -> Chart:
    points: dict[str, list[Point]] = {name: [] for name in (*coloured, OTHER_WORKERS)}
    for entry in survey.timings:
        points.get(entry.record.worker, points[OTHER_WORKERS]).append((entry.index, entry.record.seconds))
    shown = len(survey.timings)
    return Chart(
        "Chunk times by worker",
        Axis("chunk", whole=True),
        Axis("seconds", from_zero=True),
        [Series(_short(name), Mark.DOTS, some) for name, some in points.items() if some],
        f"An evenly spaced {shown:,} of the {survey.folded:,} chunks." if shown < survey.folded else "",
    )


def _short(name: str) -> str:
    """Workers of one host differ at the end."""
    return name if len(name) <= _LONGEST_NAME else f"{name[:16]}…{name[-16:]}"
