"""The pages that are added to Flower, or stand in for its own."""

from pathlib import Path
from typing import Any

from flower.api.tasks import GetQueueLengths
from flower.views import BaseHandler
from flower.views.broker import BrokerView
from flower.views.monitor import Metrics
from prometheus_client import generate_latest
from tornado.template import Loader, Template
from tornado.web import RequestHandler, StaticFileHandler, url

from ...engine.wording import counted, duration
from ...tasks.ledger import QUEUE_NAME
from ...tasks.ledger.records import ChunkBand
from .metrics import JobMetrics
from .snapshot import Snapshots

_FOLDER = Path(__file__).parent
_FLOWER_TABS = '<ul class="app-nav navbar-nav">'
_JOBS_TAB = """
<li class="nav-item">
  <a class="nav-link{% if active_tab == 'jobs' %} active" aria-current="page{% end %}"
    href="{{ reverse_url('jobs') }}">Jobs</a>
</li>"""
_ADDITIONS = {
    _FLOWER_TABS: _FLOWER_TABS + _JOBS_TAB,
    "</head>": '<link rel="stylesheet" href="/jobs/jobs.css"></head>',
}


class Templates(Loader):
    """Flower's templates with one more tab and style sheet, and those of this folder. All escape their values."""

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


class JobsPage(BaseHandler):  # type: ignore[misc]
    """The jobs page, or the part of it that the browser fetches to refresh it."""

    def initialize(self, template: str) -> None:
        """Take the template that the route names."""
        self._template = template

    async def get(self) -> None:
        """Render the latest snapshot."""
        snapshot = await self.application.snapshots.current()
        self.set_header("Cache-Control", "no-store")
        writers = {"band_state": band_state, "band_text": band_text, "duration": duration, "counted": counted}
        self.render(self._template, snapshot=snapshot, **writers)


class AllMetrics(Metrics):  # type: ignore[misc]
    """Flower's `/metrics`, followed by the gauges of the jobs."""

    async def get(self) -> None:
        """Write Flower's metrics, then the jobs'."""
        snapshot = await self.application.snapshots.current()
        await super().get()
        self.write(generate_latest(JobMetrics(snapshot)))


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
    url(r"/jobs", JobsPage, {"template": "jobs.html"}, name="jobs"),
    url(r"/jobs/list", JobsPage, {"template": "jobs_list.html"}),
    url(r"/jobs/(jobs\.css|jobs\.js)", StaticFileHandler, {"path": str(_FOLDER)}),
    url(r"/metrics", AllMetrics),
    url(r"/broker", BrokerPage),
    url(r"/api/queues/length", QueueLengths),
]
