"""The requests that do more than look at the ledger: a job's report, its download, and control."""

import asyncio
import logging
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import ClassVar, Protocol, TypeVar

from flower.views import BaseHandler
from tornado.escape import xhtml_escape
from tornado.iostream import StreamClosedError
from tornado.web import HTTPError, RequestHandler

from ...engine.errors import PrimemillError
from ...tasks.errors import ClusterError, UnknownJobError
from ...tasks.ledger import Ledger

log = logging.getLogger("primemill.flower")
T = TypeVar("T")

_MOST_DOWNLOADS = 4  # each holds a chunk in memory
_STALLED_SECONDS = 120
_PIECE_BYTES = 1 << 20
# Apart, so that neither a long report nor a download holds up anything else.
_reporting = ThreadPoolExecutor(1)
_downloading = ThreadPoolExecutor(_MOST_DOWNLOADS)
_controlling = ThreadPoolExecutor(1)


class JobServices(Protocol):
    """What Flower needs from the layer above, which starts it. Each may raise `PrimemillError`."""

    def report(self, ledger: Ledger, job: str) -> bytes:
        """Return the HTML of what was asked and found, with plots."""

    def formats(self, ledger: Ledger, job: str) -> list[str]:
        """Name the formats in which the job's results can be downloaded, or raise with the reason for none."""

    def results(self, job: str, form: str) -> Generator[bytes, None, None]:
        """Yield the job's results in one of those formats."""

    def control(self, job: str, action: str) -> None:
        """Pause, resume or cancel the job."""


class _Action(BaseHandler):  # type: ignore[misc]
    """A request whose failure is explained on a page."""

    async def in_thread(self, pool: ThreadPoolExecutor, work: Callable[[], T]) -> T:
        try:
            return await asyncio.wrap_future(pool.submit(work))
        except PrimemillError as error:
            missing, away = isinstance(error, UnknownJobError), isinstance(error, ClusterError)
            raise HTTPError(404 if missing else 503 if away else 409, "%s", error) from None

    def write_error(self, status_code: int, **details: tuple[object, ...]) -> None:
        error = details.get("exc_info", (None, None))[1]
        if isinstance(error, HTTPError):
            self.render("jobs_refusal.html", message=error.get_message() or self._reason)
        else:
            super().write_error(status_code, **details)


class Report(_Action):
    """The part of a job's page that takes a pass over its chunks."""

    async def get(self, job: str) -> None:
        """Write it, or the reason why there is none."""
        app = self.application
        self.set_header("Cache-Control", "no-cache")
        try:
            self.write(await asyncio.wrap_future(_reporting.submit(app.services.report, app.ledger, job)))
        except Exception as error:  # a fault in a kind's own report would leave the page waiting for good
            why = (
                str(error) if isinstance(error, PrimemillError) else f"it failed with {type(error).__name__}"
            )
            self.write(f'<p class="jobs-remark">There is no report: {xhtml_escape(why)}.</p>')


class Download(_Action):
    """A finished job's results, sent as fast as the browser takes them."""

    _running: ClassVar[set["Download"]] = set()

    async def get(self, job: str, form: str) -> None:
        """Stream the file. If that fails half-way the connection is cut, so that nobody takes it for whole."""
        if len(self._running) >= _MOST_DOWNLOADS:
            raise HTTPError(503, f"{_MOST_DOWNLOADS} downloads are running; try again when one has ended")
        blocks = self.application.services.results(job, form)
        self._running.add(self)
        try:
            block = await self.in_thread(_downloading, lambda: next(blocks, None))
            ending = form if form in ("csv", "jsonl") else "txt"
            self.set_header("Content-Type", "application/octet-stream")
            self.set_header("Content-Disposition", f'attachment; filename="{job}.{ending}"')
            self.set_header("X-Accel-Buffering", "no")  # or nginx gathers it on its own disk
            await self._send(block, blocks)
        finally:
            self._running.discard(self)
            _downloading.submit(blocks.close)

    async def _send(self, block: bytes | None, blocks: Generator[bytes, None, None]) -> None:
        try:
            while block is not None:
                for start in range(0, len(block), _PIECE_BYTES):
                    self.write(bytes(block[start : start + _PIECE_BYTES]))
                    await asyncio.wait_for(self.flush(), _STALLED_SECONDS)
                block = await asyncio.wrap_future(_downloading.submit(next, blocks, None))
        except Exception as error:
            if not isinstance(error, StreamClosedError):
                log.warning("the download of %s was cut short: %r", self.request.path, error)
            with suppress(StreamClosedError):
                self.detach().close()


class _Control(_Action):
    """A request that changes something. It needs --allow-control, and the token of one of Flower's own pages."""

    def check_xsrf_cookie(self) -> None:
        if not self.application.setup.allow_control:
            raise HTTPError(403, "Flower is read-only; start it with --allow-control")
        super().check_xsrf_cookie()  # Flower checks only where the request comes from
        RequestHandler.check_xsrf_cookie(self)

    def show(self, path: str) -> None:
        self.application.snapshots.expire()
        self.redirect(self.application.setup.url_prefix + path, status=303)


class ControlJob(_Control):
    """Pauses, resumes or cancels a job."""

    async def post(self, job: str, action: str) -> None:
        """Do so, and go to the job's page."""
        await self.in_thread(_controlling, lambda: self.application.services.control(job, action))
        log.info("%s of job %s, asked for from %s", action, job, self.request.remote_ip)
        self.show(f"/jobs/{job}")


class Drain(_Control):
    """Has a worker finish its chunks and leave."""

    async def post(self) -> None:
        """Do so, and go to the list of workers."""
        name = self.get_body_argument("worker")
        if not await self.in_thread(_controlling, lambda: self.application.ledger.fleet.drain([name])):
            raise HTTPError(404, "no worker named %r is connected", name[:80])
        log.info("drain of worker %s, asked for from %s", name, self.request.remote_ip)
        self.show("/fleet")
