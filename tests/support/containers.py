"""Runs what containers would run as plain processes. Only hosts, ports and /tmp differ, to stay private."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

from .fleet import free_port
from .outside import ROOT, program
from .rig import family, send

PASSWORDS = {"PRIMEMILL_REDIS_PASSWORD": 'tiger "p@ss\\/w#rd', "PRIMEMILL_FLOWER_PASSWORD": "tiger lily"}
ENTRYPOINT = json.loads(re.search(r"^ENTRYPOINT (.+)", (ROOT / "Dockerfile").read_text(), re.M)[1])


class PlainContainers:
    """`containers` holds each one's description, by name. A subclass reads commands and settings from those."""

    def __init__(self, containers, folder):
        program("redis-server")
        self.redis_port, self.flower_port = free_port(), free_port()
        swaps = {
            "6379": self.redis_port,
            "5555": self.flower_port,
            "@redis:": "@127.0.0.1:",
            "0.0.0.0": "127.0.0.1",
            "/tmp/": f"{folder}/",
        }
        pattern = "|".join(map(re.escape, swaps))
        self.containers = json.loads(
            re.sub(pattern, lambda found: str(swaps[found[0]]), json.dumps(containers))
        )
        self.folder = folder
        self.started = []

    def environment(self, name):
        raise NotImplementedError

    def run(self, name, command):
        folder = self.folder / name
        folder.mkdir(exist_ok=True)
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        environment = {"PATH": path, "HOME": str(folder), **self.environment(name)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        self.started.append(subprocess.Popen(command, cwd=folder, env=environment, **pipes))
        return self.started[-1]

    def json(self, name, *arguments):
        """What a primemill command prints in that container."""
        printed = self.run(name, [*ENTRYPOINT, *arguments, "--json"]).communicate()[0]
        return json.loads(printed.splitlines()[0])

    def stop(self, process):
        """SIGTERM must end it well, and no password may have shown in its arguments or its log."""
        assert not any("tiger" in " ".join(member.cmdline()) for member in family(process.pid))
        process.terminate()
        assert "tiger" not in process.communicate()[0]
        assert process.returncode == 0

    def close(self):
        for process in self.started:
            with process:
                send(family(process.pid) if process.poll() is None else [], signal.SIGKILL)
