"""The pages that are added to Flower, or stand in for its own."""

from pathlib import Path
from typing import Any

from flower.api.tasks import GetQueueLengths
from flower.views import BaseHandler
from flower.views.broker import BrokerView
from flower.views.monitor import Metrics
from prometheus_client import generate_latest
from tornado.template import Loader, Template
from tornado.web import HTTPError, RequestHandler, StaticFileHandler, url

from ...engine.errors import PrimemillError
from ...engine.wording import brief, counted, duration, printable
from ...tasks.ledger import QUEUE_NAME, Ledger
from ...tasks.ledger.records import ChunkBand
from .actions import ControlJob, Download, Drain, Report
from .lost import LOST
from .metrics import JobMetrics
from .snapshot import Snapshots

_FOLDER = Path(__file__).parent
_FLOWER_TABS = '<ul class="app-nav navbar-nav">'
_TABS = """{% for tab in ("jobs", "fleet") %}
<li class="nav-item">
  <a class="nav-link{% if active_tab == tab %} active" aria-current="page{% end %}"
    href="{{ reverse_url(tab) }}">{{ tab.title() }}</a>
</li>{% end %}"""
_RETRIED = (
    'data-task-state="RETRY" aria-pressed="false">Retried'  # Celery never retries a chunk; the ledger does
)
_ADDITIONS = {
    _FLOWER_TABS: _FLOWER_TABS + _TABS,
    "</head>": """<link rel="stylesheet" href="{{ reverse_url('jobs') }}/jobs.css"></head>""",
    _RETRIED: f'data-task-state="{LOST}" aria-pressed="false">Lost',
}
_WRITERS = {"duration": duration, "counted": counted, "brief": brief, "printable": printable}
_MOST_PAGES = 10**7
_JOB = r"/jobs/([a-z0-9]{1,32})"


class Templates(Loader):
    """Flower's templates with more tabs and a style sheet, and those of this folder. All escape their values."""

    def _create_template(self, name: str) -> Template:
        source = (_FOLDER / name if name.startswith("jobs") else Path(self.root, name)).read_text("utf-8")
        for original, extended in _ADDITIONS.items():
            source = source.replace(original, extended)
        return Template(source, name=name, loader=self)


def band_state(band: ChunkBand) -> str:
    """Return the state that colours a cell of the chunk map. The rarest and most telling wins."""
    counts = {"failed": band.failed, "running": band.running, "queued": band.queued}
    rest = "done" if band.done >= band.size else "partial" if band.done else "waiting"
    return next((state for state, count in counts.items() if count), rest)


def band_text(band: ChunkBand) -> str:
    """Return the tooltip of a cell of the chunk map."""
    if band.size == 1:
        return f"chunk {band.first:,}: {band_state(band)}"
    counts = {"done": band.done, "running": band.running, "queued": band.queued, "failed": band.failed}
    counts["waiting"] = max(0, band.size - sum(counts.values()))
    states = ", ".join(f"{count:,} {state}" for state, count in counts.items() if count)
    return f"chunks {band.first:,} to {band.first + band.size - 1:,}: {states}"


