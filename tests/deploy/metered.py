"""Runs the command of whichever release is on the path, with small jobs cut finely and chunks let through one by one.

A chunk starts once it has taken the ticket from the folder TICKETS, or that folder is gone. It then adds its job's
title to the file JOURNAL.
"""

import os
import runpy
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from primemill.engine.carmichael import plan
from primemill.tasks import registry, split


def take_ticket(folder):
    while folder.exists():
        with suppress(FileNotFoundError):
            return (folder / "ticket").unlink()
        time.sleep(0.02)
    return None


def metered(run):
    def run_with_a_ticket(kind, chunk):
        take_ticket(Path(os.environ["TICKETS"]))
        with open(os.environ["JOURNAL"], "a") as journal:
            journal.write(f"{kind.title()}\n")
        return run(kind, chunk)

    return run_with_a_ticket


if __name__ == "__main__":
    split.chunk_count = lambda *_, **__: 40
    plan._SHORTEST_SPLIT = plan._SHORTEST_PIECE = 0
    never_whole = {"whole": 0} if hasattr(split, "alone_seconds") else {}
    plan.lay_out = lambda query, *_, lay_out=plan.lay_out: lay_out(query, 8, **never_whole)
    if "TICKETS" in os.environ:
        for name in ("scan", "carmichael", "pseudoprimes", "generate"):
            import_module(f"primemill.tasks.kinds.{name}")
            kind = registry.kind_named(name)
            kind.run = metered(kind.run)
    runpy.run_module("primemill.orchestrator", run_name="__main__")
