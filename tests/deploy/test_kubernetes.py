"""The manifests, without a cluster: they are validated, and their containers and probes are run as plain processes."""

import re
import signal
import time
from contextlib import closing, suppress
from copy import deepcopy

import kubernetes_validate
import pytest
import yaml

from support.containers import ENTRYPOINT, PASSWORDS, PlainContainers
from support.fleet import Flower, accepts
from support.outside import ROOT
from support.rig import until

OBJECTS = {
    (one["kind"], one["metadata"]["name"]): one
    for path in (ROOT / "deploy/kubernetes").glob("*.yaml")
    for one in yaml.safe_load_all(path.read_text())
}
PODS = {name: one["spec"]["template"] for (_, name), one in OBJECTS.items() if "template" in one["spec"]}
CONTAINERS = {name: pod["spec"]["containers"][0] for name, pod in PODS.items()}
SCALER = OBJECTS["HorizontalPodAutoscaler", "worker"]["spec"]


@pytest.mark.parametrize("version", ["1.25", "1.32"])
def test_every_object_fits_its_schema(version):
    for one in OBJECTS.values():
        assert kubernetes_validate.validate(one, version, strict=True) == version
    misspelt = deepcopy(OBJECTS["Deployment", "worker"])
    misspelt["spec"]["template"]["spec"]["containers"][0]["livenessProbe"]["period"] = 1
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(misspelt, version, strict=True)


def test_the_objects_refer_to_one_another():
    """No schema can check that."""

    def selected(labels):
        return [name for name, pod in PODS.items() if labels.items() <= pod["metadata"]["labels"].items()]

    assert set(PODS) == {"redis", "worker", "flower"}
    for (kind, name), one in OBJECTS.items():
        spec = one["spec"]
        if selector := spec.get("selector") or spec.get("podSelector"):
            assert selected(selector.get("matchLabels", selector)) == [name]
        if kind == "Service":
            ports = {(port["name"], port["containerPort"]) for port in CONTAINERS[name]["ports"]}
            assert {(port["targetPort"], port["port"]) for port in spec["ports"]} == ports
        if kind == "NetworkPolicy":
            assert selected(spec["ingress"][0]["from"][0]["podSelector"]["matchLabels"]) == list(PODS)
        if "template" in spec:
            volumes = [volume["name"] for volume in spec["template"]["spec"].get("volumes", [])]
            volumes += [claim["metadata"]["name"] for claim in spec.get("volumeClaimTemplates", [])]
            assert [mount["name"] for mount in CONTAINERS[name]["volumeMounts"]] == volumes
    assert (SCALER["scaleTargetRef"]["kind"], SCALER["scaleTargetRef"]["name"]) in OBJECTS


def expand(text, settings):
    """As Kubernetes reads $$ and $(NAME)."""
    return re.sub(r"\$\$|\$\((\w+)\)", lambda found: settings[found[1]] if found[1] else "$", text)


class PlainPods(PlainContainers):
    def environment(self, name):
        settings = {}
        for one in self.containers[name]["env"]:
            if "value" in one:
                settings[one["name"]] = expand(one["value"], settings)
            else:
                secret = one["valueFrom"]["secretKeyRef"]
                settings[one["name"]] = {"primemill": PASSWORDS}[secret["name"]][secret["key"]]
        return settings

    def start(self, name):
        container = self.containers[name]
        words = [*container.get("command", ENTRYPOINT), *container.get("args", [])]
        return self.run(name, [expand(word, self.environment(name)) for word in words])

    def passes(self, name, kind):
        probe = self.containers[name][f"{kind}Probe"]
        if "exec" in probe:
            return self.run(name, probe["exec"]["command"]).wait() == 0
        if "tcpSocket" in probe:
            return accepts(probe["tcpSocket"]["port"])
        with suppress(OSError):
            anonymous = Flower(f"http://127.0.0.1:{probe['httpGet']['port']}", "")
            return anonymous.ask(probe["httpGet"]["path"]).status == 200
        return False

    def await_probes(self, *names):
        for name in names:
            for kind in ("startup", "readiness", "liveness"):
                if f"{kind}Probe" in self.containers[name]:
                    until(lambda name=name, kind=kind: self.passes(name, kind), pause=0.2)


@pytest.fixture
def pods(tmp_path):
    with closing(PlainPods(CONTAINERS, tmp_path)) as pods:
        yield pods


@pytest.mark.slow
def test_the_pods_run_a_job_and_outlast_the_server(pods):
    def work_left():
        metric = SCALER["metrics"][0]["external"]["metric"]["name"]
        found = re.search(rf"^{metric} (\S+)", flower.ask("/metrics").text, re.M)
        return found and float(found[1])

    assert not any(pods.passes(name, "liveness") for name in PODS)
    assert not pods.passes("redis", "readiness")
    server, dashboard = pods.start("redis"), pods.start("flower")
    pods.await_probes("redis", "flower")
    flower = Flower(f"http://127.0.0.1:{pods.flower_port}", "primemill:tiger lily")
    job = pods.json("flower", "carmichael", "1e12", "--detach")["job"]
    until(work_left, pause=0.3)

    pods.stop(server)
    worker = pods.start("worker")
    for _ in range(2):
        pods.await_probes("worker", "flower")
    server = pods.start("redis")
    assert pods.json("flower", "watch", job)["count"] == 8241  # OEIS A055553
    until(lambda: work_left() == 0, pause=0.3)

    worker.send_signal(signal.SIGSTOP)
    until(lambda: not pods.passes("worker", "liveness"))
    time.sleep(1.5)
    assert not pods.passes("worker", "liveness")
    worker.send_signal(signal.SIGCONT)
    pods.await_probes("worker")
    for process in (worker, dashboard, server):
        pods.stop(process)
