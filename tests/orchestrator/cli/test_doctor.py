import json
from contextlib import closing

from primemill.orchestrator.api.fleet.diagnosis import Level, check_cluster
from primemill.tasks.address import parse_address
from primemill.tasks.ledger import Ledger
from primemill.tasks.ledger.records import WorkerRecord
from primemill.tasks.ledger.store import Store
from support.fleet import debian_redis, free_port
from support.rig import until


def at_level(report, level):
    return {
        one["check"]: f"{one['found']}; {one['advice']}"
        for one in report["findings"]
        if one["level"] == level
    }


def test_the_embedded_cluster_is_sound(bare_cli):
    lines = [line.split()[:2] for line in bare_cli("doctor").stdout.splitlines()]
    assert all(["ok", check] in lines for check in ("server", "persistence", "eviction", "workers"))
    assert bare_cli.processes() == []


def test_a_cache_server_and_an_old_worker_are_problems_with_advice(bare_cli, tmp_path):
    settings = "maxmemory-policy allkeys-lru\nuser default on nopass ~* resetchannels +@all"
    with debian_redis(tmp_path, settings) as port:
        url = f"redis://127.0.0.1:{port}"
        old = WorkerRecord(name="w", host="attic", pid=1, cores=1, kernel="avx2", version="0.9")
        doctor = bare_cli.start("doctor", "--json", "--redis", url)
        with closing(Ledger(parse_address(url))) as ledger:
            until(lambda: ledger.fleet.heartbeat(old).queued or doctor.poll() is not None)
    report = json.load(doctor.stdout)
    problems = at_level(report, "problem")
    assert (doctor.returncode, report["ok"]) == (1, False)
    assert problems.keys() == {"persistence", "eviction", "login", "workers"}
    assert "appendonly yes" in problems["persistence"]
    assert "noeviction" in problems["eviction"]
    assert "&primemill:*" in problems["login"]
    assert "0.9 on attic" in problems["workers"]


def test_what_the_login_may_not_see_is_called_unknown(bare_cli, tmp_path):
    with debian_redis(tmp_path, "user default on nopass ~* &* +@all -info") as port:
        report = bare_cli.json("doctor", "--redis", f"redis://127.0.0.1:{port}")
    assert at_level(report, "note").keys() >= {"server", "persistence", "eviction"}


def test_a_server_that_is_away_and_secrets_that_are_open_are_reported(bare_cli):
    (bare_cli.home / "keys").mkdir(parents=True)
    (bare_cli.home / "keys").chmod(0o755)
    report = bare_cli.json("doctor", "--redis", f"redis://:tiger@127.0.0.1:{free_port()}", status=3)
    assert at_level(report, "problem").keys() == {"secrets", "connection"}
    assert "tiger" not in str(report)


def test_a_server_before_redis_7_is_too_old(rig, monkeypatch):
    info = Store.info
    monkeypatch.setattr(
        Store,
        "info",
        lambda store, part: {"redis_version": "6.2.14"} if part == "server" else info(store, part),
    )
    with closing(Ledger(parse_address(rig.url))) as ledger:
        (problem,) = [one for one in check_cluster(ledger, embedded=False) if one.level is Level.PROBLEM]
    assert (problem.found.split(" at ")[0], problem.advice) == (
        "Redis 6.2.14",
        "use Redis 7 or later, or Valkey",
    )
