"""Starts Flower, and lends it the reports, exports and controls that live above its own layer."""

import os
import socket
import sys
import time
from collections.abc import Generator
from contextlib import closing
from typing import Any, NamedTuple

import msgspec

from ....engine.errors import InputError
from ....tasks.address import Address
from ....tasks.errors import JobError
from ....tasks.ledger import Ledger
from ....tasks.ledger.status import describe
from ....tasks.ledger.stored import StoredJob
from ....workers.dashboard import Setup, generated_login
from ....workers.dashboard.serving import serve
from ....workers.home import Home, local_address
from ...export.formats import blocks
from ..cluster import Cluster
from ..job import Job

_KEPT_REPORTS = 16
_REPORT_SECONDS = 10  # at least, between the reports of a job that only advances
_REST_RATIO = 20  # and this many times what the last one took


class _Report(NamedTuple):
    """A report, with the stage of the job that it shows."""

    stage: tuple[object, ...]
    folded: int
    good_until: float
    html: bytes


class Services:
    """Flower's `JobServices`, by the same code as the commands."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self._reports: dict[str, _Report] = {}

    def report(self, ledger: Ledger, job: str) -> bytes:
        """Return the sections of the job's report. They are drawn again only when there is enough reason."""
        from ...report.page import render_excerpt
        from ...report.survey import JobSurvey

        record, began = ledger.jobs.read(job), time.monotonic()
        stage = (record.created, record.state, record.total, record.epoch, record.audit, record.folded > 0)
        kept = self._reports.pop(job, None)
        if not kept or kept.stage != stage or (kept.folded != record.folded and began > kept.good_until):
            html = render_excerpt(JobSurvey(StoredJob(ledger, job)))
            rest = max(_REPORT_SECONDS, _REST_RATIO * (time.monotonic() - began))
            kept = _Report(stage, record.folded, time.monotonic() + rest, html)
        self._reports = dict([*self._reports.items(), (job, kept)][-_KEPT_REPORTS:])
        return kept.html

    def formats(self, ledger: Ledger, job: str) -> list[str]:
        """Name the formats that can be written as they are read, or raise with the reason for none."""
        stored, record = StoredJob(ledger, job), ledger.jobs.read(job)
        status = describe(stored, record)
        if stored.kind.secret or stored.definition.seal:
            raise InputError("its results are secret, so Flower never shows them")
        if not stored.kind.keeps_items():
            raise InputError("it keeps only its count")
        if record.stream:
            raise InputError("it is streamed, so its results are in its output file alone")
        if not status.complete:
            raise JobError("only a finished job has all its results")
        if status.disputed:
            raise JobError(status.reason)
        return [*stored.kind.text_formats(), "csv", "jsonl"]

    def results(self, job: str, form: str) -> Generator[bytes, None, None]:
        """Yield the bytes that `primemill results` prints, a chunk at a time."""
        with self._cluster() as cluster:
            if form not in (known := self.formats(cluster.ledger, job)):
                raise InputError(f"this job has no format {form[:20]!r}; use one of {', '.join(known)}")
            handle: Job[Any, Any] = Job(cluster, job)
            yield from blocks(handle.link.kind, handle.link.parts(so_far=True), form)
            self.formats(cluster.ledger, job)  # it may have been reopened meanwhile

    def control(self, job: str, action: str) -> None:
        """Pause, resume or cancel the job."""
        with self._cluster() as cluster:
            handle: Job[Any, Any] = Job(cluster, job)
            {"pause": handle.pause, "resume": handle.resume, "cancel": handle.cancel}[action]()

    def _cluster(self) -> "closing[Cluster]":
        return closing(Cluster(self._address.url, Home()))


def run_flower(
    address: Address, listener: socket.socket, login: str, setup: Setup, lifeline: int | None = None
) -> None:
    """Serve Flower until SIGTERM or Ctrl-C, or until the other end of `lifeline` closes."""
    serve(address, listener, login, setup, Services(address), lifeline=lifeline)


if __name__ == "__main__":  # as the keeper starts it: HOME LISTENING_DESCRIPTOR SETUP
    home, chosen = Home(sys.argv[1]), msgspec.json.decode(sys.argv[3], type=Setup)
    run_flower(local_address(home), socket.socket(fileno=int(sys.argv[2])), generated_login(home), chosen, 0)
    os._exit(0)  # Flower's threads may be waiting for Redis
