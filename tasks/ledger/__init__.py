"""The truth about every job, in Redis. Nothing outside this package knows a key.

Each change of state is one Lua script under `scripts/`, and `scripts/prelude.lua` opens with the key schema.
"""

from ..address import Address
from .chunks import Chunks
from .fleet import Fleet
from .jobs import Jobs
from .store import BROKER_PREFIX, QUEUE_NAME, OutagePolicy, Store

__all__ = ["BROKER_PREFIX", "QUEUE_NAME", "Ledger"]


class Ledger:
    """One server's jobs, chunks and workers. Safe to share between threads."""

    def __init__(self, address: Address, on_outage: OutagePolicy | None = None, timeout: float = 10) -> None:
        self.store = Store(address, on_outage, timeout)
        self.jobs = Jobs(self.store)
        self.chunks = Chunks(self.store)
        self.fleet = Fleet(self.store)

    def close(self) -> None:
        """Close the connections to the server."""
        self.store.close()
