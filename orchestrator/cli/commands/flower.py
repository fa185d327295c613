"""`flower`."""

import os
import re
import sys

import click

from ....engine.errors import InputError
from ....workers.dashboard import DEFAULT_PORT, Setup, generated_login, parse_prefix
from ....workers.home import Home
from ....workers.ports import LOOPBACK, Endpoint, endpoint_of, from_outside, listen_near, listen_on, resolve
from ...api.fleet.services import server_for_service
from ..console import say_json, say_table, writes_to_a_log
from ..options import flower_port_option, json_option, redis_option

_LOGIN_SETTING = "PRIMEMILL_FLOWER_AUTH"

control_option = click.option(
    "--allow-control/--read-only",
    default=None,
    help="Whether Flower's pages may pause, resume and cancel jobs, and drain workers; by default not.",
)
prefix_option = click.option(
    "--url-prefix",
    metavar="PATH",
    callback=lambda context, option, text: None if text is None else parse_prefix(text),
    help="Serve Flower under this path, such as /flower, for a proxy.",
)


@click.command()
@flower_port_option("--port", "--flower-port")
@click.option(
    "--host", default=LOOPBACK, metavar="HOST", help="The address to listen on; by default loopback."
)
@control_option
@prefix_option
@json_option
@redis_option
def flower(
    port: int | None,
    host: str,
    allow_control: bool | None,
    url_prefix: str | None,
    as_json: bool,
    redis: str | None,
) -> None:
    """Run Flower, with its pages of jobs, in the foreground.

    It is read-only without --allow-control. Its password is generated, unless PRIMEMILL_FLOWER_AUTH gives
    USER:PASSWORD.

    \b
    Example:
      primemill flower --redis redis://:PASSWORD@HOST:6379
    """
    given = os.environ.get(_LOGIN_SETTING)
    if given and not re.fullmatch(r"[!-9;-~]+:[ -~]+", given):
        raise InputError(f"{_LOGIN_SETTING} must be USER:PASSWORD, in printable ASCII")
    setup = Setup(allow_control=bool(allow_control), url_prefix=url_prefix or "")
    endpoint = Endpoint(resolve(host), DEFAULT_PORT if port is None else port)
    with (
        server_for_service(redis) as address,
        (listen_near if port is None else listen_on)(endpoint) as listener,
    ):
        from ...api.fleet.dashboard import run_flower

        home = Home()
        login = given or generated_login(home)
        url = f"http://{from_outside(endpoint_of(listener))}{setup.url_prefix}"
        user, _, password = login.partition(":")
        if as_json:
            say_json({"flower_url": url, "flower_auth": login})
        elif given or writes_to_a_log():
            place = _LOGIN_SETTING if given else home.password_file("flower")
            say_table([("Flower", f"{url}/jobs  (user {user}, password in {place})")])
        else:
            say_table([("Flower", f"{url}/jobs  (user {user}, password {password})")])
        sys.stdout.flush()
        run_flower(address, listener, login, setup)
