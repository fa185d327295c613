"""The ledger's own connections: what may never be mixed up, and what is not a server at all."""

import errno
import os
import signal
import socket
import socketserver
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from unittest.mock import Mock

import pytest

from primemill.engine.errors import InputError
from primemill.tasks.address import parse_address
from primemill.tasks.errors import ClusterError
from primemill.tasks.ledger import Ledger
from support.fleet import debian_redis


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    with (
        debian_redis(tmp_path_factory.mktemp("redis")) as port,
        closing(Ledger(parse_address(f"redis://127.0.0.1:{port}/3"))) as ledger,
    ):
        yield ledger.store


def test_threads_get_their_own_replies(store):
    words = [b"%d" % n * n for n in range(400)]
    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(lambda word: store.command("ECHO", word), words)) == words


def test_a_forked_process_opens_a_connection_of_its_own(store):
    ours = store.command("CLIENT", "ID")
    if not (child := os.fork()):
        try:
            os._exit(store.command("CLIENT", "ID") == ours)
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0
    assert store.command("CLIENT", "ID") == ours


def test_the_reply_to_an_interrupted_command_goes_to_no_other(store):
    usual = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    threading.Timer(0.2, signal.pthread_kill, (threading.get_ident(), signal.SIGUSR1)).start()
    with pytest.raises(KeyboardInterrupt):
        store.command("BLPOP", "nothing", 3)
    signal.signal(signal.SIGUSR1, usual)
    assert store.command("ECHO", "next") == b"next"


def test_a_connection_that_the_server_has_closed_is_replaced(store):
    first = store.command("CLIENT", "ID")
    store.command("CLIENT", "KILL", "TYPE", "normal", "SKIPME", "no")
    assert store.command("CLIENT", "ID") != first
    assert b" db=3 " in store.command("CLIENT", "INFO")


def test_a_connection_that_the_kernel_has_found_dead_is_replaced(store, monkeypatch):
    first, dead = store.command("CLIENT", "ID"), Mock(side_effect=OSError(errno.ETIMEDOUT, "timed out"))
    monkeypatch.setattr(store._idle[-1], "_exchange", dead)
    assert store.command("CLIENT", "ID") != first


def test_an_idle_connection_is_probed_within_a_minute(store):
    store.command("PING")
    assert store._idle[-1]._socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE) == 30


def test_a_refused_login_is_an_error_and_shows_no_password(tmp_path):
    with debian_redis(tmp_path, 'rename-command AUTH ""') as port:
        ledger = Ledger(parse_address(f"redis://:{'tiger' * 40}@127.0.0.1:{port}"))
        with pytest.raises(ClusterError, match=r"unknown command 'AUTH'$"):
            ledger.jobs.ids()
    with debian_redis(tmp_path, "requirepass tiger") as port, pytest.raises(ClusterError, match="the login"):
        Ledger(parse_address(f"redis://:lion@127.0.0.1:{port}")).store.write_refusal()


def test_a_key_without_its_certificate_is_refused():
    with pytest.raises(InputError, match="add ssl_certfile"):
        parse_address(f"rediss://localhost?ssl_keyfile={__file__}")


@pytest.mark.parametrize("url", ["redis://127.0.0.1:{}", "sentinel://127.0.0.1:{}/service"])
@pytest.mark.parametrize("greeting", [b"HTTP/1.1 400 Bad Request\r\n\r\n", b"+OK POP3 ready\r\n"])
def test_another_kind_of_server_is_named_as_such(url, greeting):
    class Other(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.recv(4096)
            self.request.sendall(greeting)

    with socketserver.TCPServer(("127.0.0.1", 0), Other) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        with (
            closing(Ledger(parse_address(url.format(server.server_address[1])))) as ledger,
            pytest.raises(ClusterError, match="does not speak Redis's protocol"),
        ):
            ledger.jobs.ids()
        server.shutdown()
