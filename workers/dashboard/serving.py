"""Runs Flower: read-only, and with a login on everything but its health check."""

import asyncio
import logging
import os
import socket
import sys

from flower.app import Flower
from flower.options import options
from flower.urls import settings
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop

from ...tasks.address import Address
from ...tasks.app import make_app
from ..home import Home
from ..logs import log_to_stderr
from ..server import local_address
from . import generated_login


def serve(address: Address, listener: socket.socket, login: str, lifeline: int | None = None) -> None:
    """Serve until interrupted, or until the other end of `lifeline` closes."""
    log_to_stderr(address)
    logging.getLogger("tornado.access").setLevel(logging.ERROR)
    asyncio.set_event_loop(asyncio.new_event_loop())
    loop = IOLoop.current()
    options.basic_auth = [login]
    options.read_only = True
    flower = Flower(capp=make_app(address), options=options, io_loop=loop, **settings)
    listener.setblocking(False)
    HTTPServer(flower).add_socket(listener)
    if lifeline is not None:
        loop.add_handler(lifeline, lambda descriptor, events: loop.stop(), IOLoop.READ)
    flower.start()


if __name__ == "__main__":  # as the keeper starts it: HOME LISTENING_DESCRIPTOR
    home = Home(sys.argv[1])
    serve(local_address(home), socket.socket(fileno=int(sys.argv[2])), generated_login(home), lifeline=0)
    os._exit(0)  # Flower's threads may be waiting for Redis
