"""What is measured, against whom, and how each answer is checked."""

import hashlib
import json
import os
from collections.abc import Iterator
from pathlib import Path

import composites
import counting
import files
import gaps
import gmpy2
import searches
import tuplets
from harness import Case, Check, Entry, Run, Shell, mpu, prints, python, same, same_on

REFERENCE = Path(os.environ.get("PRIMEMILL_REFERENCE", Path(__file__).parents[2] / "shared" / "reference"))
PI_1E11 = "4118054813"  # OEIS A006880


def primes_of(bits: int, count: int, *, safe: bool = False) -> Check:
    def check(ours: str, theirs: str, shell: Shell) -> bool:
        numbers = sorted(set(map(gmpy2.mpz, ours.split())))
        sample = numbers[:: max(1, count // 100)]
        halves = [number // 2 for number in sample] if safe else []
        sized = len(numbers) == count and all(number.bit_length() == bits for number in numbers)
        return sized and all(map(gmpy2.is_bpsw_prp, sample + halves))

    return check


def generation() -> Iterator[Case]:
    """The time for n random primes varies by 1/√n by chance alone, so a run makes as many as it can."""

    def entry(bits: int, kernel: str, count: int, target: float) -> Entry:
        run = Run(f"primemill generate --bits {bits} --count {count}", count)
        return Entry(f"Generate {bits}-bit primes", run, target, primes_of(bits, count), kernel)

    def mpu_primes(bits: int, count: int) -> Run:
        return Run(mpu(f"random_nbit_prime({bits}) for 1..{count}"), count)

    entries = [
        entry(1024, "avx512", 6000, 8.5),
        entry(1024, "avx2", 2000, 2.4),
        entry(1024, "portable", 450, 1),
    ]
    yield Case("generate-1024", "MPU", mpu_primes(1024, 700), entries)
    stepping = (
        "import gmpy2, secrets\nfor _ in range(200): gmpy2.next_prime(secrets.randbits(2047) | 1 << 2047)"
    )
    yield Case("generate-2048", "gmpy2", Run(python(stepping), 200), [entry(2048, "avx512", 1500, 7)])
    entries = [entry(2048, "avx2", 220, 3), entry(2048, "portable", 40, 1)]
    yield Case("generate-2048-no-ifma", "MPU", mpu_primes(2048, 70), entries)


def high_scans() -> Iterator[Case]:
    kernels = ("avx512", "avx2", "portable")
    heights = {  # the peer's length; then our length, and the target, on each kernel
        "2^64": (2**64, 5 * 10**7, (15 * 10**8, 4 * 10**8, 3 * 10**8), (6, 1.3, 1)),
        "10^30": (10**30, 3 * 10**7, (10**9, 2 * 10**8, 15 * 10**7), (6, 1.3, 1)),
        "10^100": (10**100, 5 * 10**6, (7 * 10**7, 25 * 10**6, 9 * 10**6), (6, 4.2, 1)),
        "2^1023": (2**1023, 5 * 10**5, (45 * 10**5, 12 * 10**5, 6 * 10**5), (8, 2.2, 1)),
        # The same size, but not next to a power of two, where avx512 has a short cut.
        "10^308": (10**308, 5 * 10**5, (35 * 10**5, 0, 0), (6, 0, 0)),
    }
    for name, (start, short, lengths, targets) in heights.items():
        peer = Run(mpu(f'my @p = sieve_primes("{start}", "{start + short}"); say 0+@p'), short)
        entries = [
            Entry(
                f"Scan at {name}",
                Run(f"primemill scan {name} -d {length} -q", length),
                target,
                same_on(f"primemill scan {name} -d {short} -q"),
                kernel,
            )
            for kernel, length, target in zip(kernels, lengths, targets, strict=True)
            if length
        ]
        yield Case(f"scan-{name}", "MPU", peer, entries)
    start, short, length = 10**30, 15 * 10**9, 3 * 10**11
    peer = Run(mpu(f'my @p = sieve_prime_cluster("{start}", "{start + short}", 2, 6, 8); say 0+@p'), short)
    scan = "primemill scan 1e30 -d {} --tuplets 4 -q"
    entry = Entry("Quadruplets at 10^30", Run(scan.format(length), length), 3, same_on(scan.format(short)))
    yield Case("quadruplets", "MPU", peer, [entry])


def engine_count(start: int, stop: int) -> Run:
    source = "from time import perf_counter as now\nfrom primemill.engine.sieve import count\n"
    timed = f"began = now()\nprint(count({start}, {stop}))\nprint(now() - began)"
    return Run(python(source + timed), times_itself=True)


def primesieve(start: int, stop: int, options: str = "") -> Run:
    return Run(f"primesieve {start} {stop} -t1 -q {options}")


def carmichael_list_is_right(ours: str, theirs: str, shell: Shell) -> bool:
    listed = shell("primemill carmichael 1e15 --list")
    numbers = list(map(int, listed.split()))
    if (REFERENCE / "tables.json").exists():
        tables = json.loads((REFERENCE / "tables.json").read_text())
        expected = tables["carmichael_list_sha256_to_10^n"]["values"]["15"]
        if hashlib.sha256(f"{listed}\n".encode()).hexdigest() != expected:
            return False
    return len(numbers) == int(ours) == 105212 and all(pow(2, n, n) == 2 for n in numbers)  # OEIS A055553


def sieves() -> Iterator[Case]:
    def is_pi(ours: str, theirs: str, shell: Shell) -> bool:
        return ours == theirs == PI_1E11

    whole = Run("primemill scan 1e11 -q")
    entries = [
        Entry("Scan 10^11", whole, 1 / 1.15, is_pi),
        Entry("Scan 10^11, engine", engine_count(0, 10**11), 1, is_pi),
        Entry("Scan 10^11", whole, 1 / 1.5, is_pi, "avx2"),
        Entry(
            "Carmichael numbers to 10^15 †",
            Run("primemill carmichael 1e15 -q"),
            3.2,
            carmichael_list_is_right,
        ),
        *composites.YARDSTICK_ENTRIES,
        *searches.YARDSTICK_ENTRIES,
    ]
    yield Case("sieve-1e11", "primesieve", primesieve(0, 10**11), entries)
    for name, start, length in (("10^15 + 10^11", 10**15, 10**11), ("10^18 + 5·10^10", 10**18, 5 * 10**10)):
        entries = [
            Entry(f"Scan {name}", Run(f"primemill scan {start} -d {length} -q"), 1 / 1.15, same),
            Entry(f"Scan {name}, engine", engine_count(start, start + length), 1, same),
        ]
        yield Case(f"sieve-1e{len(str(start)) - 1}", "primesieve", primesieve(start, start + length), entries)
    narrow = (10**18, 10**18 + 10**7)
    entry = Entry("Scan 10^18 + 10^7, engine", engine_count(*narrow), 4, same)
    yield Case("narrow", "primesieve", primesieve(*narrow), [entry], repeats=3)
    entry = Entry("Twin primes to 10^11", Run("primemill scan 1e11 --tuplets 2 -q"), 1 / 1.5, same)
    yield Case("twins", "primesieve", primesieve(0, 10**11, "-c2"), [entry])

    def same_text(ours: str, theirs: str, shell: Shell) -> bool:
        return shell("primemill scan 1e10 --list | cksum") == shell("primesieve 1e10 -p | cksum")

    entry = Entry(
        "List the primes to 10^10", Run("primemill scan 1e10 --list > /dev/null"), 1 / 1.5, same_text
    )
    yield Case("list", "primesieve", primesieve(0, 10**10, "-p > /dev/null"), [entry])


def exports() -> Iterator[Case]:
    def has_rows(count: str, rows: int) -> Check:
        return lambda ours, theirs, shell: shell(count) == str(rows)

    primes, scan = 50847534, "primemill scan 1e9 -q --force"  # OEIS A006880
    rows = python("from pyarrow import parquet; print(parquet.read_metadata('out.parquet').num_rows)")
    entries = [
        Entry(
            "Parquet of the primes to 10^9 †", Run(f"{scan} -o out.parquet"), 1 / 3, has_rows(rows, primes)
        ),
        Entry(
            "The same with `--integers` †",
            Run(f"{scan} --integers -o out.parquet"),
            1 / 3,
            has_rows(rows, primes),
        ),
        Entry(
            "All gaps to 10^9 †",
            Run(f"{scan} --min-gap 1 -o out.txt"),
            1 / 3,
            has_rows("wc -l < out.txt", primes - 1),
        ),
    ]
    yield Case("exports", "our own text list", Run(f"{scan} -o out.txt"), entries)


def carmichael_growth() -> Iterator[Case]:
    entry = Entry(
        "Carmichael numbers to 10^16 †", Run("primemill carmichael 1e16 -q"), 1 / 4.2, prints("246683")
    )
    yield Case("carmichael-decade", "our own 10^15", Run("primemill carmichael 1e15 -q"), [entry])


def many_rounds() -> Iterator[Case]:
    loop = "import gmpy2\nfor line in open('first'):\n n = int(line)\n print(n, {})"

    def all_pass(ours: str, theirs: str, shell: Shell) -> bool:
        return ours.count("probable-prime") == 4000 and theirs.count("True") == 300

    strong = "all(gmpy2.is_strong_prp(n, 2 + secrets.randbelow(n - 3)) for _ in range(40))"
    peer = Run(python("import secrets\n" + loop.format(strong)), 300)
    ours = Run("primemill test --file numbers --method miller-rabin --rounds 40", 4000)
    prepare = "primemill generate --count 4000 > numbers; head -300 numbers > first"
    yield Case(
        "test-1024", "gmpy2", peer, [Entry("Test 1024-bit primes, 40 rounds", ours, 4, all_pass)], prepare
    )


def cryptography() -> Iterator[Case]:
    for bits, theirs, ours, target in ((1024, 50, 500, 30), (2048, 3, 30, None)):
        peer = Run(f"for i in $(seq {theirs}); do openssl prime -generate -safe -bits {bits}; done", theirs)
        run = Run(f"primemill generate --safe --bits {bits} --count {ours}", ours)
        entry = Entry(f"Safe {bits}-bit primes", run, target, primes_of(bits, ours, safe=True))
        yield Case(f"safe-{bits}", "OpenSSL", peer, [entry])
    run = Run("primemill generate --provable --count 3000", 3000)
    entry = Entry("Provable 1024-bit primes", run, 3, primes_of(1024, 3000))
    yield Case("provable", "MPU", Run(mpu("random_shawe_taylor_prime(1024) for 1..400"), 400), [entry])

    def keys_are_valid(ours: str, theirs: str, shell: Shell) -> bool:
        checked = shell(
            "for key in $(ls keys/*.pem | sed -n 1,20p); do openssl rsa -check -noout -in $key; done"
        )
        return checked.count("RSA key ok") == 20 and len(list(shell.folder.glob("keys/*.pem"))) == 2000

    keys = "from cryptography.hazmat.primitives.asymmetric import rsa\n"
    peer = Run(python(keys + "for _ in range(120): rsa.generate_private_key(65537, 2048)"), 120)
    run = Run("primemill rsa --count 2000 -o keys --force", 2000)
    yield Case("rsa", "cryptography", peer, [Entry("2048-bit RSA keys", run, 5, keys_are_valid)])


def start_up() -> Iterator[Case]:
    entries = [
        Entry("Start-up: `test 97` †", Run("primemill test 97"), 1 / 3, lambda ours, *_: "prime" in ours),
        Entry("Start-up: `scan 1e6` †", Run("primemill scan 1e6 -q"), 1 / 3, prints("78498")),
        Entry("Start-up: `--help` †", Run("primemill --help"), 1 / 2, lambda ours, *_: "scan" in ours),
    ]
    yield Case("start-up", "`import gmpy2`", Run(python("import gmpy2")), entries, repeats=5)


def all_cases() -> list[Case]:
    groups = (generation, high_scans, sieves, exports, carmichael_growth, many_rounds, cryptography, start_up)
    groups += (counting.cases, files.cases, gaps.cases, tuplets.cases)
    return [case for group in groups for case in group()]
