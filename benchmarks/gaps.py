"""Gap hunts, against the first release's `scan --min-gap` and Math::Prime::Util::GMP."""

from collections.abc import Iterator

from harness import Case, Entry, Run, mpu, same_on
from release import BUILD_RELEASE, RELEASE


def _range_case(start: str, least: int, target: float, theirs: int, ours: dict[str, int]) -> Case:
    """No gap of these lengths lies in ranges so short, so the answers are compared on shorter gaps too."""
    sample = f"{start} -d 3e7 --min-gap 500 -q --list"

    def entry(kernel: str, length: int) -> Entry:
        return Entry(
            f"Gaps of {least} or more from {start}",
            Run(f"primemill gaps {start} -d {length} --min-gap {least} -q", length),
            target if kernel == "avx512" else None,
            lambda found, listed, shell: (
                found == listed
                and shell(f"primemill gaps {sample}") == shell(f"{RELEASE} scan {sample}") != ""
            ),
            kernel,
        )

    peer = Run(f"{RELEASE} scan {start} -d {theirs} --min-gap {least} -q --list", theirs)
    entries = [entry(kernel, length) for kernel, length in ours.items()]
    return Case(f"gaps-{start}", "release 1.0", peer, entries, prepare=BUILD_RELEASE)


def _around_case(theirs: int, ours: dict[str, int]) -> Case:
    first = 1_000_001

    def hunt(count: int) -> str:
        return f"primemill gaps {first} -d {count - 1} --around 'n*503#/210' --min-gap 4000 -q"

    surround = (
        f"my $k = divint(primorial(503), 210); for my $m ({first}..{first + theirs - 1}) {{"
        " my ($below, $above) = surround_primes(mulint($k, $m));"
        ' say "$m*503#/210-$below ", $below + $above if $below + $above >= 4000 }'
    )
    entries = [
        Entry(
            "Gaps around m·503#/210",
            Run(hunt(count), count),
            8 if kernel == "avx512" else None,
            same_on(f"{hunt(theirs)} | cut -d ' ' -f 1,2"),
            kernel,
        )
        for kernel, count in ours.items()
    ]
    return Case("gaps-around", "MPU", Run(mpu(surround), theirs), entries)


def cases() -> Iterator[Case]:
    yield _range_case("6e18", 1382, 5, 2 * 10**10, {"avx512": 10**11, "avx2": 10**10})
    yield _range_case("1e20", 1400, 25, 10**9, {"avx512": 4 * 10**10, "avx2": 10**10})
    yield _around_case(600, {"avx512": 12_000, "avx2": 1500})
