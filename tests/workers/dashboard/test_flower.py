import asyncio
import http.client
import os
import re
import signal
import socket
import threading
from base64 import b64encode
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from msgspec import Raw
from prometheus_client import generate_latest
from prometheus_client.parser import text_string_to_metric_families
from tornado.ioloop import IOLoop
from toy_kind import ToySpec

from primemill.tasks.ledger.records import ChunkRecord, WorkerRecord
from primemill.workers.dashboard import events
from primemill.workers.dashboard.lost import LostTasks
from primemill.workers.dashboard.metrics import MOST_JOBS
from primemill.workers.dashboard.snapshot import JOBS_A_PAGE, Snapshots, cpu_seconds_left, take_snapshot
from support.fleet import Flower, Lingering
from support.outside import program
from support.rig import Rig, family, send, until

MARKUP = "<img id=planted src=x>"
PREFIX = "/ops/flower"


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    rig = Rig(tmp_path_factory.mktemp("flower"))
    rig.flower = Flower.start(rig.cli, "--allow-control", "--url-prefix", "ops/flower/")
    rig.start_worker(concurrency=2)
    until(lambda: rig.flower.json("/workers?json=1")["data"])
    yield rig
    rig.close()


def tasks(fleet):
    return fleet.flower.ask("/api/tasks").text


def task_of(fleet, job, chunk):
    """The state and the result of the chunk's first task."""
    own = [
        one
        for one in fleet.flower.json("/api/tasks").values()
        if f"{job.id}, chunk {chunk}," in str(one["args"])
    ]
    first = min(own, key=lambda task: task["received"], default={})
    return first.get("state"), first.get("result")


def connect(flower):
    return closing(http.client.HTTPConnection(urlsplit(flower.url).netloc, timeout=60))


def request(connection, flower, path, body=None, **headers):
    headers["Authorization"] = f"Basic {b64encode(flower.login.encode()).decode()}"
    headers["Content-Type"] = "application/x-www-form-urlencoded"
    connection.request("GET" if body is None else "POST", urlsplit(flower.url).path + path, body, headers)
    return connection.getresponse()


def post(flower, path, body="_xsrf=abcd", **headers):
    """By default with a token that matches its cookie, as a page of Flower's has."""
    with connect(flower) as connection:
        reply = request(connection, flower, path, body, **{"Cookie": "_xsrf=abcd", **headers})
        return reply.status, reply.getheader("Location") or reply.read().decode()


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
    for path in ("/fleet", "/jobs/last", "/jobs/last/report", "/jobs/last/results.csv", "/x/healthcheck"):
        assert stranger.ask(path).status == 401
    for path in ("/tasks/datatable", "/jobs/last/cancel", "/fleet/drain"):
        assert stranger.ask(path, "POST").status == 401
    assert stranger._replace(url=stranger.url.removesuffix(PREFIX)).ask("/healthcheck") == (200, "OK")
    assert stranger.ask("/healthcheck") == (200, "OK")


def test_flowers_own_controls_stay_off_and_it_is_on_loopback(fleet):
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


def test_a_failed_chunk_shows_as_a_failure_with_its_cause(fleet, tmp_path):
    job = fleet.client.submit(ToySpec(numbers=10, chunks=2, bad_chunk=1, fault="raise", switch=str(tmp_path)))
    until(lambda: task_of(fleet, job, 0) == ("SUCCESS", "stored") and task_of(fleet, job, 1)[0] == "FAILURE")
    assert "the toy broke" in task_of(fleet, job, 1)[1]
    until(lambda: re.search(r"(?s)Failed chunks.*the toy broke", fleet.flower.ask(f"/jobs/{job.id}").text))


def test_control_needs_a_post_with_the_token_from_flowers_own_page(fleet, tmp_path):
    job = fleet.client.submit(Lingering(tmp_path).spec)
    cancel = f"/jobs/{job.id}/cancel"
    assert fleet.flower.ask(cancel).status == 405
    assert post(fleet.flower, cancel, "")[0] == 403
    assert post(fleet.flower, cancel, "_xsrf=dcba")[0] == 403
    assert post(fleet.flower, cancel, Origin="http://elsewhere.example")[0] == 403
    assert post(fleet.flower, "/fleet/drain", f"worker={fleet.client.workers()[0].name}")[0] == 403
    assert job.status().state.active
    assert post(fleet.flower, cancel) == (303, f"{PREFIX}/jobs/{job.id}")
    assert job.status().state == "cancelled"
    status, page = post(fleet.flower, f"/jobs/{job.id}/pause")
    assert (status, "nothing to pause" in page) == (409, True)
    assert post(fleet.flower, "/jobs/nosuchjob/pause")[0] == 404
    status, page = post(fleet.flower, "/fleet/drain", f"_xsrf=abcd&worker={MARKUP}")
    assert (status, MARKUP in page) == (404, False)


