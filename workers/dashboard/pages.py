"""The pages that are added to Flower, or stand in for its own."""

from pathlib import Path
from typing import Any

from flower.api.tasks import GetQueueLengths
from flower.utils.template import format_duration
from flower.views import BaseHandler
from flower.views.broker import BrokerView
from flower.views.monitor import Metrics
from prometheus_client import generate_latest
from tornado.template import Loader, Template
from tornado.web import RequestHandler, StaticFileHandler, url

from ...tasks.ledger import QUEUE_NAME
from ...tasks.ledger.records import ChunkBand
from .metrics import JobMetrics
from .snapshot import Snapshots

_FOLDER = Path(__file__).parent
_DAY = 86400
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
    """The one state that colours a cell of the map: the rarest and most telling wins."""
    counts = {"failed": band.failed, "running": band.running, "queued": band.queued}
    rest = "done" if band.done >= band.size else "partial" if band.done else "waiting"
    return next((state for state, count in counts.items() if count), rest)


def band_text(band: ChunkBand) -> str:
    if band.size == 1:
        return f"chunk {band.first:,}: {band_state(band)}"
    counts = {"done": band.done, "running": band.running, "queued": band.queued, "failed": band.failed}
    counts["waiting"] = max(0, band.size - sum(counts.values()))
    states = ", ".join(f"{count:,} {state}" for state, count in counts.items() if count)
    return f"chunks {band.first:,} to {band.first + band.size - 1:,}: {states}"


def duration(seconds: float) -> str:
    if seconds < 1:  # Flower would give hundredths of a millisecond, which a job's times do not have
        return f"{seconds:.2f} s"
    return f"{seconds / _DAY:,.1f} days" if seconds >= 2 * _DAY else str(format_duration(seconds))


class JobsPage(BaseHandler):  # type: ignore[misc]
    """The whole page, or the part of it that the page fetches to refresh itself."""

    def initialize(self, template: str) -> None:
        self._template = template

    async def get(self) -> None:
        snapshot = await self.application.snapshots.current()
        self.set_header("Cache-Control", "no-store")
        self.render(
            self._template, snapshot=snapshot, band_state=band_state, band_text=band_text, duration=duration
        )


class AllMetrics(Metrics):  # type: ignore[misc]
    async def get(self) -> None:
        snapshot = await self.application.snapshots.current()
        await super().get()
        self.write(generate_latest(JobMetrics(snapshot)))


class _Queue:
    """In place of Flower's own reader, which drops the user and the database of a socket's URL."""

    def __init__(self, snapshots: Snapshots) -> None:
        self._snapshots = snapshots

    async def queues(self, names: object) -> list[dict[str, Any]]:
        snapshot = await self._snapshots.current()
        lengths = dict.fromkeys(("messages", "messages_ready"), snapshot.queue_depth)
        return (
            [] if snapshot.outage else [{"name": QUEUE_NAME, "consumers": len(snapshot.workers), **lengths}]
        )


class BrokerPage(BrokerView):  # type: ignore[misc]
    def get_broker(self) -> _Queue:
        return _Queue(self.application.snapshots)


class QueueLengths(GetQueueLengths):  # type: ignore[misc]
    def get_broker(self) -> _Queue:
        return _Queue(self.application.snapshots)


class LoginDemand(RequestHandler):
    def check_xsrf_cookie(self) -> None:
        """Nothing is done for the request, so there is nothing to forge."""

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
