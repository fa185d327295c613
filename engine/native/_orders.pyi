from array import array

# A table is pairs of unsigned 32-bit words: a divisor, then its order. Primes and bases are 64-bit words.
def orders(primes: bytes, bases: bytes, odd: bool, /) -> bytes: ...
def candidates(
    start: tuple[int, int],  # the high word and the low
    width: int,
    divisors: bytes,
    sievers: bytes,
    position: tuple[int, int],  # (0, 0) at first, then as returned; None at the end
    out: array[int],
    /,
) -> tuple[int, tuple[int, int] | None]: ...

# These two return 64-bit words, and tree.h describes them. Kernel -1 is the audit's separate code.
def multiples(
    kernel: int,
    base: int,
    start: int,
    stop: int,
    table: bytes,
    roots: bytes,  # pairs of 64-bit words: a prime, then its order
    /,
) -> bytes: ...
def power_divisors(
    kernel: int, base: int, exponent: int, first: int, step: int, count: int, pattern: bytes = ..., /
) -> bytes: ...