def test_finished_results_are_downloaded_and_secrets_and_seeds_never(fleet):
    job = fleet.client.submit(ToySpec(numbers=100, chunks=3))
    job.wait()
    assert fleet.flower.ask(f"/jobs/{job.id}/results.csv").text.split() == ["n", *map(str, range(100))]
    assert fleet.flower.ask(f"/jobs/{job.id}/results.npy").status == 409
    counting = fleet.client.scan(0, 100)
    counting.wait()
    assert "only its count" in fleet.flower.ask(f"/jobs/{counting.id}/results.text").text
    for seed in (None, "918273645546372819"):  # sealed, and not
        secret = fleet.client.generate(64, seed=seed)
        (prime,) = secret.items()
        replies = [fleet.flower.ask(f"/jobs/{secret.id}{path}") for path in ("", "/report", "/results.text")]
        assert [reply.status for reply in replies] == [200, 200, 409]
        assert "Specification" in replies[1].text
        shown = "".join(reply.text for reply in replies).replace(",", "")
        assert str(getattr(prime, "n", prime)) not in shown
        assert "918273645546372819" not in shown


def test_a_stalled_download_holds_up_nothing_and_one_that_breaks_does_not_pass_for_whole(fleet):
    job = fleet.client.submit(ToySpec(numbers=800_000, chunks=8))
    job.wait()
    with connect(fleet.flower) as connection:
        connection.connect()
        connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 16)
        reply = request(connection, fleet.flower, f"/jobs/{job.id}/results.jsonl")
        assert reply.readline() == b'{"n":"0"}\n'
        assert fleet.flower.ask(f"/jobs/{job.id}").status == 200
        job.delete()  # which would come too late for a file that is gathered in memory
        with pytest.raises(http.client.IncompleteRead):
            reply.read()


def test_the_work_left_is_known_with_no_worker_and_follows_the_measured_times(rig):
    ledger = rig.client.cluster.ledger
    jobs = [rig.client.submit(ToySpec(numbers=9, chunks=9, seconds=2)) for _ in range(JOBS_A_PAGE + 2)]
    jobs[0].pause()
    assert cpu_seconds_left(ledger) == 18 * (JOBS_A_PAGE + 1)
    ledger.fleet.heartbeat(WorkerRecord(name="w", host="h", pid=1, cores=50, kernel="avx2", version="1"))
    first = next(chunk for chunk in ledger.fleet.take_turn("w").send if chunk.index == 0)
    times = {"worker": "w", "kernel": "avx2", "attempt": 1, "seconds": 5, "cpu_seconds": 5}
    record = ChunkRecord(format=1, size=0, checksum="", tally=Raw(b"{}"), **times)
    ledger.chunks.commit(first, record, b"")
    assert cpu_seconds_left(ledger) == 18 * JOBS_A_PAGE + 8 * 5

    pages = [take_snapshot(ledger, page) for page in (1, 2)]
    assert [page.has_more for page in pages] == [True, False]
    assert sorted(view.status.job for page in pages for view in page.jobs) == sorted(job.id for job in jobs)


def test_metrics_give_progress_and_queue_depth(fleet, tmp_path):
    lingering = Lingering(tmp_path)
    job = fleet.client.submit(lingering.spec)
    until(lambda: metric(fleet.flower, "primemill_job_progress_ratio", job.id) == 0.9)
    assert metric(fleet.flower, "primemill_job_chunks_running", job.id) == 1
    assert metric(fleet.flower, "primemill_queue_depth") == 0
    assert metric(fleet.flower, "primemill_worker_cores") == 2
    assert 0 < metric(fleet.flower, "primemill_cpu_seconds_left") < 1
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
    assert {one["task"] for one in labels if "task" in one} <= {
        "primemill.toy",
        "primemill.scan",
        "primemill.generate",
        "",
    }


