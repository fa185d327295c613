"""Puts a job's page together, and writes it."""

import html
import os
import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from msgspec import structs
from tornado.template import Template

from ...engine.errors import DamagedDataError, InputError
from ...tasks.bigint import encode
from ...tasks.registry import AnyKind
from ...tasks.status import JobStatus
from ...tasks.stored import StoredJob
from ..console import printable
from ..export.destination import check_file
from ..export.files import whole_file
from . import composites, making, scan, verdicts
from .blocks import Chart, Fact, Findings
from .plotting import plot
from .survey import Survey
from .wording import Ruler, counted, number, number_fact
from .work import audit_text, work_findings

_FOLDER = Path(__file__).parent
_LONGEST_TEXT = 2000
_TITLES = {"test": "Primality tests", "certify": "Primality certificates"}
_FINDINGS: dict[str, Callable[[Survey], Findings]] = {
    "scan": scan.findings,
    "carmichael": composites.carmichael_findings,
    "pseudoprimes": composites.pseudoprime_findings,
    "generate": making.prime_findings,
    "rsa": making.key_findings,
    "test": verdicts.verdict_findings,
    "certify": verdicts.proof_findings,
}


def write_report(job: StoredJob, path: str | os.PathLike[str]) -> JobStatus[Any]:
    if not os.fspath(path):
        raise InputError("the output file's name is empty")
    check_file(path)
    survey = Survey(job)
    page = render(survey)
    with whole_file(Path(path)) as file:
        file.write(page)
    return survey.status


def render(survey: Survey) -> bytes:
    status = survey.status
    warnings = list(_warnings(survey))
    findings = Findings()
    try:
        if survey.folded and not survey.unreadable:
            findings = _FINDINGS.get(status.kind, _general_findings)(survey)
    except DamagedDataError as error:
        warnings.append(f"A chunk is damaged: {error}. Try `primemill audit {status.job} --repair`.")
    template = Template((_FOLDER / "page.html").read_text("utf-8"), whitespace="single")
    title = _title(survey)
    return template.generate(
        status=status,
        title=title if status.complete else f"{title} (partial)",
        unit=_unit(status.unit, status.count),
        warnings=warnings,
        findings=findings,
        sections={
            "Findings": findings,
            "Specification": Findings(list(_spec_facts(survey.kind))),
            "Computation": work_findings(survey),
        },
        audit=audit_text(status),
        standing="partial" if not status.complete else "wrong" if _is_refuted(status) else status.certainty,
        written=datetime.now(UTC),
        release=version("primemill"),
        css=(_FOLDER / "page.css").read_text("utf-8"),
        printable=printable,
        prose=_prose,
        plot=plot,
        Chart=Chart,
    )


def _prose(text: str) -> str:
    """Escaped, with a command in backticks set as code."""
    return re.sub(r"`([^`]*)`", r"<code>\1</code>", html.escape(printable(text)))


def _is_refuted(status: JobStatus[Any]) -> bool:
    return bool(status.audit and status.audit.wrong and not status.audit.repaired)


def _unit(plural: str, count: int) -> str:
    return plural if count != 1 else "match" if plural == "matches" else plural.removesuffix("s")


def _title(survey: Survey) -> str:
    title, spec = survey.status.title, survey.kind.spec
    if marker := {"scan": " from ", "carmichael": " in [", "pseudoprimes": " in ["}.get(survey.kind.name):
        what = title.rpartition(marker)[0]
        if modulus := getattr(spec, "modulus", None):
            what = f"{what.rpartition(' at ')[0]} at {number(spec.residue)} mod {number(modulus)}"
        title = f"{what} from {number(spec.start)} to {Ruler(spec.start, spec.stop).name(spec.stop)}"
    title = _TITLES.get(survey.kind.name, title)
    return title[:1].upper() + title[1:]


def _warnings(survey: Survey) -> Iterator[str]:
    status = survey.status
    if not status.complete:
        reason = f" ({status.reason[:_LONGEST_TEXT]})" if status.reason else ""
        yield (
            f"Partial result. The job's state is {status.state}{reason}. This page covers {survey.folded:,} "
            f"of its {counted(status.chunks.total, 'chunk')}, so the count is not the answer."
        )
    if _is_refuted(status):
        yield "The audit found this job wrong, and it has not been repaired. Do not rely on the answer."
    if survey.unreadable:
        damaged = counted(survey.unreadable, "chunk")
        yield f"The record of {damaged} is damaged. Try `primemill audit {status.job} --repair`."


def _general_findings(survey: Survey) -> Findings:
    """For a kind from another package: what it says of itself."""
    status = survey.status
    details = [(_heading(name), str(value)) for name, value in status.details.items()]
    return Findings([Fact(name, text[:_LONGEST_TEXT]) for name, text in status.summary or details])


def _heading(name: str) -> str:
    return "Sophie Germain" if name == "sophie_germain" else name.replace("_", " ").capitalize()


def _spec_facts(kind: AnyKind) -> Iterator[Fact]:
    yield Fact("Kind", kind.name)
    if kind.secret and kind.name not in _FINDINGS:
        return  # there is no telling which of its options would give its items away
    for name, value in structs.asdict(kind.spec).items():
        if value is None or value is False or value in ("", ()):
            continue
        heading = "Items kept" if name == "keep" else _heading(name)
        if "seed" in name:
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
