"""The primemill command, with jobs that last long and cost little, so that many rigs can share a machine.

A job is cut into chunks of CHAOS_CHUNK_SECONDS of work. A worker holds each chunk's lease for about a
second before it computes, for as long as the file CHAOS_PACE exists. Leases and timeouts are untouched.
"""

import os
import random
import select
import sys
import time
from importlib import import_module
from math import ceil

from primemill.orchestrator.cli import main


def change(module, **values):
    module = import_module(f"primemill.{module}")
    assert values.keys() <= vars(module).keys(), f"{module.__name__} has changed"
    vars(module).update(values)


def shorten_chunks(command, length):
    def chunk_count(seconds, cores, **_):
        return max(2, ceil(seconds / length))

    change(
        "tasks.split", chunk_count=chunk_count, TARGET_SECONDS=length, ALONE_SECONDS=0, _ONE_CORE_SECONDS=0
    )
    if command == "generate":
        change("tasks.kinds.generate.job", _SEARCH_CHUNK_SECONDS=length)
    elif command == "certify":
        change("tasks.kinds.certify", _BATCH_SECONDS=length)
    elif command == "carmichael":
        change("engine.carmichael.plan", PIECE_SECONDS=length, _SHORTEST_PIECE=length)


def delay_chunks(flag):
    from primemill.tasks.ledger.stored import StoredJob

    fetch = StoredJob.chunk

    def fetch_late(job, index):
        if os.path.exists(flag):
            time.sleep(random.uniform(0.4, 1.6))
        return fetch(job, index)

    StoredJob.chunk = fetch_late


if __name__ == "__main__":
    if sys.argv[1] == "worker":
        if "FAKETIME" in os.environ:  # libfaketime makes the system call behind `time.sleep` fail
            time.sleep = lambda seconds: select.select([], [], [], seconds)
        delay_chunks(os.environ["CHAOS_PACE"])
    elif length := os.environ.get("CHAOS_CHUNK_SECONDS"):
        shorten_chunks(sys.argv[1], float(length))
    main()
