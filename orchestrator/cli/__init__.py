"""The command line: finds the command, and turns every error into one line and an exit status."""

import gc
import os
import re
import signal
import sys
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import click

from ...engine.errors import InputError, PrimemillError
from ...engine.native import _backstop
from .console import Exit, remark

# By section of the help: each command, its module under commands/, and its line. The help imports none of them.
_SECTIONS = {
    "Jobs": {
        "scan": ("scan", "Count or list the primes, patterns or gaps of a range."),
        "search": ("search", "Find the n at which one or more forms are all prime."),
        "gaps": ("gaps", "Find the long gaps between primes."),
        "count": ("count", "Count the primes of a range, without visiting them."),
        "nth": ("count", "Print the Nth prime; the first is 2."),
        "carmichael": ("carmichael", "Count or list the Carmichael numbers of a range, up to 10^24."),
        "pseudoprimes": ("pseudoprimes", "Count or list the composites that pass a test."),
        "generate": ("generate", "Make random primes: uniform, safe or provable."),
        "rsa": ("rsa", "Make RSA keys, in PKCS#8."),
        "test": ("test", "Say whether numbers are prime, with evidence."),
        "certify": ("certify", "Prove numbers prime, with certificates."),
    },
    "Following jobs": {
        "jobs": ("housekeeping", "List the jobs, oldest first."),
        "status": ("following", "Show a job's state, and its answer if it is done."),
        "watch": ("following", "Follow a job to its end."),
        "results": ("following", "Print or save a finished job's items."),
        "report": ("report", "Write a job as one web page, with plots."),
        "audit": ("audit", "Check a finished job by independent code."),
        "pause": ("control", "Start no more chunks of a job."),
        "resume": ("control", "Go on with a paused, interrupted or failed job."),
        "extend": ("control", "Take a finished scan, search or gap hunt to a higher bound."),
        "cancel": ("control", "End a job for good."),
        "delete": ("housekeeping", "Remove jobs and their results, whatever their state."),
        "prune": ("housekeeping", "Remove all jobs that have ended, with their results."),
    },
    "Running a fleet": {
        "up": ("updown", "Start the embedded server, workers and Flower."),
        "down": ("updown", "Drain the embedded cluster and stop all its processes."),
        "worker": ("worker", "Run a worker in the foreground."),
        "workers": ("worker", "List the workers, and what each is doing."),
        "drain": ("worker", "Ask workers to finish their chunks and leave."),
        "logs": ("logs", "Print the latest log lines of the cluster and its workers."),
        "flower": ("flower", "Run Flower, with its jobs page, in the foreground."),
        "doctor": ("doctor", "Check the CPU, the server and the workers."),
    },
    "Answered on the spot": {
        "next": ("neighbours", "Print the least prime above N."),
        "prev": ("neighbours", "Print the greatest prime below N."),
        "factor": ("factor", "Print the prime factors of numbers, as GNU factor does."),
        "explain": ("explain", "Show the steps of a primality test."),
        "liars": ("liars", "Count the bases that call a composite prime."),
        "rounds": ("rounds", "Say how many Miller-Rabin rounds an error bound needs."),
        "verify": ("verify", "Check primality certificates."),
        "completion": ("completion", "Print the script that makes Tab complete commands."),
    },
}
_MODULES = {name: module for section in _SECTIONS.values() for name, (module, _) in section.items()}


