"""What the commands that run for good have in common: `worker`, `flower` and `up --foreground`."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from ....tasks.address import Address, parse_address
from ....tasks.errors import ClusterError
from ....tasks.ledger import Ledger
from ....workers.children import restart_without_url
from ....workers.home import Home
from ..cluster import Cluster, configured_url

_FIRST_CONTACT_SECONDS = 3


@contextmanager
def server_for_service(url: str | None) -> Iterator[Address]:
    """Give the address of the configured server, even if it is away, or else keep the embedded one running."""
    if configured := configured_url(url):
        address = parse_address(configured)
        if url and address.password:
            restart_without_url(url)
        _refuse_hopeless(address)
        yield address
    else:
        with closing(Cluster(None, Home())) as cluster:
            yield cluster.ledger.store.address


def _refuse_hopeless(address: Address) -> None:
    """A server that is away is waited for. A wrong login or certificate would be waited on for ever."""

    def on_outage(error: ClusterError, seconds: float) -> None:
        raise error if "CERTIFICATE_VERIFY_FAILED" in str(error) else TimeoutError

    with closing(Ledger(address, on_outage, _FIRST_CONTACT_SECONDS)) as ledger, suppress(TimeoutError):
        ledger.fleet.workers()
