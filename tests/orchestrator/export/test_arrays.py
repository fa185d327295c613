"""Arrays, tables, native integers, and the notebook."""

import json

import gmpy2
import numpy
import pytest

from primemill.orchestrator import InputError
from support.outside import ROOT

parquet = pytest.importorskip("pyarrow.parquet")
PRIMES = [n for n in range(102) if gmpy2.is_prime(n)]
TOP = [2**64 - 95, 2**64 - 83, 2**64 - 59]  # the last primes of 64 bits, by PARI/GP


@pytest.mark.parametrize(
    ("start", "stop", "primes"),
    [(0, 101, PRIMES), (10, 99, PRIMES[4:-1]), (24, 28, []), (2**64 - 99, 2**64 - 1, TOP)],
)
def test_every_array_and_table_holds_the_primes(client, tmp_path, start, stop, primes):
    job = client.scan(numpy.uint64(start), numpy.uint64(stop), keep=True)
    job.export(tmp_path / "primes.npy")
    for array in (job.array(), numpy.load(tmp_path / "primes.npy")):
        assert (array.dtype, array.tolist()) == (numpy.uint64, primes)
    for integers, expected in ((True, primes), (False, list(map(str, primes)))):
        job.export(tmp_path / "primes.parquet", integers=integers)
        assert parquet.read_table(tmp_path / "primes.parquet")["n"].to_pylist() == expected
        assert job.table(integers=integers)["n"].to_pylist() == expected
    assert job.table()["n"].to_pylist() == primes


def test_tables_keep_every_column(client):
    assert client.carmichael(1200).table().to_pylist() == [
        {"n": 561, "factors": [3, 11, 17]},
        {"n": 1105, "factors": [5, 13, 17]},
    ]
    assert client.scan(10, sophie_germain=True, keep=True).table().to_pydict() == {
        "n": [2, 3, 5],
        "safe_prime": [5, 7, 11],
    }
    triplets = client.scan(4, 13, tuplets=3, keep=True)
    assert triplets.table().to_pydict() == {"n": [5, 7], "members": [[5, 7, 11], [7, 11, 13]]}
    assert triplets.table(integers=False)["members"].to_pylist() == [["5", "7", "11"], ["7", "11", "13"]]
    assert client.scan(100, min_gap=8, keep=True).table().to_pylist() == [
        {"n": 89, "length": 8, "merit": 1.7823}
    ]
    assert client.test([7, 2**64]).table()["n"].to_pylist() == ["7", str(2**64)]


def test_integers_are_native_or_refused(cli, client, tmp_path):
    lines = cli("carmichael", 600, "--format", "jsonl", "--integers").stdout
    assert json.loads(lines) == {"n": 561, "factors": [3, 11, 17]}
    for options in (["-o", "a.parquet", "--integers"], ["-o", "a.npy"]):
        assert "2^64" in cli.refusal("scan", "2^64-100", "2^64", *options)
    assert "2^64" in cli.refusal(
        "scan", "1e19", "-d", 30000, "--sophie-germain", "-qo", "a.parquet", "--integers"
    )
    with pytest.raises(InputError, match=r"2\^64"):
        client.test([7, 2**64]).export(tmp_path / "a.jsonl", integers=True)
    with pytest.raises(InputError, match="use a table"):
        client.test([7, 9]).array()
    assert not list(tmp_path.glob("a.*"))


def test_an_array_can_be_streamed(client, tmp_path):
    client.scan(101, stream=True).export(tmp_path / "primes.npy")
    assert numpy.load(tmp_path / "primes.npy").tolist() == PRIMES


@pytest.mark.slow
def test_the_notebook_runs_on_a_real_kernel(shared_rig, tmp_path, monkeypatch):
    import nbformat
    from nbclient import execute

    monkeypatch.setenv("PRIMEMILL_REDIS_URL", shared_rig.url)
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    notebook = execute(nbformat.read(ROOT / "docs/how-to/notebook.ipynb", 4), cwd=tmp_path)
    primes, (bar, status), array, _, job, _ = (
        [output["data"] for output in cell.outputs] for cell in notebook.cells if cell.cell_type == "code"
    )
    assert primes[0]["text/plain"] == "(664579, 154)"  # OEIS A006880, A005250
    assert '<progress value="1.0">' in bar["text/html"]
    assert all("17,273 twin primes</td>" in table["text/html"] for table in (status, job[0]))  # primesieve
    assert array[0]["text/plain"].startswith("[1000000000061, ")
