"""The arguments and options that commands share."""

import functools
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import click

from ...engine.errors import InputError
from .console import remark

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Command], Command]

_FORMATS = ("text", "csv", "jsonl", "parquet", "npy")
_FORMATS_OF_PRIMES = ("moduli", "dhparam", "certificate")


class _Number(click.ParamType):  # type: ignore[type-arg]
    """A parameter that takes any exact expression, such as `2^64-59`."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        from ...engine.expression import parse_number

        try:
            return value if isinstance(value, int) else parse_number(value)
        except InputError as error:
            option = f"{param.opts[-1]}: " if isinstance(param, click.Option) else ""
            raise InputError(f"{option}{error}") from None


NUMBER = _Number()


def number_not_file(text: str) -> int:
    """Parse a typed number, and advise `--file` if it turns out to be a file's name."""
    from ...engine.expression import parse_number
    from ...engine.wording import excerpt

    try:
        return parse_number(text)
    except InputError:
        if text == "-" or (text.isprintable() and os.path.isfile(text)):
            raise InputError(
                f"{excerpt(text)} is not a number; to read a file, put --file before it"
            ) from None
        raise


def check_input(
    has_numbers: bool, file: str | None, column: str | None, output: str | None, example: str
) -> None:
    """Require either typed numbers or `--file`, and an output that is not the input."""
    if has_numbers == (file is not None):
        raise InputError(f"give either numbers or --file FILE, as in `primemill {example}`")
    if file is None and column is not None:
        raise InputError("--column picks from a file; add --file FILE, or leave it out")
    if file is not None and output is not None and os.path.isfile(output):
        with suppress(OSError):  # the reader says what is wrong with the input
            if os.path.samestat(os.stat(0 if file == "-" else file), os.stat(output)):
                raise InputError("-o names the input file, which would be lost; name another")


def reading_options(file: str | None, column: str | None, flags: "JobFlags") -> dict[str, Any]:
    """Return a client's arguments for `--file`. Even -q names skipped lines: they change what is answered."""
    return {
        "file": file,
        "column": column,
        "on_remark": remark,
        "on_reading": None if flags.quiet else remark,
    }


def _check_port(context: click.Context, option: click.Parameter, port: int | None) -> int | None:
    if port is not None and not 0 <= port < 2**16:
        raise InputError(f"{option.opts[0]} must be from 0 to 65535; 0 takes any free port")
    return port


def flower_port_option(*names: str) -> Decorator[Any]:
    """Return the option for Flower's port, under these spellings."""
    explanation = "Flower's port; by default 5555, or any free port if that is taken."
    return click.option(*names, type=NUMBER, callback=_check_port, metavar="P", help=explanation)


