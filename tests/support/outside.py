"""Outside programs and reference files.

A test skips without a program, and fails without it in CI. The reference files are optional everywhere: without
them a test uses the values in `published`, or else is left out, which the end of the run says in one line.
"""

import csv
import json
import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest
from gmpy2 import mpz

from . import published

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = Path(os.environ.get("PRIMEMILL_REFERENCE", ROOT.parent / "shared" / "reference"))
NO_REFERENCE = "it needs the reference files"


def missing(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing, and CI must have it")
    pytest.skip(f"{what} is missing")


def program(name):
    """The path of an outside program."""
    return shutil.which(name) or missing(name)


@cache
def perl_with(module):
    """The path of a perl that has this module."""
    perl = program("perl")
    if subprocess.run([perl, f"-M{module}", "-e1"], capture_output=True).returncode:
        missing(module)
    return perl


def gp(script):
    """What PARI/GP prints for a script."""
    command = [program("gp"), "-q", "-f", "-s", "256M"]
    return subprocess.run(command, input=script, capture_output=True, text=True, check=True).stdout.strip()


def reference_text(name):
    """A folder of reference files that lacks one is a fault."""
    return (REFERENCE / name).read_text() if REFERENCE.is_dir() else pytest.skip(NO_REFERENCE)


def table(name):
    """The values of one table of tables.json, or the fewer that the project pins."""
    if name in published.TABLES and not REFERENCE.is_dir():
        return published.TABLES[name]
    return json.loads(reference_text("tables.json"))[name]["values"]


def verdicts():
    """Numbers, and whether each is prime."""
    rows = reference_rows("verdicts.tsv") if REFERENCE.is_dir() else []
    return published.VERDICTS | {int(mpz(n)): verdict == "prime" for n, verdict in rows}


def reference_rows(name):
    return list(csv.reader(reference_text(name).splitlines(), delimiter="\t"))


def faketime(offset):
    """Settings that give a process a wrong wall clock."""
    libraries = list(Path("/usr/lib").glob("*/faketime/libfaketime.so.1")) or missing("faketime")
    return {"LD_PRELOAD": str(libraries[0]), "FAKETIME": offset, "FAKETIME_DONT_FAKE_MONOTONIC": "1"}
