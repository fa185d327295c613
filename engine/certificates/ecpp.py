"""Elliptic-curve proofs, found by PARI through the optional package cypari."""

import threading

from gmpy2 import mpz

from ..arithmetic.pari import load_pari
from .blocks import Ecpp

MAX_BITS = 32_768  # about a week


def obstacle(bits: int) -> str | None:
    """Return why no proof of this size can be sought here, with what to do."""
    if bits > MAX_BITS:
        return f"ECPP would take over a week above {MAX_BITS:,} bits; use a parallel prover such as CM"
    if threading.current_thread() is not threading.main_thread():
        return "ECPP runs on the main thread only; call it there, or use Client.certify"
    try:
        load_pari()
    except ImportError:
        return "ECPP needs the ecpp extra: in the checkout, run pip install '.[ecpp]'"
    return None


def seconds(bits: int) -> float:
    """Estimate how long a proof takes, with its check."""
    return float(bits / 4000 + 1.5 * (bits / 1024) ** 3.6)


def chain(n: int) -> list[Ecpp]:
    """Return the blocks from a probable prime n >= 2^64 down to a small prime; none if n proves composite."""
    pari = load_pari()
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
