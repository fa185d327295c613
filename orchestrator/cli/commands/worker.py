"""`worker`, `workers` and `drain`."""

from pathlib import Path

import click

from ....engine.errors import InputError
from ....engine.wording import counted
from ....tasks.bigint import to_builtins
from ....tasks.where import include
from ....workers.machine import usable_cores
from ...api.client import Client
from ...api.fleet.services import server_for_service
from ...api.planning import MAX_WORKERS, check_options
from ..console import remark, say_json, say_table
from ..options import NUMBER, JobFlags, action_options, include_option, json_option, redis_option
from ..summary import confirm

_SECONDS = click.FloatRange(0, 10**9, min_open=True)


@click.command()
@redis_option
@click.option(
    "-c", "--concurrency", type=NUMBER, metavar="N", help="Processes; by default one for each usable core."
)
@include_option
@click.option("--idle-exit", type=_SECONDS, metavar="SECONDS", help="Leave after this long without a chunk.")
@click.option("--max-time", type=_SECONDS, metavar="SECONDS", help="Be gone after this long.")
@click.option(
    "--alive-file",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Touch this file every second, also while Redis is away; for a liveness probe.",
)
def worker(
    redis: str | None,
    concurrency: int | None,
    modules: tuple[str, ...],
    alive_file: Path | None,
    **limits: float | None,
) -> None:
    """Run a worker in the foreground.

    It reconnects for ever. SIGTERM or Ctrl-C lets it finish its chunks and leave; a second Ctrl-C stops it at once.

    \b
    Example:
      primemill worker --redis redis://:PASSWORD@HOST:6379
    """
    check_options(None, concurrency, MAX_WORKERS)
    if any(seconds != seconds for seconds in limits.values()):
        raise InputError("a time must be a number of seconds")
    if alive_file:
        try:
            alive_file.touch()
        except OSError as error:
            raise InputError(f"cannot write {alive_file}: {error.strerror}") from None
    with server_for_service(redis) as address:
        for module in modules:
            include(module)
        from ....workers.worker.supervisor import Supervisor

        Supervisor(address, concurrency or usable_cores(), None, alive_file=alive_file, **limits).run()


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
                record.name + " (draining)" * record.draining + " (barred)" * bool(record.barred),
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
        for record in records:
            if record.barred:
                remark(f"worker {record.name} gets no work until it is restarted: {record.barred}")


@click.command()
@click.argument("names", nargs=-1, metavar="NAME...")
@click.option("--all", "everyone", is_flag=True, help="Every worker that is connected.")
@action_options
def drain(names: tuple[str, ...], everyone: bool, flags: JobFlags) -> None:
    """Ask workers to finish their chunks and leave.

    A NAME is a worker's, or a host's for all the workers there. The embedded cluster replaces its own workers;
    `primemill up --workers 0` stops those.

    \b
    Example:
      primemill drain --all
    """
    if bool(names) == everyone:
        raise InputError("give either the workers' names, which `primemill workers` lists, or --all")
    with Client(flags.redis) as client:
        drained = client.drain(*names, everyone=everyone)
    confirm({"draining": drained}, f"draining {counted(len(drained), 'workers')}", flags)
