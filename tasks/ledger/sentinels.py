"""Asks Redis Sentinel where the primary is, for the ledger's connections and Celery's alike."""

from contextlib import closing
from typing import Any

from msgspec.structs import replace

from ..address import Address
from .connection import NOT_REDIS, Command, Connection, ReplyError, fields, pairs
from .refusals import is_about_login

_TIMEOUT_SECONDS = 1


def primary(address: Address) -> Address:
    """Return the address itself, or that of the primary if it names sentinels."""
    return _state(address)[0] if address.sentinels else address


def promotable_replicas(address: Address) -> int:
    """Return how many replicas the sentinels could promote now."""
    return sum(_is_up(one) and one["slave-priority"] != "0" for one in _state(address)[1])


def _state(address: Address) -> tuple[Address, list[dict[str, str]]]:
    """The primary and its replicas, from the first sentinel that knows a primary which it can reach."""
    answer = silence = ""
    for host, port in address.sentinels:
        sentinel = replace(address, host=host, port=port)
        try:
            known = {one["name"]: one for one in _servers(sentinel, "MASTERS")}
            if (found := known.get(address.service)) and _is_up(found):
                server = replace(address, host=found["ip"], port=int(found["port"]))
                if _leads(server):
                    return server, _servers(sentinel, "SLAVES", address.service)
            answer = "they have no primary now" if found else answer or "they know no such service"
        except (ReplyError, OSError) as error:
            silence = f"no sentinel answers ({error})"
    raise ConnectionError(answer or silence)


def _servers(sentinel: Address, *question: str) -> list[dict[str, str]]:
    if not isinstance(servers := _ask(sentinel, ("SENTINEL", *question)), list):
        raise ConnectionError(NOT_REDIS)
    return [dict(pairs(one)) for one in servers]


def _is_up(server: dict[str, str]) -> bool:
    return {"s_down", "o_down"}.isdisjoint(server["flags"].split(","))


def _leads(server: Address) -> bool:
    """A sentinel that has not yet heard of a failover may name a server that has come back as an empty replica."""
    try:
        return bool(fields(_ask(server, ("INFO", "replication")))["role"] == "master")
    except OSError:
        return False
    except ReplyError:  # this login may not ask; if it is wrong, the real connection reports that
        return True


def _ask(place: Address, command: Command) -> Any:
    """Put one question to a sentinel or a server, with the login only if it asks for one."""
    try:
        with closing(Connection(replace(place, db=0, username="", password=""), _TIMEOUT_SECONDS)) as link:
            return link.ask(command)[0]
    except ReplyError as error:
        if not is_about_login(error):
            raise
    with closing(Connection(replace(place, db=0), _TIMEOUT_SECONDS)) as link:
        return link.ask(command)[0]
