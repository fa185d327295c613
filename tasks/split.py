"""Cuts a run of equally costly units, such as numbers to scan or primes to draw, into even chunks."""

from math import ceil

TARGET_SECONDS = 2.0
ALONE_SECONDS = 1.0  # a shorter job is not worth the workers' start-up
SHORTEST_SECONDS = 0.25
_ONE_CORE_SECONDS = 5.0


def alone_seconds(cores: int) -> float:
    """Return the longest job that stays whole. On one core workers gain no time, and only save the progress."""
    return ALONE_SECONDS if cores > 1 else _ONE_CORE_SECONDS


def fleet_factor(cores: int) -> float:
    """Return how many times longer chunks are on so many cores, to keep one server to about 250 chunks a second."""
    return max(1.0, cores / 500)


def chunk_count(seconds: float, cores: int, *, setup: float = 0.0, target: float = TARGET_SECONDS) -> int:
    """Return how many chunks suit `seconds` of work, at about `target` seconds each plus `setup` to start."""
    if seconds <= max(alone_seconds(cores), setup):
        return 1
    # Set-up is held to about 3% of a chunk, unless that would leave cores idle.
    chunks = ceil(seconds / max(target * fleet_factor(cores), 30 * setup))
    if cores > 1:
        spread = min(4 * cores, int(seconds / max(SHORTEST_SECONDS * fleet_factor(cores), 30 * setup)))
        chunks = max(chunks, spread, min(cores, int(seconds / max(SHORTEST_SECONDS, setup))))
    # Whole rounds, so that the cores finish together.
    return chunks if chunks <= cores else ceil(chunks / cores) * cores


def share(units: int, chunks: int, index: int) -> range:
    """Return the units of chunk `index`. The chunks' shares differ by at most one, and tile `range(units)`."""
    return range(units * index // chunks, units * (index + 1) // chunks)
