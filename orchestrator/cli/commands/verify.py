"""`verify`."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import chain
from time import monotonic
from typing import TYPE_CHECKING, NamedTuple

import click

from ....engine.errors import InputError
from ....engine.wording import abridged, counted, estimated
from ..console import Exit, remark, say, say_json
from ..options import json_option

if TYPE_CHECKING:
    from ....engine.certificates import Certificate

_SPREAD_SECONDS = 1  # a shorter check starts no process
_PATIENCE_SECONDS = 20
_SAMPLE_CHARACTERS = 1000


class _Ruling(NamedTuple):
    """The outcome of checking one certificate."""

    file: str
    n: int | None  # unknown if the certificate cannot be read
    fault: str | None


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False), metavar="FILE...")
@json_option
@click.option("-q", "--quiet", is_flag=True, help="Print only what is invalid.")
def verify(files: tuple[str, ...], as_json: bool, quiet: bool) -> None:
    """Check primality certificates.

    A FILE holds one or more in the formats of Math::Prime::Util, Primo (3 and 4) or PARI's primecert; - is
    standard input, and a folder stands for the certificates in it. A large one is checked on every core. The exit
    status is 1 if one is invalid, and 2 if one cannot be checked.

    \b
    Examples:
      primemill verify prime.cert
      primemill certify 2^127-1 | primemill verify -
    """
    from gmpy2 import mpz

    paths = [path for file in files for path in _files_of(file, quiet=quiet)]
    rulings, valid = [], True
    for ruling in chain.from_iterable(_rulings(path, quiet=quiet) for path in paths):
        valid = valid and not ruling.fault
        if as_json:
            rulings.append(ruling)
        elif ruling.fault or not quiet:
            where = f"{ruling.file}: " if len(paths) > 1 else ""
            say(
                f"{where}invalid: {ruling.fault}"
                if ruling.fault
                else f"{where}valid: {mpz(ruling.n)} is prime"
            )
            sys.stdout.flush()  # the next check may be cut off by Ctrl-C
    if as_json:
        rows = [
            {"file": file, "n": None if n is None else str(mpz(n)), "valid": not fault, "fault": fault}
            for file, n, fault in rulings
        ]
        say_json({"valid": valid, "certificates": rows})
    if not valid:
        raise click.exceptions.Exit(Exit.NO)


def _files_of(path: str, *, quiet: bool) -> list[str]:
    """A folder's *.cert files, and any others in it that start as a certificate does."""
    if path == "-" or not os.path.isdir(path):
        return [path]
    taken, skipped = [], []
    for name in sorted(os.listdir(path)):
        file = os.path.join(path, name)
        is_visible_file = os.path.isfile(file) and not name.startswith(".")
        if name.endswith(".cert") or (is_visible_file and _is_certificate(file)):
            taken.append(file)
        elif is_visible_file:
            skipped.append(name)
    if not taken:
        raise InputError(
            f"{path}: the folder holds no *.cert file, nor any other certificate; name the files themselves"
        )
    if skipped and not quiet:
        names = ", ".join(skipped[:3]) + (", ..." if skipped[3:] else "")
        remark(f"{path}: skipped {counted(len(skipped), 'files')} with no certificate at the start: {names}")
    return taken


def _is_certificate(file: str) -> bool:
    from ....engine.certificates import starts_with_certificate
    from ...reading.lines import read_lines

    try:
        return starts_with_certificate(chain.from_iterable(read_lines(file)))
    except InputError:  # a vector whose one line is past the limit must be refused, and not skipped
        with suppress(OSError), open(file, encoding="ascii", errors="replace") as text:
            return starts_with_certificate([text.readline(_SAMPLE_CHARACTERS)])
    return False


def _rulings(path: str, *, quiet: bool) -> Iterator[_Ruling]:
    """One for each certificate. A malformed one is the last: where the next begins is then in doubt."""
    from ....engine.certificates import InvalidCertificateError, read_certificates
    from ...reading.lines import read_lines

    try:
        for certificate in read_certificates(chain.from_iterable(read_lines(path))):
            try:
                _check(certificate, quiet=quiet)
            except InvalidCertificateError as error:
                yield _Ruling(path, certificate.n, str(error))
            else:
                yield _Ruling(path, certificate.n, None)
    except InvalidCertificateError as error:
        yield _Ruling(path, None, str(error))
    except InputError as error:
        raise InputError(f"{'standard input' if path == '-' else path}: {error}") from None


def _check(certificate: "Certificate", *, quiet: bool) -> None:
    """Check a small certificate here, and a large one on every core."""
    from ....engine.certificates import check_certificate, check_seconds, checks_of

    seconds = check_seconds(certificate)
    if seconds < _SPREAD_SECONDS:
        check_certificate(certificate)
        return
    from ....workers.machine import usable_cores
    from ....workers.spreading import spread

    checks, cores = checks_of(certificate), usable_cores()
    wait = max(seconds / cores, *(check.seconds for check in checks))
    if not quiet and wait > _PATIENCE_SECONDS:
        remark(f"checking the proof of {abridged(certificate.n)} takes {estimated(wait)}")
    done = 0.0
    with (
        _progress(quiet=quiet) as show,
        closing(spread([check.run for check in checks], cores, lambda: show(done / seconds))) as results,
    ):
        for check, _ in zip(checks, results, strict=True):
            done += check.seconds


@contextmanager
def _progress(*, quiet: bool) -> Iterator[Callable[[float], None]]:
    """Give a function to call with the share done. It draws a bar on a terminal, and elsewhere makes remarks."""
    if quiet:
        yield lambda share: None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress, TimeElapsedColumn

        columns = (*Progress.get_default_columns(), TimeElapsedColumn())
        # No thread refreshes it, because the checking processes are forked while it is shown.
        with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
            task = bar.add_task("checking", total=1)
            yield lambda share: bar.update(task, completed=share, refresh=True)
    else:
        due = monotonic() + _PATIENCE_SECONDS

        def show(share: float) -> None:
            nonlocal due
            if monotonic() > due:
                due = monotonic() + _PATIENCE_SECONDS
                remark(f"checked {share:.0%} of the proof")

        yield show
