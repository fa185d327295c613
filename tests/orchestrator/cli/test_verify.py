"""`verify` on folders, and on certificates that are large enough for every core."""

import json
import os
import pty
import signal
import time
from contextlib import closing, suppress
from functools import partial

import gmpy2
import psutil
import pytest

from primemill.engine.certificates import Certificate, Pocklington, prove_prime, write_certificate
from primemill.workers.machine import usable_cores
from primemill.workers.spreading import spread

# Each of its checks takes minutes.
ENDLESS = f"[MPU - Primality Certificate]\nBase 16\nProof for:\nN {15 << 200_000 | 1:x}\n"
ENDLESS += f"Type Lucas\nN {15 << 200_000 | 1:x}\nQ[1] 2\nQ[2] 3\nQ[3] 5\nA 7\n"


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_folder_stands_for_its_certificates_of_every_format(bare_cli):
    folder = bare_cli.folder / "proofs"
    folder.mkdir()
    (folder / "notes.txt").write_text("An example:\n[101, [2]]\n")
    (folder / "picture.png").write_bytes(b"\x89PNG\0\0\xff")
    assert "holds no" in bare_cli.refusal("verify", "proofs")
    (folder / "a.cert").write_text("a log line\n" + write_certificate(prove_prime(97)))
    (folder / "b.out").write_text("[PRIMO - Primality Certificate]\nFormat=4\n[Candidate]\nN=$65\n", "utf-16")
    (folder / "c.gp").write_text("[103, [2, 3, 17]]\n[561, [2, 5, 7]]\n")
    done = bare_cli("verify", "proofs", "--json", status=1)
    rows = [(row["n"], row["valid"]) for row in json.loads(done.stdout)["certificates"]]
    assert rows == [("97", True), ("101", True), ("103", True), ("561", False)]
    assert "skipped 2 files" in done.stderr


def test_a_large_certificate_is_refused_for_its_smallest_fault(bare_cli):
    blocks = (Pocklington(2**60_000 + 1, 3, 2), Pocklington(2**70_000 + 1, 5, 2))
    done = bare_cli("verify", "-", input=write_certificate(Certificate(97, blocks)), status=1)
    assert "(18,062 digits) fails the condition Q divides N-1" in done.stdout
    assert not bare_cli.processes()


@pytest.mark.slow
def test_a_large_certificate_is_accepted(bare_cli):
    n = 5 * 2**13165 + 1  # OEIS A002254
    (bare_cli.folder / "n.gp").write_text(f"[{gmpy2.mpz(n)}, [2, 5]]")
    assert bare_cli("verify", "n.gp").stdout.startswith("valid: ")


@pytest.mark.parametrize(
    ("victim", "number", "status"),
    [
        ("group", signal.SIGINT, 130),
        ("parent", signal.SIGKILL, -signal.SIGKILL),
        ("child", signal.SIGKILL, 3),
    ],
)
def test_a_long_check_shows_a_bar_on_every_core_and_leaves_no_process(bare_cli, victim, number, status):
    (bare_cli.folder / "long.cert").write_text(ENDLESS)
    screen, terminal = pty.openpty()
    command = bare_cli.start(
        "verify", "long.cert", stderr=terminal, start_new_session=True, env={"TERM": "xterm"}
    )
    os.close(terminal)
    shown = b""
    while b"0%" not in shown:
        shown += os.read(screen, 4096)
    eventually(lambda: len(psutil.Process(command.pid).children()) == min(usable_cores(), 4))
    child = psutil.Process(command.pid).children()[0]
    os.kill({"group": -command.pid, "parent": command.pid, "child": child.pid}[victim], number)
    with suppress(OSError):
        while more := os.read(screen, 4096):
            shown += more
    os.close(screen)
    assert (command.wait(60), command.stdout.read()) == (status, "")
    assert b"Traceback" not in shown
    eventually(lambda: not bare_cli.processes())


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_spread_calls_answer_in_order_and_fail_in_their_turn():
    calls = [partial(time.sleep, 0.1), os.getpid, partial(int, "x"), os.getpid]
    with closing(spread(calls, 2, lambda: None)) as results:
        assert next(results) is None
        assert next(results) != os.getpid()
        with pytest.raises(ValueError, match="invalid literal"):
            next(results)
