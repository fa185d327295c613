"""Counts beside primecount, and an array beside primesieve's C library."""

import shlex
from collections.abc import Iterator

from harness import Case, Entry, Run, same

_ARRAY = """
from time import perf_counter as now
import numpy
from primemill.engine import prime_array
prime_array(10)
began = now()
primes = prime_array(0, {stop})
seconds = now() - began
print(len(primes), primes.sum(), seconds, sep="\\n")
"""

_LIBRARY = """
#include <primesieve.h>
#include <stdio.h>
#include <time.h>
int main(void) {{
    struct timespec began, ended;
    size_t count;
    unsigned long long sum = 0;
    clock_gettime(CLOCK_MONOTONIC, &began);
    uint64_t *primes = primesieve_generate_primes(0, {stop}, &count, UINT64_PRIMES);
    clock_gettime(CLOCK_MONOTONIC, &ended);
    for (size_t i = 0; i < count; i++)
        sum += primes[i];
    printf("%zu\\n%llu\\n%f\\n", count, sum, ended.tv_sec - began.tv_sec + (ended.tv_nsec - began.tv_nsec) / 1e9);
}}
"""


def count_case(exponent: int, repeats: int = 1) -> Case:
    ours = Run(f"primemill count 1e{exponent} --workers 1 -q")
    entries = [Entry(f"Count to 10^{exponent}", ours, 1 / 3, same, kernel) for kernel in ("avx512", "avx2")]
    return Case(
        f"count-1e{exponent}", "primecount", Run(f"primecount 1e{exponent} -t1"), entries, "", repeats
    )


def array_case(exponent: int) -> Case:
    ours = Run(f"python -c {shlex.quote(_ARRAY.format(stop=10**exponent))}", times_itself=True)
    source = shlex.quote(_LIBRARY.format(stop=10**exponent))
    build = f"printf %s {source} | cc -O2 -x c - -lprimesieve -o generate-primes"
    entry = Entry(f"Array of the primes to 10^{exponent}, engine", ours, 1 / 1.5, same)
    return Case(
        "prime-array", "libprimesieve", Run("./generate-primes", times_itself=True), [entry], build, 3
    )


def cases() -> Iterator[Case]:
    yield count_case(15, repeats=2)
    yield count_case(17)
    yield array_case(9)
