"""Reads a cluster's logs: the embedded folder's files, and the lines that workers have sent to the server."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from ....tasks.errors import ClusterError
from ....tasks.ledger import Ledger
from ....workers.embedded.roster import Roster
from ....workers.home import Home, local_address
from ..cluster import Cluster, configured_url

_TAIL_BYTES = 20_000
_POLL_SECONDS = 0.5


def log_lines(url: str | None, *, follow: bool) -> Iterator[str]:
    """Yield the latest lines, each with its source, and with `follow` all that come later. It starts no server."""
    home, url, seen = Home(), configured_url(url), 0
    places: dict[Path, int] = {}
    with ExitStack() as stack:
        cluster = stack.enter_context(closing(Cluster(url, home))) if url else None
        while True:
            lines: list[str] = []
            if cluster:
                seen, lines = cluster.ledger.fleet.read_log(seen)
            else:
                for path in sorted((home.path / "logs").glob("*.log")):
                    yield from _new_lines(path, places)
                if (home.path / "run").is_dir() and Roster(home).keeper_lives():
                    with closing(Ledger(local_address(home), timeout=2)) as ledger, suppress(ClusterError):
                        seen, lines = ledger.fleet.read_log(seen)
            yield from lines
            if not follow:
                return
            time.sleep(_POLL_SECONDS)


def _new_lines(path: Path, places: dict[Path, int]) -> Iterator[str]:
    """The whole lines past the file's noted place. A file that has shrunk was set aside and begun anew."""
    with suppress(FileNotFoundError), path.open("rb") as file:
        length = path.stat().st_size
        if path not in places and length > _TAIL_BYTES:
            file.seek(length - _TAIL_BYTES)
            file.readline()
        elif places.get(path, 0) <= length:
            file.seek(places.get(path, 0))
        places[path] = file.tell()
        for line in file:
            if line.endswith(b"\n"):
                places[path] += len(line)
                yield f"{path.stem}: {line.decode(errors='replace').rstrip()}"