def test_by_default_nothing_is_controlled_and_the_map_of_a_million_chunks_stays_small(rig):
    job = rig.client.submit(ToySpec(numbers=10**6, chunks=10**6))
    rig.client.cluster.ledger.jobs.pause(job.id, MARKUP)
    flower = Flower.start(rig.cli)
    assert (
        post(flower, f"/jobs/{job.id}/cancel")[0]
        == post(flower, "/fleet/drain", "_xsrf=abcd&worker=w")[0]
        == 403
    )
    assert "formaction" not in flower.ask(f"/jobs/{job.id}").text
    assert "Only a finished job" in flower.ask(f"/jobs/{job.id}/results.text").text
    assert [flower.ask(path).status for path in ("/jobs/nosuchjob", "/jobs?page=0", "/jobs?page=x")] == [
        404,
        404,
        400,
    ]
    page = flower.ask("/jobs").text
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
        events.PromptEvents(SimpleNamespace(connection=refuse), None).run()
    assert max(pauses) <= 1
    assert len(caplog.records) == 1


def test_all_about_a_departed_worker_is_forgotten_and_a_flood_of_events_is_bounded(monkeypatch):
    monkeypatch.setattr(events, "MOST_TASKS", 100)
    monkeypatch.setattr(events, "_MOST_WAITING", 300)

    async def flood():
        listener = events.PromptEvents(None, IOLoop.current())
        for second in range(400):
            heard = {"hostname": f"w@{second // 100}", "timestamp": second, "local_received": second}
            listener.on_event({**heard, "type": "task-started", "uuid": str(second)})
        while "399" not in listener.state.tasks:
            await asyncio.sleep(0)
        return listener.state

    state = asyncio.run(flood())
    assert (state.event_count, len(state.tasks)) == (300, 100)
    state.forget_departed(400)
    assert {*state.workers, *state.counter, *re.findall(r"w@\d+", generate_latest().decode())} == {"w@3"}
    assert state.search_engine.search(state.tasks, "state:STARTED").filtered_count == 100


def test_a_prefix_must_be_a_plain_path(bare_cli):
    assert "--url-prefix must be a path" in bare_cli.refusal("flower", "--url-prefix", "/a/../(b")


def test_a_given_login_must_have_a_user_and_a_password(bare_cli):
    assert "USER:PASSWORD" in bare_cli.refusal("flower", env={"PRIMEMILL_FLOWER_AUTH": "tiger"})


