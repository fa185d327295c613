"""Primes and prime patterns in a range of any height.

`targets` says what is sought, `finding` finds it by the route that `costs` prefers, and `recount` finds it
again for audits. Below 2^64 every answer is proven; above, a prime has passed Baillie-PSW.
"""

from .gaps import Gap
from .in_process import count_primes, next_prime, next_primes, primes

__all__ = ["Gap", "count_primes", "next_prime", "next_primes", "primes"]
