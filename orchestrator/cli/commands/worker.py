"""`worker` and `workers`."""

import click

from ....tasks.bigint import to_builtins
from ....tasks.where import include
from ....workers.machine import usable_cores
from ...api.client import Client
from ...api.fleet.services import server_for_service
from ...api.planning import check_options
from ..console import remark, say_json, say_table
from ..options import NUMBER, include_option, json_option, redis_option


@click.command()
@redis_option
@click.option(
    "-c", "--concurrency", type=NUMBER, metavar="N", help="Processes; by default one for each usable core."
)
@include_option
def worker(redis: str | None, concurrency: int | None, modules: tuple[str, ...]) -> None:
    """Run a worker in the foreground.

    It reconnects for ever. SIGTERM or Ctrl-C lets it finish its chunks and leave; a second Ctrl-C stops it at once.

    \b
    Example:
      primemill worker --redis redis://:PASSWORD@HOST:6379
    """
    check_options(None, concurrency)
    with server_for_service(redis) as address:
        for module in modules:
            include(module)
        from ....workers.worker.supervisor import Supervisor

        Supervisor(address, concurrency or usable_cores()).run()


@click.command()
@json_option
@redis_option
def workers(as_json: bool, redis: str | None) -> None:
    """List the workers, and what each is doing.

    \b
    Example:
      primemill workers --json
    """
    with Client(redis) as client:
        records = client.workers()
    if as_json:
        say_json(to_builtins(records))
    elif not records:
        remark("no worker is connected; start some with `primemill up` or `primemill worker`")
    else:
        rows = [
            (
                record.name + " (draining)" * record.draining,
                record.host,
                str(record.cores),
                record.kernel,
                record.version,
                f"{record.rate:.2f}",
                " ".join(f"{chunk.job}:{chunk.index}" for chunk in record.chunks) or "idle",
            )
            for record in records
        ]
        say_table([("WORKER", "HOST", "CORES", "KERNEL", "VERSION", "CHUNKS/S", "RUNNING"), *rows])