@pytest.fixture(scope="module")
def proxy(fleet):
    """The URL of a proxy that passes on what is under the prefix, without the prefix, and nothing else."""

    class Forward(BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith(f"{PREFIX}/"):
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            with connect(fleet.flower) as connection:
                connection.request(self.command, self.path.removeprefix(PREFIX), body, dict(self.headers))
                reply = connection.getresponse()
                self.send_response_only(reply.status)
                for name, value in reply.getheaders():
                    self.send_header(name, value)
                self.send_header("Connection", "close")
                self.end_headers()
                return self.wfile.write(reply.read())

        do_GET = do_POST = forward

    with ThreadingHTTPServer(("127.0.0.1", 0), Forward) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://{fleet.flower.login}@127.0.0.1:{server.server_port}{PREFIX}"
        server.shutdown()


@pytest.fixture(scope="module")
def browser(proxy, tmp_path_factory):
    from selenium import webdriver

    tmp_path = tmp_path_factory.mktemp("browser")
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


@pytest.fixture
def texts(browser):
    script = "return [...document.querySelectorAll(arguments[0])].map(node => node.textContent.trim())"
    return lambda selector: browser.execute_script(script, selector)


@pytest.mark.slow
def test_in_a_browser_the_jobs_page_follows_a_job_through_an_outage(fleet, proxy, browser, texts, tmp_path):
    browser.get(f"{proxy}/")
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
def test_in_a_browser_the_task_list_shows_a_long_range_whole_and_every_column(fleet, proxy, browser):
    job = fleet.cli.json("scan", "3^200", "--length", 1000, "--detach")["job"]
    until(lambda: job in tasks(fleet))
    browser.get(f"{proxy}/")
    browser.find_element("link text", "Tasks").click()
    until(lambda: "(96 digits)" in browser.find_element("tag name", "body").text)
    cut_short = browser.execute_script(
        "return [...document.querySelectorAll('#tasks-table td, .dataTables_scrollBody')]"
        ".filter(node => node.scrollWidth > node.clientWidth).map(node => node.textContent)"
    )
    assert cut_short == []


@pytest.mark.slow
def test_in_a_browser_a_job_is_paused_resumed_and_shown_and_a_worker_drained(
    fleet, proxy, browser, texts, tmp_path
):
    def press(selector):  # in one step, since the page replaces its buttons as it refreshes
        until(lambda: texts(selector))
        browser.execute_script(
            "window.confirm = () => true; document.querySelector(arguments[0]).click()", selector
        )

    lingering = Lingering(tmp_path, chunk=9)
    job = fleet.client.submit(lingering.spec)
    until(lambda: job.status().chunks.done == 9)
    browser.get(f"{proxy}/jobs")
    press(f"#job-{job.id} h2 a")
    until(lambda: fleet.client.workers()[0].name in "".join(texts("#workers td")))
    press("[formaction$=pause]")
    until(lambda: texts(".job .job-state") == ["paused"])
    assert job.status().state == "paused"
    press("[formaction$=resume]")
    until(lambda: job.status().state.active)
    lingering.release()
    until(lambda: texts(".job-downloads a") == ["text", "csv", "jsonl"])
    until(lambda: "499500" in texts("#report dd") and texts("#report svg"))
    assert texts("#report h2") == ["Specification", "Findings", "Computation"]
    browser.execute_cdp_cmd(
        "Emulation.setDeviceMetricsOverride",
        {"width": 380, "height": 800, "deviceScaleFactor": 1, "mobile": False},
    )
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 380
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

    spare = fleet.start_worker()
    (name,) = [worker.name for worker in fleet.client.workers() if worker.pid == spare.pid]
    browser.find_element("link text", "Fleet").click()
    press(f"button[value='{name}']")
    assert spare.wait(60) == 0
    assert len(fleet.client.workers()) == 1
    assert browser.get_log("browser") == []


@pytest.mark.slow
def test_the_task_of_a_silent_worker_is_lost_until_that_comes_back_and_a_cancelled_one_is_revoked(
    fleet, tmp_path
):
    (tmp_path / "other").mkdir()
    lingering, other = Lingering(tmp_path, chunks=2), Lingering(tmp_path / "other", chunks=2)
    job, cancelled = fleet.client.submit(lingering.spec), fleet.client.submit(other.spec)
    until(lambda: lingering.starts() and other.starts() and task_of(fleet, job, 0)[0] == "STARTED")
    cancelled.cancel()
    revoked = ("REVOKED", "its job is cancelled, and has no need of it")
    until(lambda: task_of(fleet, cancelled, 0) == revoked)
    processes = family(fleet.client.workers()[0].pid)
    send(processes, signal.SIGSTOP)
    try:
        until(lambda: task_of(fleet, job, 0)[0] == "LOST")
        assert "went silent" in task_of(fleet, job, 0)[1]
        assert job.id in fleet.flower.ask("/api/tasks?state=LOST").text
    finally:
        send(processes, signal.SIGCONT)
    until(lambda: task_of(fleet, job, 0) == ("STARTED", None))
    lingering.release()
    until(lambda: task_of(fleet, job, 0) == ("SUCCESS", "stored"))
    until(lambda: task_of(fleet, cancelled, 0) == revoked)  # also once Celery has reported its killed process


def test_a_task_whose_last_event_is_missed_is_settled_by_what_the_ledger_holds(fleet):
    job = fleet.client.submit(ToySpec(numbers=10, chunks=2), detach=True)
    job.wait()
    author = next(job.chunks())[1].worker
    attempts = {"own": (author, job.id), "other": ("gone", job.id), "deleted": ("gone", "nosuchjob")}
    state = events.FleetState()
    for uuid, (worker, job_id) in attempts.items():
        heard = {"hostname": f"primemill@{worker}", "timestamp": 1, "local_received": 1, "uuid": uuid}
        state.event({**heard, "type": "task-received", "args": f"job {job_id}, chunk 0, from 0"})
    lost = LostTasks(state, Snapshots(fleet.client.cluster.ledger))
    until(lambda: asyncio.run(lost.look()) or all(task.result for task in state.tasks.data.values()))
    assert {uuid: (task.state, task.result) for uuid, task in state.tasks.data.items()} == {
        "own": ("SUCCESS", "stored"),
        "other": ("LOST", f"its worker went silent or left; the chunk was done by {author}"),
        "deleted": ("REVOKED", "its job was deleted"),
    }
