"""Flower, with pages and metrics for jobs added. This file is light: the keeper imports it."""

import re

from msgspec import Struct

from ...engine.errors import InputError
from ..home import Home

DEFAULT_PORT = 5555
_USER = "primemill"


class Setup(Struct, frozen=True, kw_only=True):
    """What Flower lets its users do, and under which path."""

    allow_control: bool = False
    url_prefix: str = ""  # empty, or such as /flower


def generated_login(home: Home) -> str:
    """Return Flower's generated login, as USER:PASSWORD."""
    return f"{_USER}:{home.password('flower')}"


def parse_prefix(text: str) -> str:
    """Return a URL prefix with a slash before it and none after it, or nothing for the root."""
    prefix = f"/{text.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", prefix, re.ASCII):
        raise InputError("--url-prefix must be a path of letters, digits, dots and dashes, such as /flower")
    return prefix
