"""Real servers, workers and commands for tests. Everything started here is ended here, by its id."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
import redis

from primemill.orchestrator import Client
from primemill.workers.embedded.server import answers, server_binary

PLUGIN = Path(__file__).parent / "plugin"
COMMAND = [sys.executable, "-P", "-m", "primemill.orchestrator"]

# A background shell starts pytest with SIGINT ignored. Children inherit that, but not a handler.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def until(condition, seconds=60, pause=0.03):
    """The first true value of `condition`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(pause)
    return value


def is_running(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def family(pid):
    """A process and all its descendants."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    return []


def send(processes, number):
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(number)


def kill(processes):
    send(processes, signal.SIGKILL)
    until(lambda: not any(map(is_running, processes)))


class Cli:
    """Runs the command as a user would, with these settings in its environment."""

    def __init__(self, folder, **settings):
        self.folder = Path(folder)
        self.home = Path(settings.setdefault("PRIMEMILL_HOME", str(self.folder / "home")))
        self.settings = settings
        self.command = COMMAND
        self.started = []

    def environment(self, **more):
        inherited = {name: value for name, value in os.environ.items() if name != "PRIMEMILL_REDIS_URL"}
        path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(PLUGIN)]))
        return {**inherited, "PYTHONPATH": path, **self.settings, **more}

    def start(self, *arguments, env=None, **popen):
        """The command in the background, with its output piped as text."""
        popen = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL, **popen}
        command = [*self.command, *map(str, arguments)]
        process = subprocess.Popen(
            command, cwd=self.folder, env=self.environment(**env or {}), text=True, **popen
        )
        self.started.append(process)
        return process

    def __call__(self, *arguments, status=0, input=None, env=None):
        """Run to the end and check the exit status, unless that is `None`."""
        process = self.start(*arguments, env=env, stdin=subprocess.PIPE)
        stdout, stderr = process.communicate(input)
        assert "Traceback" not in stderr, stderr
        assert status in (None, process.returncode), f"exit status {process.returncode}: {stderr}"
        return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).stdout)

    def refusal(self, *arguments, status=2, **options):
        """The one line with which bad input is refused."""
        result = self(*arguments, status=status, **options)
        assert result.stdout == ""
        (line,) = result.stderr.splitlines()
        return line

    def processes(self):
        """The live processes that descend from this object's commands, known by their home folder."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                mine = process.environ().get("PRIMEMILL_HOME") == str(self.home)
                if (mine or process.cwd() == str(self.home / "data")) and is_running(process):
                    found.append(process)
        return found

    def close(self):
        for process in self.started:
            if process.poll() is None:
                send(family(process.pid), signal.SIGKILL)
            with process:
                pass
        if (self.home / "run").exists():
            send(self.processes(), signal.SIGKILL)


class Rig:
    """A server on a private socket, with an append-only file, and workers."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.socket = Path(tempfile.mkdtemp(prefix="pm", dir="/tmp")) / "s"
        self.url = f"unix://{self.socket}"
        self.data = self.folder / "server"
        self.data.mkdir(exist_ok=True)
        self.cli = Cli(folder, PRIMEMILL_REDIS_URL=self.url)
        self.redis = redis.Redis(unix_socket_path=str(self.socket))
        self.client = Client(self.url, home=self.cli.home)
        self.log = self.folder / "workers.log"
        self.server = None
        self.start_server()

    def start_server(self):
        settings = ["--port", "0", "--unixsocket", self.socket, "--appendonly", "yes", "--save", ""]
        # SIGXFSZ stays ignored, so that a file size limit acts as a full disk.
        self.server = subprocess.Popen(
            [server_binary(), *settings], cwd=self.data, stdout=subprocess.DEVNULL, restore_signals=False
        )
        until(lambda: answers(self.socket))

    def kill_server(self):
        self.server.kill()
        self.server.wait()

    def start_worker(self, concurrency=1, wait=True, **env):
        with self.log.open("a") as log:
            worker = self.cli.start("worker", "-c", concurrency, env=env, stdout=log, stderr=log)
        if wait:
            until(lambda: any(record.pid == worker.pid for record in self.client.workers()))
        return worker

    def close(self):
        self.client.close()
        self.redis.close()
        self.cli.close()
        self.kill_server()
        shutil.rmtree(self.socket.parent)
