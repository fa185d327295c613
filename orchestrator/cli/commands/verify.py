"""`verify`."""

import os
import sys
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import click

from ....engine.errors import InputError
from ....engine.wording import estimated
from ..console import Exit, remark, say, say_json
from ..options import json_option

_PATIENCE_SECONDS = 20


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

    A FILE holds one or more in the format of Math::Prime::Util; - is standard input, and a folder stands for
    its *.cert files. The exit status is 1 if one is invalid, and 2 if one cannot be checked.

    \b
    Examples:
      primemill verify prime.cert
      primemill certify 2^127-1 | primemill verify -
    """
    from gmpy2 import mpz

    paths = list(chain.from_iterable(map(_files_of, files)))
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


def _files_of(path: str) -> list[str]:
    if path == "-" or not os.path.isdir(path):
        return [path]
    names = sorted(name for name in os.listdir(path) if name.endswith(".cert"))
    if not names:
        raise InputError(f"{path}: the folder holds no *.cert file; name the files themselves")
    return [os.path.join(path, name) for name in names]


def _rulings(path: str, *, quiet: bool) -> Iterator[_Ruling]:
    """One for each certificate. A malformed one is the last: where the next begins is then in doubt."""
    from ....engine.certificates import (
        InvalidCertificateError,
        check_certificate,
        check_seconds,
        read_certificates,
    )
    from ....engine.wording import abridged
    from ...reading.lines import read_lines

    try:
        for certificate in read_certificates(chain.from_iterable(read_lines(path))):
            if not quiet and (seconds := check_seconds(certificate)) > _PATIENCE_SECONDS:
                remark(f"checking the proof of {abridged(certificate.n)} takes {estimated(seconds)}")
            try:
                check_certificate(certificate)
            except InvalidCertificateError as error:
                yield _Ruling(path, certificate.n, str(error))
            else:
                yield _Ruling(path, certificate.n, None)
    except InvalidCertificateError as error:
        yield _Ruling(path, None, str(error))
    except InputError as error:
        raise InputError(f"{'standard input' if path == '-' else path}: {error}") from None
