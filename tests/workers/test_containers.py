"""The compose file, without a Docker engine: it is validated, and its services are run as plain processes."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import yaml

from support.containers import ENTRYPOINT, PASSWORDS, PlainContainers
from support.fleet import Flower, accepts
from support.outside import ROOT, program
from support.rig import until

pytestmark = pytest.mark.slow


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
    assert built >= {"supervisor.py", "commit.lua", "jobs.html", "jobs.css", "jobs.js"}


class PlainServices(PlainContainers):
    def environment(self, name):
        return self.containers[name]["environment"]

    def start(self, name):
        service = self.containers[name]
        return self.run(name, [*ENTRYPOINT * ("build" in service), *service["command"]])

    def is_healthy(self, name):
        form, *command = self.containers[name]["healthcheck"]["test"]
        return self.run(name, ["sh", "-c", *command] if form == "CMD-SHELL" else command).wait() == 0


@pytest.fixture
def plain(config, tmp_path):
    with closing(PlainServices(yaml.safe_load(config)["services"], tmp_path)) as plain:
        yield plain


def test_the_services_run_a_job_and_keep_it_through_a_restart(plain):
    assert not plain.is_healthy("redis")
    server = plain.start("redis")
    until(lambda: plain.is_healthy("redis"))
    lasting = [plain.start(name) for name in ("worker", "worker", "flower")]
    until(lambda: len(plain.json("cli", "workers")) == 2)
    job = plain.json("cli", "carmichael", "1e12", "--detach")["job"]
    assert plain.json("cli", "watch", job)["count"] == 8241  # OEIS A055553
    assert plain.json("cli", "doctor")["ok"]
    until(lambda: accepts(plain.flower_port))
    assert plain.is_healthy("flower")
    flower = Flower(f"http://127.0.0.1:{plain.flower_port}", "primemill:tiger lily")
    assert "8,241" in flower.ask("/jobs").text
    for process in [*lasting, server]:
        plain.stop(process)
    plain.start("redis")
    until(lambda: plain.is_healthy("redis"))
    assert re.search(rf"{job} +done +100% +8241", plain.start("cli").communicate()[0])
