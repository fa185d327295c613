"""What a seed gives, word for word as docs/reference/seeds.md defines it. It uses nothing of primemill."""

import hashlib
from itertools import count, islice
from math import gcd, isqrt, lcm

from gmpy2 import is_prime, powmod, primorial

SMALL_PRIMES = int(primorial(200))


def field(value):
    data = (value if isinstance(value, str) else format(value, "x")).encode()
    return len(data).to_bytes(8, "big") + data


def stream(*fields):
    for block in count():
        yield from hashlib.shake_256(b"".join(map(field, (*fields, block)))).digest(4096)


def draw(source, choices):
    """One member of a range, or of a short list."""
    size = choices.index(choices[-1]) + 1  # `len` stops at 2^63
    bits = (size - 1).bit_length()
    while (place := int.from_bytes(bytes(islice(source, (bits + 7) // 8)), "little") % 2**bits) >= size:
        pass
    return choices[place]


def first_drawn(source, choices, accept):
    while not accept(n := draw(source, choices)):
        pass
    return n


def uniform(seed, low, high, index):
    odd = range(1 if low <= 2 else low | 1, high + 1, 2)
    return max(2, first_drawn(stream(seed, "prime", low, high, index), odd, lambda n: n == 1 or is_prime(n)))


def is_safe(p):
    small_factor = p > 1000 and gcd(p * (p // 2), SMALL_PRIMES) > 1
    return not small_factor and is_prime(p) and is_prime(p // 2)


def safe(seed, low, high, residue=11, step=12):
    bits = high.bit_length()
    candidates = range(low + (residue - low) % step, high + 1, step)
    if low <= 7:
        candidates = [p for p in (5, 7) if low <= p <= high] + list(candidates)
    for attempt in count():
        source = stream(seed, "safe", low, high, residue, step, attempt)
        if bits <= 64:
            yield first_drawn(source, candidates, is_safe)
            continue
        length = min(bits**2 // 4, max(2**13, 2**53 // bits**3))
        yield from islice(filter(is_safe, range(draw(source, candidates), high + 1, step)[:length]), 1)


def provable(seed, bits, index):
    """The prime, then the rest of its chain."""

    def chain(size):
        source = stream(seed, "provable", bits, index, size)
        if size <= 64:
            return [first_drawn(source, range(2 ** (size - 1), 2**size), is_prime)]
        below = chain((size + 1) // 2 + 1)
        q = below[0]
        candidates = range(2 ** (size - 1) + (1 - 2 ** (size - 1)) % (2 * q), 2**size, 2 * q)
        while True:
            for p in range(draw(source, candidates), 2**size, 2 * q)[: 2 * size]:
                if is_prime(p) and gcd(int(powmod(2, (p - 1) // q, p)) - 1, p) == 1:
                    return [p, *below]

    return tuple(chain(bits))


def rsa(seed, bits, index):
    """p and q."""
    half, j = bits // 2, index
    while True:
        p, q = (uniform(seed, isqrt(2 ** (bits - 1)) + 1, 2**half - 1, i) for i in (2 * j, 2 * j + 1))
        order = lcm(p - 1, q - 1)
        if order % 65537 and abs(p - q) > 2 ** (half - 100) and pow(65537, -1, order) > 2**half:
            return p, q
        j += 2**64
