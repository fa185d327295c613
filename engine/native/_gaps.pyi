from collections.abc import Callable

def suspects(
    kernel: int,
    first: bytes,
    period: int,
    count: int,
    least: int,
    reach: int,
    primes: bytes,
    test_cost: float,
    test: Callable[[int, bytes], bytes] | None,
    /,
) -> bytes: ...
def marks(kernel: int, first: bytes, step: bytes, turns: bytes, primes: bytes, width: int, /) -> bytes: ...
