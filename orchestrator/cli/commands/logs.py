"""`logs`."""

import sys

import click

from ...api.fleet.logs import log_lines
from ..console import remark, say
from ..options import redis_option


@click.command()
@click.option("-f", "--follow", is_flag=True, help="Go on printing new lines until Ctrl-C.")
@redis_option
def logs(follow: bool, redis: str | None) -> None:
    """Print the latest log lines of the cluster and its workers.

    Workers on any machine send theirs to the server, which keeps the last 2,000. For the embedded cluster, the
    logs of its server, keeper and Flower come too.

    \b
    Example:
      primemill logs --follow
    """
    is_empty = True
    for line in log_lines(redis, follow=follow):
        say(line)
        sys.stdout.flush()
        is_empty = False
    if is_empty:
        remark("nothing has been logged yet")
