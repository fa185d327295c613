"""A certificate is a set of blocks. Each one says: if my premises are prime, then so is my n.

A premise below 2^64 needs no block, since Baillie-PSW is a proof there.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple


@dataclass(frozen=True)
class Block:
    """One step of a proof: n is prime if the premises are."""

    name: ClassVar[str]
    n: int

    @property
    def premises(self) -> tuple[int, ...]:
        """The smaller numbers whose primality this step relies on."""
        return ()

    @property
    def title(self) -> str:
        """How a message names this step."""
        return f"the {self.name} block"


@dataclass(frozen=True)
class Small(Block):
    """A step without premises: n is below 2^64 and passes Baillie-PSW."""

    name = "Small"


@dataclass(frozen=True)
class _Descent(Block):
    """A block that rests on one smaller prime, `q`."""

    q: int

    @property
    def premises(self) -> tuple[int, ...]:
        return (self.q,)


@dataclass(frozen=True)
class Pocklington(_Descent):
    """A step by Pocklington's theorem: q divides n−1 and is above its square root, and a is the base."""

    name = "Pocklington"
    a: int


@dataclass(frozen=True)
class Bls3(_Descent):
    """Theorem 3 of Brillhart, Lehmer and Selfridge: q divides n−1, and 2q+1 is above the square root of n."""

    name = "BLS3"
    a: int


@dataclass(frozen=True)
class Bls15(_Descent):
    """Theorem 15 of Brillhart, Lehmer and Selfridge: q divides n+1, and lp and lq define a Lucas sequence."""

    name = "BLS15"
    lp: int
    lq: int


class Factor(NamedTuple):
    """A prime q of n−1, with its base. Where PARI gives none, the checker looks for one."""

    q: int
    a: int | None


@dataclass(frozen=True)
class Bls5(Block):
    """Theorem 5 of Brillhart, Lehmer and Selfridge: n−1 is factored to about its cube root, starting with 2."""

    name = "BLS5"
    factors: tuple[Factor, ...]

    @property
    def premises(self) -> tuple[int, ...]:
        return tuple(factor.q for factor in self.factors)


@dataclass(frozen=True)
class Lucas(Block):
    """Lucas's converse of Fermat's theorem: `primes` are all those of n−1, and a has the order n−1."""

    name = "Lucas"
    primes: tuple[int, ...]
    a: int

    @property
    def premises(self) -> tuple[int, ...]:
        return self.primes


@dataclass(frozen=True)
class Ecpp(_Descent):
    """An elliptic-curve step: (x, y) lies on y² = x³ + ax + b modulo n, which has m points, and q divides m."""

    name = "ECPP"
    a: int
    b: int
    m: int
    x: int
    y: int


@dataclass(frozen=True)
class _Twist(Block):
    """An elliptic-curve step in Primo's short form: t picks a twist with s·r points, and a point on it."""

    s: int
    r: int
    t: int

    @property
    def premises(self) -> tuple[int, ...]:
        return (self.r,)


@dataclass(frozen=True)
class Ecpp3(_Twist):
    """An elliptic-curve step on a twist of y² = x³ + ax + b."""

    name = "ECPP3"
    a: int
    b: int


@dataclass(frozen=True)
class Ecpp4(_Twist):
    """An elliptic-curve step on a curve with the invariant j."""

    name = "ECPP4"
    j: int


@dataclass(frozen=True)
class BrokenStep(Block):
    """A step of a chain whose values do not fit together, so that they make no block. It never holds."""

    place: int
    condition: str

    @property
    def title(self) -> str:
        return f"step {self.place}"


@dataclass(frozen=True)
class Certificate:
    """A claim that n is prime, with blocks in any order."""

    n: int
    blocks: tuple[Block, ...]
