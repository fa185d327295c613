import os
import re
from types import SimpleNamespace

import pytest
from prometheus_client.parser import text_string_to_metric_families
from toy_kind import ToySpec

from primemill.tasks.ledger.records import WorkerRecord
from primemill.workers.dashboard import events
from primemill.workers.dashboard.metrics import MOST_JOBS
from primemill.workers.dashboard.snapshot import take_snapshot
from support.fleet import Flower, Lingering
from support.outside import program
from support.rig import Rig, until

MARKUP = "<img id=planted src=x>"


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    rig = Rig(tmp_path_factory.mktemp("flower"))
    rig.flower = Flower.start(rig.cli)
    rig.start_worker(concurrency=2)
    until(lambda: rig.flower.json("/workers?json=1")["data"])
    yield rig
    rig.close()


def tasks(fleet):
    return fleet.flower.ask("/api/tasks").text


def samples(flower):
    families = text_string_to_metric_families(flower.ask("/metrics").text)
    return [sample for family in families for sample in family.samples]


def metric(flower, name, job=None):
    values = [one.value for one in samples(flower) if one.name == name and one.labels.get("job_id") == job]
    return values[0] if values else None


@pytest.mark.parametrize("login", ["", "primemill:wrong", "primemill:é"])
def test_everything_but_the_health_check_needs_the_password(fleet, login):
    stranger = fleet.flower._replace(login=login)
    for path in ("/", "/jobs", "/jobs/list", "/metrics", "/api/tasks", "/api/workers", "/broker", "/nothing"):
        assert stranger.ask(path).status == 401
    assert stranger.ask("/tasks/datatable", "POST").status == 401
    assert stranger.ask("/healthcheck") == (200, "OK")


def test_flower_is_read_only_and_on_loopback(fleet):
    worker = next(iter(until(lambda: fleet.flower.json("/api/workers?refresh=1"))))
    for path in (
        f"worker/shutdown/{worker}",
        f"worker/pool/grow/{worker}",
        "task/send-task/x",
        "task/revoke/x",
    ):
        assert fleet.flower.ask(f"/api/{path}", "POST").status == 403
    assert fleet.flower.url.startswith("http://127.0.0.1:")


def test_tasks_name_their_kind_job_chunk_and_range(fleet):
    job = fleet.client.submit(ToySpec(numbers=100, chunks=2))
    job.wait()

    def shown():
        return {(task["name"], task["args"]) for task in fleet.flower.json("/api/tasks").values()}

    until(lambda: ("primemill.toy", f"job {job.id}, chunk 1, from 50") in shown())


def test_metrics_give_progress_and_queue_depth(fleet, tmp_path):
    lingering = Lingering(tmp_path)
    job = fleet.client.submit(lingering.spec)
    until(lambda: metric(fleet.flower, "primemill_job_progress_ratio", job.id) == 0.9)
    assert metric(fleet.flower, "primemill_job_chunks_running", job.id) == 1
    assert metric(fleet.flower, "primemill_queue_depth") == 0
    assert metric(fleet.flower, "primemill_worker_cores") == 2
    (tmp_path / "second").mkdir()
    second = Lingering(tmp_path / "second")
    fleet.client.submit(second.spec)  # takes the other process, so its next chunks stay in the queue
    until(lambda: second.starts() and metric(fleet.flower, "primemill_queue_depth") == 2)
    lingering.release()
    second.release()
    until(lambda: metric(fleet.flower, "primemill_job_progress_ratio", job.id) == 1)


def test_metrics_have_bounded_labels_however_many_jobs_there_are(fleet):
    jobs = [fleet.client.submit(ToySpec(numbers=10, chunks=2)) for _ in range(MOST_JOBS + 5)]
    for job in jobs:
        job.wait()
    until(lambda: metric(fleet.flower, "primemill_job_progress_ratio", jobs[-1].id) == 1)
    labels = [one.labels for one in samples(fleet.flower)]
    assert len({one["job_id"] for one in labels if "job_id" in one}) == MOST_JOBS
    assert {one["task"] for one in labels if "task" in one} <= {"primemill.toy", ""}


def test_the_map_of_a_million_chunks_stays_small_and_a_reason_is_escaped(rig):
    job = rig.client.submit(ToySpec(numbers=10**6, chunks=10**6))
    rig.client.cluster.ledger.jobs.pause(job.id, MARKUP)
    page = Flower.start(rig.cli).ask("/jobs").text
    assert len(re.findall(r'title="chunks [\d,]+ to [\d,]+: 2,500 waiting"', page)) == 400
    assert "&lt;img id=planted src=x&gt;" in page
    assert MARKUP not in page


