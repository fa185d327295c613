"""`up` and `down`."""

import shlex
import sys
import time
from contextlib import closing, suppress
from ipaddress import ip_address

import click

from ....engine.errors import InputError
from ....engine.kernels import active_kernel
from ....tasks.address import parse_address
from ....tasks.bigint import to_builtins
from ....tasks.where import include
from ....workers.embedded.roster import Dismissal
from ....workers.embedded.updown import Access, Wishes, bring_up, salvage_data, take_down
from ....workers.home import Home
from ....workers.ports import parse_endpoint
from ...api.cluster import Cluster, configured_url
from ...api.planning import MAX_WORKERS
from ..console import remark, say_json, say_table, writes_to_a_log
from ..options import NUMBER, flower_port_option, include_option, json_option
from .flower import control_option, prefix_option

_WATCH_SECONDS = 0.25


@click.command()
@click.option(
    "--workers", type=NUMBER, metavar="N", help="Local processes; by default one for each usable core."
)
@click.option("--listen", metavar="HOST:PORT", help="Let other machines join, with a generated password.")
@flower_port_option("--flower-port")
@control_option
@prefix_option
@click.option("--foreground", is_flag=True, help="Stay, and take the cluster down on Ctrl-C or SIGTERM.")
@include_option
@json_option
def up(
    workers: int | None,
    listen: str | None,
    flower_port: int | None,
    allow_control: bool | None,
    url_prefix: str | None,
    foreground: bool,
    modules: tuple[str, ...],
    as_json: bool,
) -> None:
    """Start the embedded server, workers and Flower.

    They stay until `primemill down`. On a cluster that is up, it changes what its options name, keeps the rest,
    and prints the addresses and passwords again.

    \b
    Examples:
      primemill up
      primemill up --listen 0.0.0.0:6379 --workers 0
    """
    if workers is not None and not 0 <= workers <= MAX_WORKERS:
        raise InputError(f"the number of workers must be from 0 to {MAX_WORKERS}")
    active_kernel()  # a bad setting is refused here, and not by a worker later
    endpoint = None if listen is None else parse_endpoint(listen)
    for module in modules:
        include(module)
    home = Home()
    with closing(Cluster(None, home)) as cluster:
        assert cluster.embedded
        cluster.offer_includes()
        wishes = Wishes(
            workers=workers,
            listen=endpoint,
            flower_port=flower_port,
            allow_control=allow_control,
            url_prefix=url_prefix,
        )
        access = bring_up(cluster.embedded, wishes)
        with suppress(*[KeyboardInterrupt] * foreground):
            _announce(access, as_json=as_json, foreground=foreground)
            while foreground and not cluster.embedded.dismissed:
                time.sleep(_WATCH_SECONDS)
                if not cluster.embedded.dismissed:
                    cluster.embedded.wait_until_ready()
        if foreground and not cluster.embedded.dismissed:
            try:
                _take_down(home, Dismissal.DRAIN)
            except KeyboardInterrupt:
                _take_down(home, Dismissal.NOW)


def _announce(access: Access, *, as_json: bool, foreground: bool) -> None:
    if as_json:
        say_json(to_builtins(access))
    else:
        user, _, password = access.flower_auth.partition(":")
        address = parse_address(access.redis_url)
        join = (
            f"primemill worker --redis {shlex.quote(access.redis_url)}"
            if access.listen
            else "primemill worker"
        )
        if hidden := foreground and writes_to_a_log():
            password, join = "***", address.redact(join)
        reachable = access.listen and not ip_address(address.host).is_loopback
        say_table(
            [
                (
                    "Redis",
                    access.listen or "a private socket; add --listen HOST:PORT to let other machines join",
                ),
                ("Worker processes", str(access.workers)),
                ("Flower", f"{access.flower_url}/jobs  (user {user}, password {password})"),
                ("On other machines" if reachable else "Another worker", join),
            ]
        )
        if access.allow_control:
            remark("Flower can control jobs and workers; `primemill up --read-only` ends that")
        if hidden:
            remark("the passwords are kept out of this log; `primemill up` prints them")
        remark(f"the cluster is up until {'Ctrl-C' if foreground else '`primemill down`'}")
    if configured_url(None) not in (None, access.redis_url):
        remark("PRIMEMILL_REDIS_URL is set, so jobs go to that cluster; unset it to use this one")
    sys.stdout.flush()


@click.command()
@click.option("--now", is_flag=True, help="Give up the running chunks; they are computed again later.")
@click.option(
    "--salvage",
    is_flag=True,
    help="Then cut a damaged append-only file at the damage, and keep a copy of the rest.",
)
@json_option
def down(now: bool, salvage: bool, as_json: bool) -> None:
    """Drain the embedded cluster and stop all its processes.

    Running chunks finish first. Jobs and results are kept. Workers on other machines wait for the next `up`.

    \b
    Example:
      primemill down
    """
    _take_down(Home(), Dismissal.NOW if now else Dismissal.DRAIN, as_json=as_json)
    if salvage:
        remark(salvage_data(Home()) or "the server's append-only file has no damage that a cut would mend")


def _take_down(home: Home, how: Dismissal, *, as_json: bool = False) -> None:
    def on_draining(chunks: int) -> None:
        if not as_json:
            remark(f"finishing the running chunks ({chunks}); `primemill down --now` gives them up")

    farewell = take_down(home, how, on_draining)
    if as_json:
        say_json(to_builtins(farewell))
    elif not farewell.stopped:
        remark("a new command uses the embedded cluster, which stops when that ends")
    else:
        remark("the embedded cluster is down" if farewell.was_up else "the embedded cluster was not up")
        for job in farewell.unfinished:
            remark(f"job {job} is kept: go on with `primemill resume {job}`")
