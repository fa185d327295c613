"""Puts a job's page together, and writes it."""

import html
import os
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from msgspec import structs
from tornado.template import Loader

from ...engine.errors import DamagedDataError, InputError
from ...engine.wording import counted, printable
from ...tasks.bigint import encode
from ...tasks.ledger.status import JobStatus
from ...tasks.ledger.stored import StoredJob
from ...tasks.registry import AnyKind
from ...tasks.report.blocks import Chart, Fact, Section
from ...tasks.report.wording import number, number_fact, typeset
from ..export.destination import check_file
from ..export.files import whole_file
from .plotting import plot
from .survey import JobSurvey
from .work import audit_text, work_findings

_FOLDER = Path(__file__).parent
_LONGEST_TEXT = 2000


def write_report(job: StoredJob, path: str | os.PathLike[str]) -> JobStatus[Any]:
    """Write a job's report to a file, and return the status that it shows."""
    if not os.fspath(path):
        raise InputError("the output file's name is empty")
    check_file(path)
    survey = JobSurvey(job)
    page = render(survey)
    with whole_file(Path(path)) as file:
        file.write(page)
    return survey.status


def render(survey: JobSurvey) -> bytes:
    """Return a job's report as one HTML page."""
    return _fill("page.html", survey, ("Findings", "Specification", "Computation"))


def render_excerpt(survey: JobSurvey) -> bytes:
    """Return the report's warnings and sections, for a page that already shows the title and the answer."""
    return _fill("excerpt.html", survey, ("Specification", "Findings", "Computation"))


def _fill(template_name: str, survey: JobSurvey, headings: tuple[str, ...]) -> bytes:
    status = survey.status
    warnings = list(_warnings(survey))
    findings = Section()
    try:
        if survey.folded and not survey.unreadable:
            findings = survey.kind.report(survey)
    except DamagedDataError as error:
        warnings.append(f"A chunk is damaged: {error}. Try `primemill audit {status.job} --repair`.")
    sections = {
        "Findings": findings,
        "Specification": Section(list(_spec_facts(survey.kind))),
        "Computation": work_findings(survey),
    }
    template = Loader(str(_FOLDER), whitespace="single").load(template_name)
    title = typeset(status.title[:1].upper() + status.title[1:])
    figure, _, unit = (status.counted or f"{status.progress:.1%} of the work").partition(" ")
    return template.generate(
        status=status,
        figure=figure,
        unit=unit,
        title=title if status.complete else f"{title} (partial)",
        warnings=warnings,
        findings=findings,
        sections={heading: sections[heading] for heading in headings},
        audit=audit_text(status),
        standing="partial" if not status.complete else "wrong" if status.disputed else status.certainty,
        written=datetime.now(UTC),
        release=version("primemill"),
        css=(_FOLDER / "page.css").read_text("utf-8"),
        printable=printable,
        number=number,
        prose=_prose,
        plot=plot,
        Chart=Chart,
    )


def _prose(text: str) -> str:
    """Escaped, with a command in backticks set as code."""
    return re.sub(r"`([^`]*)`", r"<code>\1</code>", html.escape(printable(text)))


def _warnings(survey: JobSurvey) -> Iterator[str]:
    status = survey.status
    if not status.complete:
        reason = f" ({status.reason[:_LONGEST_TEXT]})" if status.reason else ""
        yield (
            f"Partial result. The job's state is {status.state}{reason}. This page covers {survey.folded:,} "
            f"of its {counted(status.chunks.total, 'chunks')}, so the count is not the answer."
        )
    if status.audit and status.audit.disputes:
        yield "The audit found this job wrong, and it has not been repaired. Do not rely on the answer."
    if survey.unreadable:
        damaged = counted(survey.unreadable, "chunks")
        yield f"The record of {damaged} is damaged. Try `primemill audit {status.job} --repair`."


def _spec_facts(kind: AnyKind) -> Iterator[Fact]:
    yield Fact("Kind", kind.name)
    if kind.secret and not kind.secret_fields:
        return  # there is no telling which of its options would give its items away
    for name, value in structs.asdict(kind.spec).items():
        if value is None or value is False or value in ("", ()):
            continue
        heading = "Items kept" if name == "keep" else name.replace("_", " ").title()
        if "seed" in name or name in kind.secret_fields:
            yield Fact(heading, "given, and withheld from this page")
        elif isinstance(value, int) and value is not True:
            yield number_fact(heading, value)
        else:
            yield Fact(heading, _text(value)[:_LONGEST_TEXT])


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(
            number(one).replace(",", "") if isinstance(one, int) else _text(one) for one in value
        )
    return "yes" if value is True else value if isinstance(value, str) else encode(value).decode()
