"""Flower, with a jobs page and job metrics added. This file is light: the keeper imports it."""

from ..home import Home

DEFAULT_PORT = 5555
_USER = "primemill"


def generated_login(home: Home) -> str:
    """Return Flower's generated login, as USER:PASSWORD."""
    return f"{_USER}:{home.password('flower')}"
