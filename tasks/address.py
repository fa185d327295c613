"""A server's URL, parsed once for both the ledger and Celery, and printable without its password."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

from msgspec import Struct

from ..engine.errors import InputError

_FORMS = "use redis://[USER:PASSWORD@]HOST[:PORT][/DB], rediss://…, sentinel://… or unix:///PATH"
_SENTINEL_FORM = "sentinel://[[USER]:PASSWORD@]HOST:PORT[,HOST:PORT...]/SERVICE[/DB]"
_SENTINEL_PORT = 26379
_TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_DEFAULT_PORT = 6379
_ALIASES = {"valkey": "redis", "valkeys": "rediss", "redis+socket": "unix"}
_QUERY = re.compile(r"\?(?=(?:db|virtual_host|username|password|ssl_\w+)=)")  # its values may hold an @ too


class Address(Struct, frozen=True, kw_only=True):
    """Where a server is, and how to log in. `str` and `repr` leave the password out."""

    host: str = ""
    port: int = _DEFAULT_PORT
    socket: str = ""
    db: int = 0
    username: str = ""
    password: str = ""
    tls: bool = False
    tls_files: tuple[tuple[str, str], ...] = ()
    sentinels: tuple[
        tuple[str, int], ...
    ] = ()  # if any, they say where the server is, and `host` means nothing
    service: str = ""  # the name under which they know it

    def __str__(self) -> str:
        if self.socket:
            return f"unix://{self.socket}"
        if self.sentinels:
            return f"sentinel://{self._sentinels_and_service}"
        return f"{self._scheme}://{self._host_and_port}/{self.db}"

    def __repr__(self) -> str:
        return f"Address({self})"

    @property
    def _scheme(self) -> str:
        return "rediss" if self.tls else "redis"

    @property
    def _host_and_port(self) -> str:
        return _place(self.host, self.port)

    @property
    def _sentinels_and_service(self) -> str:
        return f"{','.join(_place(*one) for one in self.sentinels)}/{quote(self.service, safe='')}/{self.db}"

    @property
    def _login(self) -> str:
        login = f"{quote(self.username, safe='')}:{quote(self.password, safe='')}@"
        return "" if login == ":@" else login

    @property
    def url(self) -> str:
        """The URL that `parse_address` reads back, password included."""
        if self.socket:
            return f"unix://{self._login}{quote(self.socket)}" + (f"?db={self.db}" if self.db else "")
        if self.sentinels:
            return f"sentinel://{self._login}{self._sentinels_and_service}"
        path = f"/{self.db}" if self.db else ""
        query = f"?{urlencode(self.tls_files, safe='/')}" if self.tls_files else ""
        return f"{self._scheme}://{self._login}{self._host_and_port}{path}{query}"

    @property
    def broker_url(self) -> str:
        """The URL in Celery's spelling, password included."""
        if self.socket:
            return f"redis+socket://{self._login}{quote(self.socket)}?virtual_host={self.db}"
        return f"{self._scheme}://{self._login}{self._host_and_port}/{self.db}"

    @property
    def tls_options(self) -> dict[str, Any]:
        """The certificate and the host name are always checked."""
        return {"ssl_cert_reqs": "required", "ssl_check_hostname": True, **dict(self.tls_files)}

    def redact(self, text: str) -> str:
        """Return the text without the password, plain or percent-encoded."""
        if self.password:
            for secret in (self.password, quote(self.password, safe="")):
                text = re.sub(rf"(?<![A-Za-z0-9]){re.escape(secret)}(?![A-Za-z0-9])", "***", text)
        return text


def _place(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def parse_address(url: str) -> Address:
    """Read a URL. No error repeats any part of it, since a mistyped URL may hold its password anywhere."""
    scheme, separator, rest = url.strip().partition("://")
    scheme = _ALIASES.get(scheme.lower(), scheme.lower())
    if not separator or scheme not in ("redis", "rediss", "unix", "sentinel"):
        raise InputError(f"the Redis URL has no known scheme; {_FORMS}")
    # The login ends at the last @, so that a password may hold / ? # or @ without escaping.
    rest, *query = _QUERY.split(rest, maxsplit=1)
    login, _, place = ("", "", rest) if scheme == "unix" and rest.startswith("/") else rest.rpartition("@")
    username, _, password = (unquote(part) for part in login.partition(":"))
    if scheme == "sentinel":
        return _through_sentinels("?".join((place, *query)), username, password)
    try:
        url.encode()
        parts = urlsplit("?".join((f"//{place}", *query)))
        (parts.hostname or "").encode("idna")
        options = dict(parse_qsl(parts.query))
        port = parts.port or _DEFAULT_PORT
        in_path = "" if scheme == "unix" else parts.path.strip("/")
        db = int(options.pop("db", None) or options.pop("virtual_host", None) or in_path or 0)
        if db < 0:
            raise ValueError
    except ValueError:
        raise InputError(f"the Redis URL has a malformed host, port or database; {_FORMS}") from None
    if not (parts.path if scheme == "unix" else parts.hostname) or (scheme == "unix" and parts.netloc):
        raise InputError(f"the Redis URL names no host or absolute socket path; {_FORMS}")
    return Address(
        host=parts.hostname or "",
        port=port,
        socket=unquote(parts.path) if scheme == "unix" else "",
        db=db,
        username=options.pop("username", username),
        password=options.pop("password", password),
        tls=scheme == "rediss",
        tls_files=_tls_files(options, tls=scheme == "rediss"),
    )


def _through_sentinels(place: str, username: str, password: str) -> Address:
    try:
        found = re.fullmatch(r"([^/?#]+)/([^/?#]+)(?:/([0-9]{0,9}))?", place)
        parts = [urlsplit(f"//{one}") for one in found[1].split(",")] if found else []
        sentinels = tuple((one.hostname or "", one.port or _SENTINEL_PORT) for one in parts)
        if not (found and all(host.encode("idna") for host, _ in sentinels)):
            raise ValueError
        (place + username + password).encode()
    except ValueError:
        raise InputError(f"the Sentinel URL is malformed; use {_SENTINEL_FORM}") from None
    service, db = unquote(found[2]), int(found[3] or 0)
    return Address(
        host="sentinel", sentinels=sentinels, service=service, db=db, username=username, password=password
    )


def _tls_files(options: dict[str, str], *, tls: bool) -> tuple[tuple[str, str], ...]:
    if options.pop("ssl_cert_reqs", "required").lower() not in ("required", "cert_required"):
        raise InputError("certificate checks cannot be turned off; give ?ssl_ca_certs=FILE for a private CA")
    if options.keys() - set(_TLS_FILES if tls else ()):
        raise InputError(f"the Redis URL has an unknown option; rediss:// takes {', '.join(_TLS_FILES)}")
    if "ssl_keyfile" in options and "ssl_certfile" not in options:
        raise InputError("the Redis URL's ssl_keyfile needs its certificate too; add ssl_certfile=FILE")
    for name, path in options.items():
        if not Path(path).is_file():
            raise InputError(f"the Redis URL's {name} is not a file")
    return tuple(options.items())
