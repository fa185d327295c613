"""The ledger's own connections: what may never be mixed up, and what is not a server at all."""

import os
import signal
import socketserver
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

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


def test_another_kind_of_server_is_named_as_such():
    class Web(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.recv(4096)
            self.request.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")

    with socketserver.TCPServer(("127.0.0.1", 0), Web) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        ledger = Ledger(parse_address(f"redis://127.0.0.1:{server.server_address[1]}"))
        with pytest.raises(ClusterError, match="does not speak Redis's protocol"):
            ledger.jobs.ids()
        server.shutdown()