class _LazyGroup(click.Group):
    """Imports a command's module only when that command is needed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        module = import_module(f".commands.{_MODULES[cmd_name]}", __package__)
        commands = (value for value in vars(module).values() if isinstance(value, click.Command))
        return next(command for command in commands if command.name == cmd_name)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _MODULES and not args[0].startswith("-") and not ctx.resilient_parsing:
            from difflib import get_close_matches

            close = get_close_matches(args[0], _MODULES, n=1, cutoff=0.75)
            advice = f"did you mean `{close[0]}`?" if close else "`primemill --help` lists them"
            raise InputError(f"there is no command {args[0]!r}; {advice}")
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name, line) for name, (_, line) in names.items()])


@click.group(
    cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="primemill", message="primemill %(version)s")
def primemill() -> None:
    """Scan, enumerate, generate and prove primes, on one machine or many.

    \b
    Examples:
      primemill scan 1e10
      primemill generate --bits 1024 --count 10
      primemill test 2^127-1
      primemill scan --help

    A number may be any exact expression, such as 1e12, 0xff, 2^64-59 or 503#.
    """


def _interrupt(number: int, frame: object) -> NoReturn:
    raise KeyboardInterrupt


def _hear_signals() -> None:
    """Ctrl-C, SIGTERM and SIGHUP unwind the command, and the backstop ends one that cannot unwind in time.

    `worker` and `flower` set handlers of their own, which removes the backstop. `up --foreground` drains.
    """
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
            signal.signal(number, _interrupt)
            if "--foreground" not in sys.argv:
                _backstop.guard(number)


def _without_typed_passwords(message: str) -> str:
    """A message may quote an argument cut short, so the beginnings of a password go too."""
    for word in sys.argv[1:]:
        if found := re.search(r":(?!//)([^@].*)@|[?&]password=([^&]+)", word[:1000]):
            password = found[1] or found[2]
            for length in range(len(password), min(3, len(password) - 1), -1):
                message = re.sub(f"(?<=[:=]){re.escape(password[:length])}", "***", message)
    return message


def _fail(message: str, status: Exit) -> Exit:
    # A URL typed in the wrong place is quoted back. The form that a message recommends holds no secret.
    message = _without_typed_passwords(message)
    line = re.sub(r"://(?!\[+USER\]?:PASSWORD@\]HOST)\S*@", "://***@", " ".join(message.split()))
    remark(f"primemill: {line}")
    return status


def _with_flags(message: str, arguments: list[str]) -> str:
    """Errors name a function's arguments, as `min_gap` or `bits=3`. Spell those as this command takes them."""
    command = primemill.get_command(click.Context(primemill), arguments[0]) if arguments else None
    options = [option for option in command.params if isinstance(option, click.Option)] if command else []
    flags = {"start": "START", "stop": "STOP"} | {option.name: option.opts[-1] for option in options}
    flags |= {option.opts[-1][2:].replace("-", "_"): option.opts[-1] for option in options}

    def spelled(found: re.Match[str]) -> str:
        return " ".join(filter(None, [flags[found[1]], found[2]])) if found[1] in flags else found[0]

    return re.sub(r"`(\w+)(?:='?([^`']+)'?)?`", spelled, message)


def _usage_fault(error: click.UsageError) -> str:
    command = error.ctx.command_path if error.ctx else "primemill"
    if isinstance(error, click.NoSuchOption) and error.option_name[1:2].isdigit():
        return f"`{command}` takes no negative number; leave out the minus sign"
    message = error.format_message()[:500].removesuffix(".")
    if message.endswith(("?", "?)")):  # it has a suggestion
        return message
    return f"{message}; see `{command} --help`"


def _run() -> int:
    arguments = sys.argv[1:]
    if arguments[:1] == ["help"]:
        arguments = [*arguments[1:2], "--help"]
    try:
        with primemill.make_context("primemill", arguments) as context:
            primemill.invoke(context)
        return Exit.DONE
    except click.exceptions.Exit as leaving:
        return leaving.exit_code
    except click.exceptions.NoArgsIsHelpError as help_wanted:
        click.echo(help_wanted.format_message(), err=True)
        return Exit.BAD_INPUT
    except click.UsageError as error:
        return _fail(_usage_fault(error), Exit.BAD_INPUT)
    except click.ClickException as error:
        return _fail(error.format_message()[:500], Exit.BAD_INPUT)
    except InputError as error:
        return _fail(_with_flags(str(error), arguments), Exit.BAD_INPUT)
    except PrimemillError as error:
        return _fail(str(error), Exit.FAILED)
    except (KeyboardInterrupt, click.Abort):
        return Exit.INTERRUPTED
    except SystemExit as leaving:
        return int(leaving.code or 0)
    except MemoryError:
        pass  # leaving this clause frees what the command held
    return _fail("out of memory; free some, raise the process's limit, or give a smaller input", Exit.FAILED)


def main() -> NoReturn:
    """Run the command that `sys.argv` names, and end the process with its exit status."""
    if "_PRIMEMILL_COMPLETE" in os.environ:
        primemill(prog_name="primemill")
    _hear_signals()
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the shell
            setattr(sys, name, open(os.devnull, "r+"))  # noqa: SIM115
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    status: int = Exit.DONE
    try:
        status = _run()
        sys.stdout.flush()
    except BrokenPipeError:
        pass
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        status = _fail(f"{where}{error.strerror or error}", Exit.FAILED)
    except KeyboardInterrupt:
        status = Exit.INTERRUPTED
    except Exception:  # Python would exit with 1, which here is an answer
        status = Exit.FAILED
        sys.excepthook(*sys.exc_info())
    with suppress(OSError):
        sys.stderr.flush()
    # Everything is closed by now. This spares the interpreter's teardown, and a thread in native code.
    os._exit(status)
