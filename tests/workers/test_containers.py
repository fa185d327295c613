"""The compose file, without a Docker engine: it is validated, and its services are run as plain processes."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from support.fleet import Flower, accepts, free_port
from support.outside import ROOT, program
from support.rig import family, send, until

pytestmark = pytest.mark.slow

PASSWORDS = {"PRIMEMILL_REDIS_PASSWORD": 'tiger "p@ss\\/w#rd', "PRIMEMILL_FLOWER_PASSWORD": "tiger lily"}


def compose_config(**settings):
    """The file comes on standard input, and the folder is another, so that no .env of a developer's is read."""
    command = [program("docker-compose"), "--file", "-", "--profile", "cli", "config"]
    source = (ROOT / "docker-compose.yml").read_text()
    environment = {"PATH": os.environ["PATH"], **settings}
    return subprocess.run(
        command, input=source, cwd=Path(__file__).parent, env=environment, capture_output=True, text=True
    )


@pytest.fixture(scope="module")
def config():
    result = compose_config(**PASSWORDS)
    assert result.returncode == 0, result.stderr
    return result.stdout.replace("$$", "$")


def test_the_file_has_no_default_password():
    result = compose_config()
    assert result.returncode != 0
    assert "write .env" in result.stderr


def test_only_flower_is_published_and_workers_can_scale(config):
    services = yaml.safe_load(config)["services"]
    assert {name: one["ports"] for name, one in services.items() if "ports" in one} == {
        "flower": ["127.0.0.1:5555:5555/tcp"]
    }
    assert "container_name" not in services["worker"]
    assert services["redis"]["volumes"] == ["redis:/data:rw"]


def test_optional_parts_reach_the_image_of_every_service():
    """`docker compose build --build-arg` would pass over `cli`, which is in a profile."""
    services = yaml.safe_load(compose_config(**PASSWORDS, PRIMEMILL_EXTRAS="[parquet]").stdout)["services"]
    extras = {name: one["build"]["args"]["EXTRAS"] for name, one in services.items() if "build" in one}
    assert extras == dict.fromkeys(("worker", "flower", "cli"), "[parquet]")


def test_the_images_context_holds_the_whole_package(tmp_path):
    for name in re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
        copy(ROOT / name, tmp_path / name)
    subprocess.run([sys.executable, "setup.py", "-q", "build_py", "-d", "built"], cwd=tmp_path, check=True)
    built = {path.name for path in (tmp_path / "built").rglob("*")}
    assert built >= {"cli.py", "commit.lua", "jobs.html", "jobs.css", "jobs.js"}


class PlainServices:
    """Runs each service's own command and environment. Only hosts and ports differ, to stay on loopback."""

    def __init__(self, config, folder):
        self.redis_port, self.flower_port = free_port(), free_port()
        swaps = {
            "6379": self.redis_port,
            "5555": self.flower_port,
            "@redis:": "@127.0.0.1:",
            "0.0.0.0": "127.0.0.1",
        }
        pattern = "|".join(map(re.escape, swaps))
        text = json.dumps(yaml.safe_load(config)["services"])
        self.services = json.loads(re.sub(pattern, lambda found: str(swaps[found[0]]), text))
        self.entrypoint = json.loads(
            re.search(r"^ENTRYPOINT (.+)", (ROOT / "Dockerfile").read_text(), re.M)[1]
        )
        self.folder = folder
        self.started = []

    def start(self, name, *arguments):
        service = self.services[name]
        return self._run(name, [*self.entrypoint * ("build" in service), *(arguments or service["command"])])

    def is_healthy(self, name):
        form, *command = self.services[name]["healthcheck"]["test"]
        return self._run(name, ["sh", "-c", *command] if form == "CMD-SHELL" else command).wait() == 0

    def _run(self, name, command):
        folder = self.folder / name
        folder.mkdir(exist_ok=True)
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        environment = {"PATH": path, "HOME": str(folder), **self.services[name]["environment"]}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        self.started.append(subprocess.Popen(command, cwd=folder, env=environment, **pipes))
        return self.started[-1]

    def cli(self, *arguments):
        return json.loads(self.start("cli", *arguments, "--json").communicate()[0].splitlines()[0])

    def close(self):
        for process in self.started:
            with process:
                send(family(process.pid) if process.poll() is None else [], signal.SIGKILL)


@pytest.fixture
def plain(config, tmp_path):
    program("redis-server")
    plain = PlainServices(config, tmp_path)
    yield plain
    plain.close()


def test_the_services_run_a_job_and_keep_it_through_a_restart(plain):
    assert not plain.is_healthy("redis")
    server = plain.start("redis")
    until(lambda: plain.is_healthy("redis"))
    lasting = [plain.start(name) for name in ("worker", "worker", "flower")]
    until(lambda: len(plain.cli("workers")) == 2)
    job = plain.cli("carmichael", "1e12", "--detach")["job"]
    assert plain.cli("watch", job)["count"] == 8241  # OEIS A055553
    assert plain.cli("doctor")["ok"]
    until(lambda: accepts(plain.flower_port))
    assert plain.is_healthy("flower")
    flower = Flower(f"http://127.0.0.1:{plain.flower_port}", "primemill:tiger lily")
    assert "8,241" in flower.ask("/jobs").text
    for process in [*lasting, server]:
        assert not any("tiger" in " ".join(member.cmdline()) for member in family(process.pid))
        process.terminate()
        assert "tiger" not in process.communicate()[0]
        assert process.returncode == 0
    plain.start("redis")
    until(lambda: plain.is_healthy("redis"))
    assert re.search(rf"{job} +done +100% +8241", plain.start("cli").communicate()[0])