def test_jobs_keep_their_places_on_the_page_as_they_take_turns(rig):
    for _ in range(3):
        rig.client.submit(ToySpec(numbers=100, chunks=100))
    ledger = rig.client.cluster.ledger
    turns, pages = set(), set()
    for cores in range(1, 4):  # each new core has one more chunk sent
        ledger.fleet.heartbeat(
            WorkerRecord(name="w", host="h", pid=1, cores=cores, kernel="avx2", version="1")
        )
        rig.redis.lpush("primemill:celery:chunks", *["message"] * len(ledger.fleet.take_turn("w").send))
        turns.add(tuple(ledger.jobs.active_ids()))
        pages.add(tuple(job.status.job for job in take_snapshot(ledger).jobs))
    assert len(turns) > 1
    assert len(pages) == 1


def test_however_long_an_outage_lasts_flower_keeps_trying_promptly_and_says_so_once(monkeypatch, caplog):
    pauses = []

    def refuse():
        raise KeyboardInterrupt if len(pauses) == 100 else ConnectionRefusedError

    monkeypatch.setattr(events, "time", SimpleNamespace(sleep=pauses.append))
    with pytest.raises(KeyboardInterrupt):
        events.PromptEvents(SimpleNamespace(connection=refuse), None, max_tasks_in_memory=1).run()
    assert max(pauses) <= 1
    assert len(caplog.records) == 1


def test_a_given_login_must_have_a_user_and_a_password(bare_cli):
    assert "USER:PASSWORD" in bare_cli.refusal("flower", env={"PRIMEMILL_FLOWER_AUTH": "tiger"})


@pytest.fixture
def browser(tmp_path):
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-sync disable-component-update"
    flags += " disable-background-networking" + " no-sandbox" * (os.geteuid() == 0)
    for flag in [*flags.split(), f"user-data-dir={tmp_path}/profile", "window-size=1280,900"]:
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as browser:
        yield browser


@pytest.mark.slow
def test_in_a_browser_the_jobs_page_follows_a_job_through_an_outage(fleet, browser, tmp_path):
    def texts(selector):
        return browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(node => node.textContent.trim())",
            selector,
        )

    browser.get(fleet.flower.url.replace("://", f"://{fleet.flower.login}@"))
    browser.find_element("link text", "Jobs").click()
    until(lambda: texts(".nav-link.active") == ["Jobs"])
    browser.execute_script("window.neverReloaded = true")
    lingering = Lingering(tmp_path, chunk=3)
    job = fleet.client.submit(lingering.spec)
    card = f"#job-{job.id}"
    until(lambda: texts(f"{card} .job-progress") == ["90%"])
    assert texts(f"{card} .job-running-count") == ["1"]
    assert re.fullmatch(r"[\d,.]+ chunks/s", *texts(f"{card} .job-rate"))
    assert re.fullmatch(r"[\d.]+ m?s", *texts(f"{card} .job-left"))
    cells = browser.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map(node => node.className)",
        f"{card} .chunk-map i",
    )
    assert cells == ["chunk-done"] * 3 + ["chunk-running"] + ["chunk-done"] * 6

    fleet.kill_server()
    until(lambda: texts("#jobs-refreshed") == ["Waiting for Redis"])
    assert metric(fleet.flower, "primemill_redis_up") == 0
    fleet.start_server()
    fleet.client.cluster.ledger.jobs.pause(job.id, MARKUP)
    until(lambda: texts(f"{card} .job-reason") == [MARKUP])
    assert texts("#planted") == []
    job.resume()
    lingering.release()
    until(lambda: texts(f"{card} .job-answer dd") == ["1,000 numbers, proven"])
    assert browser.execute_script("return window.neverReloaded")
    assert browser.get_log("browser") == []
    assert "Connection to broker lost" in fleet.log.read_text()
    assert "Deprecation" not in fleet.log.read_text()

    browser.find_element("link text", "Tasks").click()
    until(lambda: f"job {job.id}, chunk 9, from 900" in texts("#tasks-table td"))
    until(lambda: fleet.client.submit(ToySpec(numbers=10, chunks=2), detach=True).wait().job in tasks(fleet))


@pytest.mark.slow
def test_in_a_browser_the_task_list_shows_a_long_range_whole_and_every_column(fleet, browser):
    job = fleet.cli.json("scan", "3^200", "--length", 1000, "--detach")["job"]
    until(lambda: job in tasks(fleet))
    browser.get(fleet.flower.url.replace("://", f"://{fleet.flower.login}@"))
    browser.find_element("link text", "Tasks").click()
    until(lambda: "(96 digits)" in browser.find_element("tag name", "body").text)
    cut_short = browser.execute_script(
        "return [...document.querySelectorAll('#tasks-table td, .dataTables_scrollBody')]"
        ".filter(node => node.scrollWidth > node.clientWidth).map(node => node.textContent)"
    )
    assert cut_short == []
