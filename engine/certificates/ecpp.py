"""Elliptic-curve proofs, found by PARI through the optional package cypari."""

import signal
import threading
from functools import cache
from typing import Any

from gmpy2 import mpz

from ..native import _backstop
from .blocks import Ecpp

MAX_BITS = 32_768  # about a week
_LARGEST_STACK = 2**33  # address space; memory is taken only as a proof needs it


def obstacle(bits: int) -> str | None:
    """Return why no proof of this size can be sought here, with what to do."""
    if bits > MAX_BITS:
        return f"ECPP would take over a week above {MAX_BITS:,} bits; use a parallel prover such as CM"
    if threading.current_thread() is not threading.main_thread():
        return "ECPP runs on the main thread only; call it there, or use Client.certify"
    try:
        _pari()
    except ImportError:
        return "ECPP needs the ecpp extra: in the checkout, run pip install '.[ecpp]'"
    return None


def seconds(bits: int) -> float:
    """Estimate how long a proof takes, with its check."""
    return float(bits / 4000 + 1.5 * (bits / 1024) ** 3.6)


def chain(n: int) -> list[Ecpp]:
    """Return the blocks from a probable prime n >= 2^64 down to a small prime; none if n proves composite."""
    pari = _pari()
    resting = pari.stacksize()
    try:
        steps = pari("primecert")(pari(hex(n))) or ()
        return [_block(*map(int, (modulus, trace, s, a, x, y))) for modulus, trace, s, a, (x, y) in steps]
    finally:
        if pari.stacksize() > resting:
            pari.allocatemem(resting, pari.stacksizemax(), silent=True)


def _block(n: int, trace: int, cofactor: int, a: int, x: int, y: int) -> Ecpp:
    m = n + 1 - trace
    return Ecpp(n, q=m // cofactor, a=a, b=int((y * y - mpz(x) ** 3 - a * x) % n), m=m, x=x, y=y)


@cache
def _pari() -> Any:
    """Importing cypari takes over these signals, by which a worker or a command is told to stop."""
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