def _complete_format(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    own = _FORMATS_OF_PRIMES if context.command.name in ("generate", "results", "watch", "resume") else ()
    return [form for form in (*_FORMATS, *own) if form.startswith(typed)]


def _apply(command: Command, *decorators: Decorator[Any]) -> Command:
    return functools.reduce(lambda wrapped, decorate: decorate(wrapped), reversed(decorators), command)


redis_option = click.option(
    "--redis", metavar="URL", help="The cluster to use, in place of the embedded one."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else.")
quiet_option = click.option(
    "-q", "--quiet", is_flag=True, help="No remarks; the count in place of a summary."
)
no_remarks_option = click.option("-q", "--quiet", is_flag=True, help="No remarks.")
job_argument = click.argument("job_id", metavar="ID")
workers_option = click.option("--workers", type=NUMBER, metavar="N", help="Use at most N worker processes.")
detach_option = click.option("--detach", is_flag=True, help="Print the job's id and leave it running.")
priority_option = click.option(
    "--priority",
    type=NUMBER,
    metavar="P",
    help="From -100 to 100; 3 gets four times the share of 0, the default.",
)


@dataclass(frozen=True)
class JobFlags:
    """The options of every job."""

    as_json: bool = False
    quiet: bool = False
    listing: bool = False
    output: str | None = None
    form: str | None = None
    force: bool = False
    forget: bool = False
    stream: bool = False
    detach: bool = False
    dry_run: bool = False
    verify: float = 0
    workers: int | None = None
    priority: int | None = None
    redis: str | None = None

    @property
    def wants_items(self) -> bool:
        """Whether the options ask for the items, and not only for a count."""
        return self.listing or self.output is not None or self.form is not None or self.stream


def output_options(command: Command) -> Command:
    """Give a command the options that say where items go."""
    return _apply(
        command,
        click.option("-o", "--output", type=click.Path(readable=False), help="Write the items here."),
        click.option(
            "--format",
            "form",
            metavar="F",
            shell_complete=_complete_format,
            help="text, csv, jsonl, parquet or npy; by default the ending of -o, or text.",
        ),
        click.option("--integers", is_flag=True, help="In jsonl and Parquet: native integers, below 2^64."),
        click.option("--force", is_flag=True, help="Let generated primes or keys replace an existing file."),
        click.option("--forget", is_flag=True, help="Delete the job once its output is safely written."),
    )


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Keep the options that the user typed, so that the client's method supplies the defaults."""
    return {name: value for name, value in options.items() if value is not None and value != ()}


def gather_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Pass those options of `JobFlags` that the command has as one argument, `flags`."""

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        flags = {field.name: values.pop(field.name) for field in fields(JobFlags) if field.name in values}
        if flags.get("output") == "-":
            flags.update(output=None, form=flags.get("form") or "text")
        if values.pop("integers", False):
            from ..export.destination import Destination

            if not (flags.get("output") or flags.get("form")):
                raise InputError("--integers is for jsonl and Parquet; add -o FILE or --format")
            flags["form"] = Destination.of(flags.get("output") or "-", flags.get("form"), integers=True).form
        command(flags=JobFlags(**flags), **values)

    return gathered


def following_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give `--json`, `-q`, `--workers` and `--redis`, as `flags`, to a command that waits for a job."""
    return _apply(gather_flags(command), json_option, quiet_option, workers_option, redis_option)


def action_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give `--json`, `-q` and `--redis`, as `flags`, to a command that acts on a job and says so."""
    return _apply(gather_flags(command), json_option, no_remarks_option, redis_option)


def job_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of every job, as its argument `flags`. It goes below the command's own."""
    return _apply(
        following_options(command),
        output_options,
        click.option("--stream", is_flag=True, help="With -o: move results to the file as they come."),
        detach_option,
        click.option(
            "--verify",
            type=click.FloatRange(0, 1),
            default=0,
            metavar="P",
            help="Have another worker check that share of the chunks, such as 0.05.",
        ),
        click.option("--dry-run", is_flag=True, help="Show the plan, with estimated time and storage."),
        priority_option,
    )


list_option = click.option("--list", "listing", is_flag=True, help="Print the items, in ascending order.")
first_option = click.option(
    "--first", type=NUMBER, metavar="K", help="List just the K least answers; no upper bound is needed."
)
any_option = click.option(
    "--any", type=NUMBER, metavar="K", help="List K answers of this size, and not the least."
)
where_option = click.option(
    "--where", metavar="MODULE:FUNCTION", help="Keep only the n for which your own function returns true."
)
include_option = click.option(
    "--include",
    "modules",
    multiple=True,
    metavar="MODULE",
    help="A module that jobs may use in --where; repeatable.",
)


def range_arguments(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command `[START] STOP` and `--length`, as its arguments `start` and `stop`."""

    @functools.wraps(command)
    def ranged(bounds: tuple[int, ...], length: int | None, **values: Any) -> None:
        is_counted = values.get("first") is not None or values.get("any") is not None
        if is_counted and len(bounds) < 2 and length is None:  # a lone bound is then the start
            command(start=bounds[0] if bounds else 0, stop=None, **values)
            return
        if not 1 <= len(bounds) <= (2 if length is None else 1):
            raise InputError("give STOP, or START STOP, or START --length N")
        if length is not None and length < 0:
            raise InputError("--length must not be negative")
        if min(bounds) < 0:
            raise InputError("START and STOP must not be negative; use a range from 0 up")
        start, stop = (0, *bounds)[-2:] if length is None else (bounds[0], bounds[0] + length)
        command(start=start, stop=stop, **values)

    return _apply(
        ranged,
        click.argument("bounds", nargs=-1, type=NUMBER, metavar="[START] STOP"),
        click.option("-d", "--length", type=NUMBER, metavar="N", help="The range [START, START+N]."),
    )
