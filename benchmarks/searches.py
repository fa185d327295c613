"""Searches for the primes of a form, which are measured against `primesieve 1e11 -t1`."""

from harness import Entry, Run, prints

_SEARCHES = [
    ("The first Cunningham chain of 13", "--chain 13 --first 1", "4090932431513069"),  # OEIS A005602
    ("Count the primes n²+1 for n to 10⁹", "n^2+1 --to 1e9 -q", "34900213"),  # OEIS A206709
]

YARDSTICK_ENTRIES = [
    Entry(f"{name} †", Run(f"primemill search {arguments}"), target, prints(answer), kernel)
    for name, arguments, answer in _SEARCHES
    for kernel, target in (("avx512", 1.0), ("avx2", None))
]
