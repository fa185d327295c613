"""Runs Flower: read-only, and with a login on everything but its health check."""

import asyncio
import hmac
import json
import logging
import os
import re
import signal
import socket
import sys
from base64 import b64encode
from typing import Any

from flower.app import Flower
from flower.inspector import Inspector
from flower.options import options
from flower.urls import settings
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop

from ...tasks.address import Address
from ...tasks.delivery.app import make_app
from ...tasks.ledger import Ledger
from ..home import Home, local_address
from ..logs import log_to_stderr
from . import generated_login
from .events import PromptEvents
from .pages import ROUTES, LoginDemand, Templates
from .snapshot import Snapshots

_OPTIONS = {
    "read_only": True,
    "purge_offline_workers": 60,  # every start of a worker has a new name, which is a label in the metrics
    "tasks_columns": "name,args,state,received,runtime,worker,uuid",
}
_LOGIN_IN_URL = re.compile(r'(?<=://)[^/@\s"]*@')
_MOST_TASKS = 10_000
_LARGEST_REQUEST = 1 << 20


class _DiscreetInspector(Inspector):  # type: ignore[misc]
    """An inspector that strips logins from workers' replies. Celery does not mask every form of URL."""

    def _on_update(self, workername: str, method: str, response: Any) -> None:
        super()._on_update(
            workername, method, json.loads(_LOGIN_IN_URL.sub("", json.dumps(response, default=str)))
        )


class Dashboard(Flower):  # type: ignore[misc]
    """The Flower application, with the jobs page added and a login required."""

    def __init__(self, address: Address, login: str, loop: IOLoop) -> None:
        for name, value in {**_OPTIONS, "basic_auth": [login]}.items():
            setattr(options, name, value)
        templates = Templates(settings["template_path"])
        app = make_app(address)
        events = PromptEvents(
            app,
            loop,
            enable_events=False,  # the workers send them unasked
            max_workers_in_memory=options.max_workers,
            max_tasks_in_memory=_MOST_TASKS,
        )
        super().__init__(options, app, events, io_loop=loop, template_loader=templates, **settings)
        self.add_handlers(".*", ROUTES)  # these are tried before Flower's own
        self.inspector = _DiscreetInspector(loop, self.capp, options.inspect_timeout / 1000)
        self.broker_uri = str(address)
        self.snapshots = Snapshots(Ledger(address, timeout=3))
        self._authorization = b"Basic " + b64encode(login.encode())

    def find_handler(self, request: HTTPServerRequest, **more: Any) -> Any:
        """Check the login for every path, because Flower leaves some open, such as its metrics."""
        offered = request.headers.get("Authorization", "").encode(errors="replace")
        if request.path == "/healthcheck" or hmac.compare_digest(offered, self._authorization):
            return super().find_handler(request, **more)
        return self.get_handler_delegate(request, LoginDemand)


def serve(address: Address, listener: socket.socket, login: str, lifeline: int | None = None) -> None:
    """Serve until SIGTERM or Ctrl-C, or until the other end of `lifeline` closes."""
    log_to_stderr(address)
    for name in ("tornado.access", "flower.inspector"):  # they warn of each login, and of having no worker
        logging.getLogger(name).setLevel(logging.ERROR)
    asyncio.set_event_loop(events := asyncio.new_event_loop())
    dashboard = Dashboard(address, login, IOLoop.current())
    listener.setblocking(False)
    HTTPServer(dashboard, max_body_size=_LARGEST_REQUEST).add_socket(listener)
    for number in (signal.SIGTERM, signal.SIGINT):
        events.add_signal_handler(number, events.stop)
    if lifeline is not None:
        events.add_reader(lifeline, events.stop)
    dashboard.start()


if __name__ == "__main__":  # as the keeper starts it: HOME LISTENING_DESCRIPTOR
    home = Home(sys.argv[1])
    serve(local_address(home), socket.socket(fileno=int(sys.argv[2])), generated_login(home), lifeline=0)
    os._exit(0)  # Flower's threads may be waiting for Redis
