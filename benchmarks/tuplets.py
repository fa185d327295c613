"""Prime tuplets, by the sieve of linear forms."""

from collections.abc import Iterator

import gmpy2
from harness import Case, Entry, Run, Shell, mpu, same_on
from release import BUILD_RELEASE, RELEASE

_EIGHT = (0, 2, 6, 8, 12, 18, 20, 26)
_KERNELS = ("avx512", "avx2")


def _all_tuplets(offsets: tuple[int, ...], short: int, length: int, target: float) -> Case:
    start, name = 10**20, f"{len(offsets)}-tuplets"
    later = ",".join(map(str, offsets[1:]))
    peer = Run(mpu(f'my @p = sieve_prime_cluster("{start}", "{start + short}", {later}); say 0+@p'), short)
    scan = f"primemill scan 1e20 --pattern 0,{later} -q -d "
    entries = [
        Entry(
            f"All {name} from 10^20",
            Run(f"{scan}{length}", length),
            target if kernel == "avx512" else None,
            same_on(f"{scan}{short}"),
            kernel,
        )
        for kernel in _KERNELS
    ]
    return Case(name, "MPU", peer, entries)


def _sextuplet_rate(bits: int, terms: int, peer_terms: int) -> Iterator[Case]:
    """A sextuplet of this size takes too long to wait for, so both sides are rated by what theory expects."""
    from primemill.engine.scanning.classes import rich_line
    from primemill.engine.scanning.targets import tuplets

    line = rich_line(tuplets(6), 2 ** (bits - 1), None, wanted=1)

    def run(command: str, residue: int, modulus: int, length: int) -> Run:
        expected = length / float(gmpy2.log(line.first)) ** 6
        for prime in filter(gmpy2.is_prime, range(10**5)):
            expected *= (1 - 6 / prime if modulus % prime else 1) / (1 - 1 / prime) ** 6
        options = f"-d {length * modulus} --tuplets 6 --residue {residue} --modulus {modulus} -q"
        return Run(f"{command} scan 2^{bits - 1} {options}", expected)

    def finds_the_same(ours: str, theirs: str, shell: Shell) -> bool:
        return shell(run("primemill", 16057, modulus, peer_terms).command) == theirs

    modulus = int(gmpy2.primorial(107))
    for kernel in _KERNELS:
        ours = run("primemill", line.first % line.step, line.step, terms)
        target = 3 if kernel == "avx512" else None
        entry = Entry(f"Any sextuplets of {bits} bits", ours, target, finds_the_same, kernel)
        peer = run(f"PRIMEMILL_KERNEL={kernel} {RELEASE}", 16057, modulus, peer_terms)
        yield Case(f"sextuplets-{bits}-{kernel}", "release 1.0", peer, [entry], BUILD_RELEASE)


def cases() -> Iterator[Case]:
    """Yield the tuplets' rows. Sextuplets are scanned in the class that `--any 1` picks."""
    yield _all_tuplets(_EIGHT, 2 * 10**12, 10**14, 25)
    yield _all_tuplets((*_EIGHT, 30, 32, 36, 42), 10**14, 2 * 10**16, 100)
    yield from _sextuplet_rate(256, 8 * 10**8, 4 * 10**8)
    yield from _sextuplet_rate(512, 25 * 10**7, 15 * 10**7)
