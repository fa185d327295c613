"""Runs Flower, with its own controls off and a login on everything but its health check."""

import asyncio
import hmac
import json
import logging
import re
import signal
import socket
import time
from base64 import b64encode
from typing import Any

from flower.app import Flower, rewrite_handler
from flower.inspector import Inspector
from flower.options import options
from flower.urls import settings
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop, PeriodicCallback

from ...tasks.address import Address
from ...tasks.delivery.app import make_app
from ...tasks.ledger import Ledger
from ..logs import log_to_stderr
from . import Setup
from .actions import JobServices
from .events import FORGET_SECONDS, PromptEvents
from .lost import LOOK_SECONDS, LostTasks
from .pages import ROUTES, LoginDemand, Templates
from .snapshot import Snapshots

_OPTIONS = {
    "read_only": True,
    "purge_offline_workers": FORGET_SECONDS,
    "tasks_columns": "name,args,state,result,received,runtime,worker,uuid",
}
_LOGIN_IN_URL = re.compile(r'(?<=://)[^/@\s"]*@')
_FORGET_EVERY_SECONDS = 10
_LARGEST_REQUEST = 1 << 20


class _DiscreetInspector(Inspector):  # type: ignore[misc]
    """An inspector that strips logins from workers' replies. Celery does not mask every form of URL."""

    def _on_update(self, workername: str, method: str, response: Any) -> None:
        super()._on_update(
            workername, method, json.loads(_LOGIN_IN_URL.sub("", json.dumps(response, default=str)))
        )


class Dashboard(Flower):  # type: ignore[misc]
    """The Flower application, with the pages of jobs added and a login required."""

    def __init__(self, address: Address, login: str, setup: Setup, services: JobServices) -> None:
        prefix, loop, app = setup.url_prefix, IOLoop.current(), make_app(address)
        for name, value in {**_OPTIONS, "basic_auth": [login], "url_prefix": prefix}.items():
            setattr(options, name, value)
        own = {
            "template_loader": Templates(settings["template_path"]),
            "static_url_prefix": f"{prefix}/static/",
        }
        super().__init__(options, app, PromptEvents(app, loop), io_loop=loop, **settings | own)
        routes = [rewrite_handler(route, prefix) for route in ROUTES] if prefix else ROUTES
        self.add_handlers(".*", routes)  # these are tried before Flower's own
        self.inspector = _DiscreetInspector(loop, self.capp, options.inspect_timeout / 1000)
        self.broker_uri = str(address)
        self.setup, self.services = setup, services
        self.ledger = Ledger(address, timeout=3)
        self.snapshots = Snapshots(self.ledger)
        self._authorization = b"Basic " + b64encode(login.encode())

    def start(self) -> None:
        """Serve until the loop is stopped."""
        PeriodicCallback(LostTasks(self.events.state, self.snapshots).look, 1000 * LOOK_SECONDS).start()
        PeriodicCallback(self.purge_offline_worker_metrics, 1000 * _FORGET_EVERY_SECONDS).start()
        super().start()

    def purge_offline_worker_metrics(self) -> None:
        """Forget all about the workers that have left. Flower forgets their metrics alone, and only when scraped."""
        now = time.time()
        self.events.state.forget_departed(now)
        for name, replies in list(self.workers.items()):
            if name not in self.events.state.workers and now - replies.get("timestamp", 0) > FORGET_SECONDS:
                del self.workers[name]

    def find_handler(self, request: HTTPServerRequest, **more: Any) -> Any:
        """Check the login for every path, because Flower leaves some open, such as its metrics."""
        prefix = self.setup.url_prefix
        # Some proxies strip the prefix, and probes and scrapers know nothing of it.
        path = (
            request.path.removeprefix(prefix) if f"{request.path}/".startswith(f"{prefix}/") else request.path
        )
        request.path = prefix + (path or "/")
        offered = request.headers.get("Authorization", "").encode(errors="replace")
        if path == "/healthcheck" or hmac.compare_digest(offered, self._authorization):
            return super().find_handler(request, **more)
        return self.get_handler_delegate(request, LoginDemand)


def serve(
    address: Address,
    listener: socket.socket,
    login: str,
    setup: Setup,
    services: JobServices,
    *,
    lifeline: int | None = None,
) -> None:
    """Serve until SIGTERM or Ctrl-C, or until the other end of `lifeline` closes."""
    log_to_stderr(address)
    for name in ("tornado.access", "flower.inspector"):  # they warn of each login, and of having no worker
        logging.getLogger(name).setLevel(logging.ERROR)
    asyncio.set_event_loop(events := asyncio.new_event_loop())
    dashboard = Dashboard(address, login, setup, services)
    listener.setblocking(False)
    HTTPServer(dashboard, max_body_size=_LARGEST_REQUEST).add_socket(listener)
    for number in (signal.SIGTERM, signal.SIGINT):
        events.add_signal_handler(number, events.stop)
    if lifeline is not None:
        events.add_reader(lifeline, events.stop)
    dashboard.start()
