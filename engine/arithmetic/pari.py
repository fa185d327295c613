"""Loads PARI, through the optional package cypari."""

import signal
from functools import cache
from typing import Any

from ..native import _backstop

_LARGEST_STACK = 2**33  # address space; memory is taken only as it is needed


@cache
def load_pari() -> Any:
    """Return PARI, or raise `ImportError`. Only the main thread may call it, or use what it returns."""
    # Importing cypari takes over these signals, by which a worker or a command is told to stop.
    numbers = (signal.SIGINT, signal.SIGHUP, signal.SIGQUIT, signal.SIGALRM)
    handlers = {number: signal.getsignal(number) for number in numbers}
    guarded = list(filter(_backstop.is_guarded, numbers))
    from cypari import pari

    for number, handler in handlers.items():
        if handler is not None:
            signal.signal(number, handler)
    for number in guarded:
        _backstop.guard(number)
    pari.default("debugmem", 0)  # or it prints a warning each time its stack grows
    pari.allocatemem(pari.stacksize(), max(pari.stacksizemax(), _LARGEST_STACK), silent=True)
    return pari
