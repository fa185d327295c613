"""Keeping the embedded cluster up with no command attached, and taking it down again."""

import http.client
import os
import signal
import socket
import time
from collections.abc import Callable
from contextlib import closing, suppress

import psutil
from msgspec import Struct

from ...engine.errors import InputError
from ...tasks.address import Address
from ...tasks.errors import ClusterError
from ...tasks.ledger import Ledger
from ...tasks.ledger.records import WorkerRecord
from ..children import last_log_line
from ..dashboard import DEFAULT_PORT, Setup, generated_login
from ..home import Home, is_locked, local_address, locked
from ..machine import usable_cores
from ..ports import LOOPBACK, Endpoint, endpoint_of, from_outside, listen_near, listen_on
from .hold import Embedded
from .processes import matching, members, runs, send
from .roster import Dismissal, Roster, Standing
from .server import is_ready, ping, salvage, stop_orphaned_server
from .waiting import FreezeTimer, FrozenError

_POLL_SECONDS = 0.02
_DRAIN_LOOK_SECONDS = 0.5
_READY_SECONDS = 120
_ORPHAN_SECONDS = 10
_NOW_SECONDS = 5  # for the cluster to stop by itself after `down --now`, before it is killed
_COMMAND_SECONDS = 2  # for dismissed commands to notice; a Python client or a worker may choose to stay


class Wishes(Struct, frozen=True, kw_only=True):
    """The options of `up`. One that is `None` stays as it is on a cluster that is up already."""

    workers: int | None = None
    listen: Endpoint | None = None
    flower_port: int | None = None
    allow_control: bool | None = None
    url_prefix: str | None = None


class Access(Struct, frozen=True, kw_only=True):
    """How to reach a cluster that is up."""

    redis_url: str
    flower_url: str
    flower_auth: str
    workers: int
    listen: str | None
    allow_control: bool


def bring_up(embedded: Embedded, wishes: Wishes) -> Access:
    """Start the server, the workers and Flower, and wait for them. On failure, all is left as it was."""
    roster = embedded.roster
    with embedded.home.explaining_errors(), locked(roster.up_lock):
        before = roster.standing()
        standing = _settle(wishes, before)
        try:
            roster.set_standing(standing)
            _wait_until_served(embedded, standing)
        except BaseException:
            if not embedded.dismissed:
                roster.set_standing(before)
            raise
    address = embedded.address  # with its login, which the socket needs too once a later `up` opens a port
    if standing.listen:
        outside = from_outside(standing.listen)
        address = Address(host=outside.host, port=outside.port, password=address.password)
    return Access(
        redis_url=address.url,
        flower_url=f"http://{LOOPBACK}:{standing.flower_port}{standing.flower_setup.url_prefix}",
        flower_auth=generated_login(embedded.home),
        workers=standing.workers,
        listen=str(standing.listen) if standing.listen else None,
        allow_control=standing.flower_setup.allow_control,
    )


def _settle(wishes: Wishes, before: Standing | None) -> Standing:
    """Fill in the defaults, and refuse a port that is taken before anything changes."""
    before = before or Standing(workers=usable_cores())
    listen, flower_port = before.listen, before.flower_port
    if wishes.listen and not (listen and wishes.listen in (listen, Endpoint(listen.host, 0))):
        if listen and listen.port == wishes.listen.port:  # the server itself holds the port
            listen_on(Endpoint(wishes.listen.host, 0)).close()
            listen = wishes.listen
        else:
            with listen_on(wishes.listen) as trial:
                listen = endpoint_of(trial)
    if wishes.flower_port and wishes.flower_port != flower_port:
        with listen_on(Endpoint(LOOPBACK, wishes.flower_port)) as trial:
            flower_port = endpoint_of(trial).port
    elif flower_port is None:
        default = wishes.flower_port is None and not (listen and listen.port == DEFAULT_PORT)
        with listen_near(Endpoint(LOOPBACK, DEFAULT_PORT if default else 0)) as trial:
            flower_port = endpoint_of(trial).port
    if listen and listen.port == flower_port:
        raise InputError("Redis and Flower cannot have the same port; choose another")
    workers = before.workers if wishes.workers is None else wishes.workers
    old = before.flower_setup
    setup = Setup(
        allow_control=old.allow_control if wishes.allow_control is None else wishes.allow_control,
        url_prefix=old.url_prefix if wishes.url_prefix is None else wishes.url_prefix,
    )
    return Standing(workers=workers, listen=listen, flower_port=flower_port, flower_setup=setup)


