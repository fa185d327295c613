"""Searches everything that a server and a worker write for the primes that they made."""

import codecs
import socket
from base64 import b64encode

import pytest

from primemill.engine.errors import InputError
from primemill.orchestrator import Client
from support.rig import until

SEED = "a seed that no message may carry"


def disguises(data):
    """The bytes, and what they put into base64 at each of the three alignments."""
    return [data, *(b64encode(data[skip:])[:-4] for skip in range(3))]


def shows(haystack, number):
    raw = number.to_bytes((number.bit_length() + 7) // 8)
    forms = (raw, raw[::-1], f"{number}".encode(), f"{number:x}".encode(), f"{number:X}".encode())
    return any(needle[:24] in haystack for form in forms for needle in disguises(form))


def commands_until_now(rig, monitor):
    rig.redis.echo("that was all")
    heard = b""
    while b"that was all" not in heard:
        heard += monitor.recv(1 << 20)
    return [codecs.escape_decode(line)[0] for line in heard.split(b"\r\n")]


def test_sealed_primes_are_nowhere_and_open_ones_only_in_their_results(rig, tmp_path):
    rig.redis.config_set("rdbcompression", "no")
    rig.redis.config_set("appendfsync", "always")
    with socket.socket(socket.AF_UNIX) as monitor:
        monitor.connect(str(rig.socket))
        monitor.sendall(b"MONITOR\r\n")
        rig.start_worker()
        client = rig.client  # detached jobs go through Celery, however small
        jobs = [
            client.generate(256, 3, seal=True, detach=True),
            client.generate(256, 3, safe=True, seal=True, detach=True),
            client.generate(512, 3, provable=True, seal=True, detach=True),
            client.rsa(1024, 2, detach=True),
            client.generate(256, 3, seed=SEED, detach=True),
        ]
        uniform, safe, chains, keys, unsealed = (list(job.items()) for job in jobs)
        assert all(job.audit("all").passed for job in jobs)
        until(lambda: not rig.redis.keys("*:leases"))
        commands = commands_until_now(rig, monitor)
    sealed = [*uniform, *safe, *(p // 2 for p in safe), *(n for chain in chains for n in chain.links[:2])]
    sealed += [n for key in keys for n in (key.p, key.q, key.d)]
    rig.redis.save()
    dump = (rig.data / "dump.rdb").read_bytes()
    journal = b"".join(file.read_bytes() for file in rig.data.rglob("*.aof"))
    messages = b"\n".join(line for line in commands if b'"LPUSH"' in line.upper())
    events = b"\n".join(line for line in commands if b'"PUBLISH"' in line.upper())
    assert all(job.id.encode() in messages for job in jobs)
    assert b"task.succeeded" in events or b"task.multi" in events

    for stored in (dump, journal, b"\n".join(commands)):
        assert all(shows(stored, n) for n in unsealed)
        assert not any(shows(stored, n) for n in sealed)
    statuses = repr([status.to_json() for status in client.jobs()]).encode()
    for public in (messages, events, rig.log.read_bytes(), statuses):
        assert not any(shows(public, n) for n in sealed + unsealed)
        assert not any(needle in public for needle in disguises(SEED.encode()))

    with Client(rig.url, home=tmp_path / "another") as stranger, pytest.raises(InputError, match="sealed"):
        stranger.job(jobs[3].id).items()
