"""Whole jobs on Debian's Redis, behind TLS and a narrow ACL user with an awkward password."""

import subprocess
from contextlib import suppress
from hashlib import sha256
from urllib.parse import quote

import psutil
import pytest
import redis
from kombu.exceptions import OperationalError

from primemill.tasks.address import parse_address
from primemill.tasks.delivery.app import make_app
from support.fleet import Flower, debian_redis
from support.outside import program
from support.rig import family, until

pytestmark = pytest.mark.slow

PASSWORD = "tiger:p@ss/w?rd#é %&'$x"
RULES = "~primemill:* &primemill:* +@all -@dangerous +info"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tls")


@pytest.fixture(scope="module")
def port(folder):
    request = (
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -keyout key.pem -out ca.pem"
    )
    names = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(
        [program("openssl"), *request.split(), *names], cwd=folder, check=True, capture_output=True
    )
    digest = sha256(PASSWORD.encode()).hexdigest()
    settings = f"""
        tls-cert-file ca.pem
        tls-key-file key.pem
        tls-ca-cert-file ca.pem
        tls-auth-clients yes
        appendonly yes
        user default off
        user mill on #{digest} {RULES}
        user admin on >admin +@all
    """
    with debian_redis(folder, settings, "tls-port") as port:
        yield port


@pytest.fixture
def url(port, folder):
    """One self-signed certificate stands for the authority, the server and the client."""
    files = f"ssl_ca_certs={folder}/ca.pem&ssl_certfile={folder}/ca.pem&ssl_keyfile={folder}/key.pem"
    return f"rediss://mill:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/2?{files}"


def arguments_of(processes):
    words = []
    for process in processes:
        with suppress(psutil.Error):
            words += process.cmdline()
    return " ".join(words)


def test_a_job_runs_through_a_worker_and_the_password_shows_nowhere(bare_cli, url):
    flower = Flower.start(bare_cli, f"--redis={url}")
    worker = bare_cli.start("worker", "--redis", url, "-c", 2)
    unescaped = url.replace(quote(PASSWORD, safe=""), PASSWORD)
    until(lambda: flower.json("/workers?json=1")["data"])
    job = bare_cli("carmichael", "1e12", "--detach", "--redis", unescaped).stdout.strip()
    assert bare_cli.json("watch", job, "--redis", url)["count"] == 8241  # OEIS A055553
    assert bare_cli.json("doctor", "--redis", url)["ok"]
    assert len(family(worker.pid)) > 2
    assert "tiger" not in arguments_of(bare_cli.processes())
    assert "tiger" not in flower.text_of_every_page()
    worker.terminate()
    log = "".join(worker.communicate())
    assert "has left after" in log
    assert "tiger" not in log
    with redis.from_url(f"rediss://admin:admin@{url.rpartition('@')[2]}") as admin:
        assert [entry["object"] for entry in admin.acl_log() if entry["reason"] != "auth"] == []


def test_the_background_writer_of_a_detached_job_has_the_password_in_no_argument_or_log(bare_cli, url):
    job = bare_cli("carmichael", "1e6", "--detach", "-o", "found.txt", "--redis", url).stdout.strip()
    assert job in arguments_of(bare_cli.processes())  # no worker is there, so the writer waits
    assert "tiger" not in arguments_of(bare_cli.processes())
    bare_cli("cancel", job, "--redis", url)
    until(lambda: not bare_cli.processes())
    kept = [path.read_bytes() for path in bare_cli.home.rglob("*") if path.is_file()]
    assert kept
    assert b"tiger" not in b"".join(kept)


@pytest.mark.parametrize("command", ["jobs", "worker", "flower"])
def test_a_wrong_password_is_one_line_without_it(bare_cli, url, command):
    line = bare_cli.refusal(command, "--redis", url.replace("tiger", "tigers"), status=3)
    assert "refused the login" in line
    assert "tiger" not in line


@pytest.mark.parametrize("command", ["jobs", "worker"])
def test_an_unknown_authority_or_another_hosts_certificate_is_refused(bare_cli, url, command):
    for wrong in (url.rpartition("?")[0], url.replace("127.0.0.1", "localhost")):
        assert "certificate verify failed" in bare_cli.refusal(command, "--redis", wrong, status=3)


def test_celery_checks_the_certificate_too(url):
    with make_app(parse_address(url)).connection() as connection:
        connection.ensure_connection(max_retries=0)
    for wrong in (url.rpartition("?")[0], url.replace("127.0.0.1", "localhost")):
        with (
            pytest.raises(OperationalError, match="certificate verify failed"),
            make_app(parse_address(wrong)).connection() as connection,
        ):
            connection.ensure_connection(max_retries=0)