class LivePage(BaseHandler):  # type: ignore[misc]
    """The list of jobs, one job or the fleet; or the part of that page that the browser fetches to refresh it."""

    def initialize(self, view: str, whole: bool = False) -> None:
        """Take the view that the route names."""
        self._view, self._whole = view, whole

    async def get(self, job: str = "") -> None:
        """Render the latest snapshot."""
        app = self.application
        page = 1 if job else self.get_argument("page", 1, type=int)
        if not 1 <= page <= _MOST_PAGES:
            raise HTTPError(404, "There is no such page of jobs")
        snapshot = await app.snapshots.current(page, job)
        formats, no_download = [], ""
        if job and snapshot.jobs:
            job = snapshot.jobs[0].status.job  # in full
            formats, no_download = await app.snapshots.run(lambda ledger: self._formats(ledger, job))
        elif job and self._whole and not snapshot.outage:
            raise HTTPError(404, f"There is no job {job}, or more than one begins like that")
        self.set_header("Cache-Control", "no-store")
        if app.setup.allow_control:  # no other site may lay its own page over the buttons
            self.set_header("X-Frame-Options", "DENY")
        self.render(
            "jobs.html" if self._whole else "jobs_live.html",
            view=self._view,
            snapshot=snapshot,
            page=page,
            job_id=job,
            formats=formats,
            no_download=no_download,
            root=app.setup.url_prefix,
            allow_control=app.setup.allow_control,
            band_state=band_state,
            band_text=band_text,
            **_WRITERS,
        )

    def _formats(self, ledger: Ledger, job: str) -> tuple[list[str], str]:
        try:
            return self.application.services.formats(ledger, job), ""
        except PrimemillError as error:
            return [], str(error)


class AllMetrics(Metrics):  # type: ignore[misc]
    """Flower's `/metrics`, followed by the gauges of the jobs."""

    async def get(self) -> None:
        """Write Flower's metrics, then the jobs'."""
        snapshot = await self.application.snapshots.current()
        left = None if snapshot.outage else await self.application.snapshots.cpu_seconds_left()
        await super().get()
        self.write(generate_latest(JobMetrics(snapshot, left)))


class _Queue:
    """A stand-in for Flower's queue reader, which drops the user and the database of a socket's URL."""

    def __init__(self, snapshots: Snapshots) -> None:
        self._snapshots = snapshots

    async def queues(self, names: object) -> list[dict[str, Any]]:
        snapshot = await self._snapshots.current()
        lengths = dict.fromkeys(("messages", "messages_ready"), snapshot.queue_depth)
        return (
            [] if snapshot.outage else [{"name": QUEUE_NAME, "consumers": len(snapshot.workers), **lengths}]
        )


class _QueueFromLedger:
    """Makes a Flower page take the queue's length from the ledger."""

    application: Any

    def get_broker(self) -> _Queue:
        return _Queue(self.application.snapshots)


class BrokerPage(_QueueFromLedger, BrokerView):  # type: ignore[misc]
    """Flower's broker page, with the queue's length read from the ledger."""


class QueueLengths(_QueueFromLedger, GetQueueLengths):  # type: ignore[misc]
    """Flower's API for queue lengths, answered from the ledger."""


class LoginDemand(RequestHandler):
    """The 401 reply to a request without the right login."""

    def check_xsrf_cookie(self) -> None:
        """Skip the check: nothing is done for the request, so there is nothing to forge."""

    def prepare(self) -> None:
        self.set_status(401)
        self.set_header("WWW-Authenticate", 'Basic realm="flower"')
        self.finish(None if self.request.method == "HEAD" else "Log in with what `primemill up` prints.\n")


ROUTES = [
    url(r"/jobs", LivePage, {"view": "jobs", "whole": True}, name="jobs"),
    url(r"/jobs/list", LivePage, {"view": "jobs"}),
    url(_JOB, LivePage, {"view": "job", "whole": True}),
    url(rf"{_JOB}/live", LivePage, {"view": "job"}),
    url(rf"{_JOB}/report", Report),
    url(rf"{_JOB}/results\.([a-z0-9-]+)", Download),
    url(rf"{_JOB}/(pause|resume|cancel)", ControlJob),
    url(r"/fleet", LivePage, {"view": "fleet", "whole": True}, name="fleet"),
    url(r"/fleet/list", LivePage, {"view": "fleet"}),
    url(r"/fleet/drain", Drain),
    url(r"/jobs/(jobs\.css|jobs\.js)", StaticFileHandler, {"path": str(_FOLDER)}),
    url(r"/metrics", AllMetrics),
    url(r"/broker", BrokerPage),
    url(r"/api/queues/length", QueueLengths),
]
