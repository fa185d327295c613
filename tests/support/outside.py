"""Outside programs and reference files. A test skips without them, and fails without them in CI."""

import csv
import json
import os
import shutil
import subprocess
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = Path(os.environ.get("PRIMEMILL_REFERENCE", ROOT.parent / "shared" / "reference"))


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
    path = REFERENCE / name
    return path.read_text() if path.exists() else missing(f"the reference file {name}")


def table(name):
    """The values of one table of tables.json."""
    return json.loads(reference_text("tables.json"))[name]["values"]


def reference_rows(name):
    return list(csv.reader(reference_text(name).splitlines(), delimiter="\t"))


def faketime(offset):
    """Settings that give a process a wrong wall clock."""
    libraries = list(Path("/usr/lib").glob("*/faketime/libfaketime.so.1")) or missing("faketime")
    return {"LD_PRELOAD": str(libraries[0]), "FAKETIME": offset, "FAKETIME_DONT_FAKE_MONOTONIC": "1"}