def _wait_until_served(embedded: Embedded, standing: Standing) -> None:
    def wait_for(log: str, ready: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _READY_SECONDS
        while True:
            embedded.wait_until_ready(keeper_too=True)
            report = embedded.roster.report()
            if report and report.standing == standing and report.trouble:
                raise ClusterError(report.trouble)
            with suppress(ClusterError):
                if report and report.standing == standing and ready():
                    return
            if time.monotonic() > deadline:
                raise ClusterError(f"the {log} did not become ready: {last_log_line(embedded.home, log)}")
            time.sleep(_POLL_SECONDS)

    with closing(Ledger(embedded.address)) as ledger:
        wait_for("keeper", lambda: True)
        wait_for("worker", lambda: _local_cores(ledger, embedded.home) == standing.workers)
        wait_for("flower", lambda: _flower_answers(standing.flower_port or 0))


def _local_cores(ledger: Ledger, home: Home) -> int:
    return sum(record.cores for record in _local_workers(ledger, home) if not record.draining)


def _local_workers(ledger: Ledger, home: Home) -> list[WorkerRecord]:
    """Return the workers that the keeper started. Others may be connected too, even from this machine."""
    own = []
    for record in ledger.fleet.workers():
        with suppress(psutil.Error):
            parent = psutil.Process(record.pid).parent() if record.host == socket.gethostname() else None
            if parent and runs(parent, "workers.embedded.keeper", home.path):
                own.append(record)
    return own


def _flower_answers(port: int) -> bool:
    connection = http.client.HTTPConnection(LOOPBACK, port, timeout=1)
    with closing(connection), suppress(OSError, http.client.HTTPException):
        connection.request("GET", "/healthcheck")
        return connection.getresponse().status == http.client.OK
    return False


class DownOutcome(Struct, frozen=True, kw_only=True):
    """What `down` found and did."""

    was_up: bool
    stopped: bool  # false if a new command took the cluster over while it drained
    unfinished: list[str]  # the jobs that were queued or running


def take_down(home: Home, how: Dismissal, on_draining: Callable[[int], None]) -> DownOutcome:
    """Stop every process of the embedded cluster. `on_draining` is told of the chunks that are waited for."""
    if not (home.path / "run").is_dir():
        return DownOutcome(was_up=False, stopped=True, unfinished=[])
    roster = Roster(home)
    writers = _background_writers(home)
    was_up = roster.keeper_lives()
    send(members(home), signal.SIGCONT)  # a process that was merely stopped can then leave in good order
    unfinished, running = _work_in_hand(home) if was_up else ([], 0)
    if how is Dismissal.NOW:
        try:
            with home.explaining_errors(), roster.gate(_NOW_SECONDS):
                pass
        except FrozenError:
            send(members(home), signal.SIGKILL)
    with home.explaining_errors(), roster.gate():
        commands = _live_commands(roster)
        roster.dismiss_everyone(how)
    if running and how is Dismissal.DRAIN:
        on_draining(running)
    try:
        _end_writers(writers, roster, how)
        _wait_for_keeper(home, roster, how)
    finally:
        roster.end_dismissal()
    with roster.gate():
        if stopped := not roster.keeper_lives():
            stop_orphaned_server(home)
            grace = _NOW_SECONDS if how is Dismissal.NOW else _ORPHAN_SECONDS
            _end_after(grace, home, lambda: is_locked(roster.family_lock, shared=True))
    _wait_while(lambda: stopped and any(map(_lives, commands)), _COMMAND_SECONDS)
    return DownOutcome(was_up=was_up, stopped=stopped, unfinished=unfinished)


def _wait_for_keeper(home: Home, roster: Roster, how: Dismissal) -> None:
    """Wait for the keeper to stop. A drain takes as long as its chunks do, provided that the cluster answers."""

    def stopping() -> bool:
        return roster.keeper_lives() and not roster.is_needed()

    if how is Dismissal.NOW:
        _end_after(_NOW_SECONDS, home, stopping)
        return
    timer = FreezeTimer(home)
    while stopping():
        reply = ping(home.socket())
        if is_ready(reply) and roster.is_heard():
            timer = FreezeTimer(home)
            roster.ring()
        else:
            timer.check(reply)
        _wait_while(stopping, _DRAIN_LOOK_SECONDS)


def _end_after(seconds: float, home: Home, lingers: Callable[[], bool]) -> None:
    """Kill the cluster's processes if they linger for this long."""
    _wait_while(lingers, seconds)
    if lingers():
        send(doomed := members(home), signal.SIGKILL)
        _wait_while(lambda: any(map(_lives, doomed)), _NOW_SECONDS)
        if lingers():
            raise FrozenError(
                f"a process of the embedded cluster cannot be ended; check the disk of {home.path}"
            )


def salvage_data(home: Home) -> str:
    """With the cluster down, cut its append-only file where it is damaged. Returns what was cut, if anything."""
    if not (home.path / "data").is_dir():
        return ""
    roster = Roster(home)
    with home.explaining_errors(), roster.gate():
        if roster.keeper_lives():
            raise ClusterError("a new command uses the embedded cluster, so its file is left as it is")
        return salvage(home)


def _wait_while(condition: Callable[[], bool], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while condition() and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)


def _lives(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _live_commands(roster: Roster) -> list[psutil.Process]:
    commands = []
    for user in roster.users():
        with suppress(psutil.Error, ValueError):
            if user.alive and user.pid != os.getpid():
                commands.append(psutil.Process(user.pid))
    return commands


def _work_in_hand(home: Home) -> tuple[list[str], int]:
    with closing(Ledger(local_address(home), timeout=2)) as ledger, suppress(ClusterError):
        return ledger.jobs.active_ids(), sum(len(record.chunks) for record in _local_workers(ledger, home))
    return [], 0


def _background_writers(home: Home) -> list[psutil.Process]:
    """The `watch` commands that write detached jobs' files, known by their log. One may not be on the roster yet."""
    log = str(home.path / "logs" / "output.log")
    if not os.path.exists(log):
        return []
    return matching(
        lambda process: (
            runs(process, "orchestrator", "watch")
            and any(file.path == log for file in process.open_files())
            and not process.environ().get("PRIMEMILL_REDIS_URL")
        )
    )


def _end_writers(writers: list[psutil.Process], roster: Roster, how: Dismissal) -> None:
    send(writers, signal.SIGTERM)
    send(writers, signal.SIGCONT)
    _wait_while(lambda: any(map(_lives, writers)), _ORPHAN_SECONDS)
    if writers:  # one may have joined just before its end
        with roster.gate():
            roster.dismiss_everyone(how)
