"""Primes that are built together with their proof, by the method of Shawe-Taylor.

A chain starts from a uniform prime below 2^64, where Baillie-PSW is exact. Each link is a prime p = 2kq+1 of
about twice the size of the link q before it, and Pocklington's theorem proves it with the base 2.

`link_sizes`, the draws and the window's length define what a seed gives, and must never change.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import log

import gmpy2

from .. import batch
from ..arithmetic.randomness import ByteSource, SeededSource, SystemSource, uniform_below
from .progressions import MAX_DEPTH, Window, first_passing, survivors

WITNESS = 2
_EXACT_BITS = 64
_TOGETHER = 256  # chains whose tests share the lanes
_LANES = 16


@dataclass(frozen=True)
class ProvablePrime:
    """A prime with its proof. Its `repr` shows neither."""

    links: tuple[int, ...] = field(repr=False)  # the prime, then those that its proof rests on, descending

    @property
    def n(self) -> int:
        """The prime."""
        return self.links[0]

    @property
    def certificate(self) -> str:
        """The proof in the text format of Math::Prime::Util."""
        from ..certificates import Certificate, Pocklington, write_certificate

        blocks = tuple(Pocklington(p, q, WITNESS) for p, q in pairwise(self.links))
        return write_certificate(Certificate(self.n, blocks))

    def __index__(self) -> int:
        return self.n


def link_sizes(bits: int) -> list[int]:
    """Return the bits of each link, descending. One bit more than half makes q greater than the root of p."""
    return [bits] if bits <= _EXACT_BITS else [bits, *link_sizes((bits + 1) // 2 + 1)]


def provable_primes(bits: int, indices: range, seed: bytes | None = None) -> list[ProvablePrime]:
    """Return a prime of exactly `bits` bits for each index."""

    def sources(some: range, size: int) -> list[ByteSource]:
        """One for each link, since a search reads ahead by an amount that depends on the batch."""
        return [
            SystemSource() if seed is None else SeededSource(seed, "provable", bits, i, size) for i in some
        ]

    *larger, smallest = link_sizes(bits)
    chains: list[ProvablePrime] = []
    for first in range(0, len(indices), _TOGETHER):
        some = indices[first : first + _TOGETHER]
        links = [[_small_prime(source, smallest) for source in sources(some, smallest)]]
        for size in reversed(larger):
            links.append(_next_links(sources(some, size), links[-1], size))
        chains += map(ProvablePrime, zip(*reversed(links), strict=True))
    return chains


def _small_prime(source: ByteSource, bits: int) -> int:
    least = 1 << bits - 1
    while True:
        n = least + uniform_below(source, least)
        if gmpy2.is_prime(n, 1) and gmpy2.is_strong_bpsw_prp(n):  # the first is quick to say no
            return n


def _next_links(sources: Sequence[ByteSource], factors: Sequence[int], bits: int) -> list[int]:
    depth = _depth(bits)
    found = first_passing(
        [_candidates(source, q, bits, depth) for source, q in zip(sources, factors, strict=True)],
        lambda numbers: batch.fermat_tests(numbers, WITNESS),
        lambda hopefuls: _pocklington(list(hopefuls.values()), [factors[place] for place in hopefuls]),
        _LANES,
    )
    return [found[place] for place in range(len(sources))]


def _candidates(source: ByteSource, q: int, bits: int, depth: int) -> Iterator[int]:
    """The numbers 2kq+1 of this size, in windows of 2·bits values of k from uniform starts, less plain composites."""
    step = 2 * q
    least, most = -(-((1 << bits - 1) - 1) // step), ((1 << bits) - 2) // step
    while True:
        k = least + uniform_below(source, most - least + 1)
        start = k * step + 1
        start_class, step_class = start % 3, step % 3  # the sieve begins at 5
        for place in survivors(Window(start, step, min(2 * bits, most - k + 1)), depth):
            if (start_class + step_class * place) % 3:
                yield start + step * place


def _pocklington(numbers: Sequence[int], factors: Sequence[int]) -> list[bool]:
    """With y = 2^((p−1)/q): p is prime if y^q ≡ 1 and y−1 is coprime to p."""
    cofactors = [(p - 1) // q for p, q in zip(numbers, factors, strict=True)]
    roots = batch.powmods([WITNESS] * len(numbers), cofactors, numbers)
    powers = batch.powmods(roots, factors, numbers)
    return [
        power == 1 and gmpy2.gcd(y - 1, p) == 1 for p, y, power in zip(numbers, roots, powers, strict=True)
    ]


def seconds_per_prime(bits: int) -> float:
    """Estimate what a chain costs on one core."""
    *larger, smallest = link_sizes(bits)
    return 1e-5 + 1.2e-6 * smallest + sum(4e-5 + _link_seconds(size, _depth(size)) for size in larger)


def _depth(bits: int) -> int:
    depths = (1 << power for power in range(6, MAX_DEPTH.bit_length()))
    return min(depths, key=lambda depth: _link_seconds(bits, depth))


def _link_seconds(bits: int, depth: int) -> float:
    tests = 0.39 * bits / log(depth) + 3  # Mertens: one in ln p/(e^γ·ln depth) survivors is prime
    return tests * (batch.seconds_per_test(bits) + 1.5e-6) + depth / log(depth) * (1.2e-8 + 8e-12 * bits)
