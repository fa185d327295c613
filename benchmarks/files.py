"""Cases for `test --file`: a long list of 64-bit numbers, and a file of OpenSSH moduli."""

import shlex
from collections.abc import Iterator

from harness import Case, Entry, Run, Shell

ROUNDS = 100  # ssh-keygen's default

_DRAW = "import random\nrandom.seed(1)\nfor _ in range({count}): print(random.getrandbits(63) + 2**63)"
_TIGHT_LOOP = """import sys
from gmpy2 import is_prime
verdicts = (b" composite\\n", b" prime\\n")
sys.stdout.buffer.writelines(line[:-1] + verdicts[is_prime(int(line))] for line in open("numbers", "rb"))
"""


def cases(count: int = 10**6, sizes: tuple[int, ...] = (2048, 3072, 4096)) -> Iterator[Case]:
    """Yield the cases: `count` numbers to test, and one modulus of each size."""
    yield _words(count)
    yield _moduli(sizes)


def _words(count: int) -> Case:
    def same_count(ours: str, theirs: str, shell: Shell) -> bool:
        return len({shell(f"grep -c ' prime$' {name}") for name in ("ours", "theirs")}) == 1

    entry = Entry(
        "Test a million 64-bit numbers", Run("primemill test --file numbers > ours"), 1.5, same_count
    )
    peer = Run(f"python -c {shlex.quote(_TIGHT_LOOP)} > theirs")
    prepare = f"python -c {shlex.quote(_DRAW.format(count=count))} > numbers"
    return Case("test-64", "a tight gmpy2 loop", peer, [entry], prepare, repeats=3)


def _moduli(sizes: tuple[int, ...]) -> Case:
    """The sample is of this machine's moduli, or else of RFC 7919's groups, which OpenSSL has built in."""

    def all_safe(ours: str, theirs: str, shell: Shell) -> bool:
        return f"{ours}\n".count("; safe\n") == int(theirs) == len(sizes)

    prepare = "; ".join(
        f"grep -s -m1 ' {ROUNDS} {bits - 1} ' /etc/ssh/moduli || echo 20240101000000 2 6 {ROUNDS} {bits - 1} 2 "
        f"$(openssl genpkey -genparam -algorithm DH -pkeyopt group:ffdhe{bits} | openssl asn1parse"
        " | sed -n '2s/.*://p')"
        for bits in sizes
    )
    screen = f"ssh-keygen -M screen -O prime-tests={ROUNDS} -f moduli screened"
    peer = Run(f"rm -f screened; {screen}; wc -l < screened")
    ours = Run(f"primemill test --file moduli --rounds {ROUNDS}")
    entry = Entry(f"Check OpenSSH moduli, {ROUNDS} rounds", ours, 3, all_safe)
    return Case("moduli", "ssh-keygen -M screen", peer, [entry], f"({prepare}) > moduli")
