import csv
import json
import random
import stat

import pytest

from primemill.orchestrator import InputError
from primemill.orchestrator.export.files import whole_file
from primemill.orchestrator.export.formats import table_lines
from primemill.orchestrator.export.ordering import sort_on_disk
from primemill.tasks.kind import Column
from support.toys import ToyRun

COLUMNS = {"n": Column.NUMBER, "factors": Column.NUMBERS, "note": Column.TEXT}


@pytest.mark.parametrize("count", [0, 1, 249, 250, 251, 1000, 1234])
def test_sorting_on_disk_agrees_with_sorting_in_memory(count):
    items = random.Random(count).choices(range(10**6), k=count)
    assert list(sort_on_disk(iter(items), abs, run_items=250)) == sorted(items)


def test_no_digit_is_lost_at_any_size():
    row = (10**5000, [2**53 + 1, 3], None)
    digits = "1" + "0" * 5000
    expected = {"n": digits, "factors": ["9007199254740993", "3"], "note": None}
    assert json.loads(table_lines(COLUMNS, [row], "jsonl")) == expected
    assert table_lines(COLUMNS, [row], "csv").decode() == f"{digits},9007199254740993 3,\n"


@pytest.mark.parametrize("text", ["=1+1", "+7", "-2+3", "@SUM(A1)", "\t=1", " =1", "\r=1"])
def test_text_never_becomes_a_formula(text):
    ((_, _, cell),) = csv.reader(table_lines(COLUMNS, [(1, [], text)], "csv").decode().splitlines())
    assert cell.startswith("'")


def test_a_file_of_secrets_is_private_and_replaces_nothing(tmp_path):
    path = tmp_path / "primes"
    with whole_file(path, secret=True, replace=False) as file:
        file.write(b"first")
    with pytest.raises(InputError, match="--force"), whole_file(path, secret=True, replace=False) as file:
        file.write(b"second")
    assert [(one.read_text(), stat.S_IMODE(one.stat().st_mode)) for one in tmp_path.iterdir()] == [
        ("first", 0o600)
    ]


def test_a_link_is_written_through_and_a_device_is_not_replaced(cli, client, tmp_path):
    run = ToyRun(client, tmp_path)
    run.assert_exact()
    (tmp_path / "link").symlink_to("real")
    cli("results", run.id, "-o", "link")
    assert (tmp_path / "real").read_text() == cli("results", run.id, "-o", "/dev/stdout").stdout
    assert (tmp_path / "link").is_symlink()


def test_the_format_follows_the_files_ending_unless_it_is_given(cli, client, tmp_path):
    run = ToyRun(client, tmp_path)
    cli("watch", run.id, "-o", "a.jsonl")
    cli("results", run.id, "-o", "b.jsonl", "--format", "text")
    assert (tmp_path / "a.jsonl").read_text().startswith('{"n":"0"}\n')
    assert (tmp_path / "b.jsonl").read_text().startswith("0\n1\n")


def test_parquet_holds_every_digit(cli, tmp_path):
    parquet = pytest.importorskip("pyarrow.parquet")
    cli("scan", "10^100", "-d", 1000, "-o", "out.parquet")
    offsets = [int(n) - 10**100 for n in parquet.read_table(tmp_path / "out.parquet")["n"].to_pylist()]
    assert offsets == [267, 949]  # PARI/GP, forprime
