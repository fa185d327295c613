import random
import subprocess
import sys
from array import array
from concurrent.futures import ThreadPoolExecutor
from itertools import islice, pairwise, tee

import gmpy2
import pytest

from primemill.engine import sieve
from primemill.engine.errors import InputError
from primemill.engine.native import _sieve
from primemill.engine.sieve import plain as plain_sieve
from support.outside import program, table

TABLES = {1: "primes", 2: "twins", 3: "triplets", 4: "quadruplets", 5: "quintuplets", 6: "sextuplets"}

# Where a sieving prime can pass from one regime to the next, whatever the machine's caches.
REGIME_EDGES = [251, *(2**bits for bits in (13, 14, 15, 16, 19, 20, 21, 23, 25))]

# By size, the distance from the first member of a prime tuplet to its last.
TUPLET_WIDTHS = {2: 2, 3: 6, 4: 8, 5: 12, 6: 16}


def plain_tuplets(start, stop, k):
    """The first members of the prime k-tuplets that lie wholly in [start, stop]."""
    firsts, lasts = tee(plain_sieve.primes(start, stop))
    for first, last in zip(firsts, islice(lasts, k - 1, None), strict=False):
        # 3, 5, 7, 11 has the width of a quadruplet but not its pattern.
        if last - first == TUPLET_WIDTHS[k] and (first > 3 or k == 2):
            yield first


def counted(start, stop, k=1):
    return sieve.count(start, stop) if k == 1 else sieve.count_tuplets(start, stop, k)


def listed(start, stop, k=1):
    blocks = sieve.blocks(start, stop) if k == 1 else sieve.tuplet_blocks(start, stop, k)
    return array("Q", b"".join(blocks))


def by_twin(start, stop, k=1):
    return array("Q", plain_sieve.primes(start, stop) if k == 1 else plain_tuplets(start, stop, k))


def by_gmpy2(start, stop):
    return array("Q", filter(gmpy2.is_prime, range(start, stop + 1)))


def by_primesieve(*arguments):
    command = [program("primesieve"), "--quiet", "--threads=1", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def published_ranges(is_wanted):
    rows = [(int(row["start"]), int(row["stop"]), row["k"], row["count"]) for row in table("ranges")]
    wanted = [row for row in rows if row[1] < 2**64 and is_wanted(*row[:2])]
    assert wanted
    return wanted


@pytest.mark.parametrize("k", TABLES)
def test_the_twin_matches_the_published_counts(k):
    assert len(by_twin(0, 10**6, k)) == table(f"{TABLES[k]}_to_10^n")["6"]


def test_the_twin_joins_its_segments(monkeypatch):
    monkeypatch.setattr(plain_sieve, "SEGMENT", 97)
    assert by_twin(9_000, 12_000) == by_gmpy2(9_000, 12_000)
    assert len(list(plain_sieve.primes(0, 10**4))) == 1229


@pytest.mark.kernel
class TestAnswers:
    @pytest.mark.parametrize("k", TABLES)
    def test_counts_from_zero_match_the_published_tables(self, kernel, k):
        published = table(f"{TABLES[k]}_to_10^n")
        assert [counted(0, 10**n, k) for n in range(1, 9)] == [published[str(n)] for n in range(1, 9)]

    def test_counts_to_powers_of_two_match_the_published_table(self, kernel):
        published = table("primes_to_2^n")
        assert [counted(0, 2**n) for n in range(27)] == [published[str(n)] for n in range(27)]

    def test_ranges_match_the_published_counts(self, kernel):
        quick = published_ranges(lambda start, stop: stop - start <= 10**8 and start <= 10**16)
        for start, stop, k, count in quick:
            assert counted(start, stop, k) == count, (start, stop, k)

    @pytest.mark.parametrize("k", TABLES)
    def test_every_small_range_matches_the_twin(self, k):
        for start in range(40):
            for stop in range(125):
                expected = by_twin(start, stop, k)
                assert listed(start, stop, k) == expected, (start, stop)
                assert counted(start, stop, k) == len(expected), (start, stop)

    def test_ranges_that_start_among_the_pattern_primes_keep_them(self, kernel):
        for start in range(300):
            assert listed(start, start + 300) == by_gmpy2(start, start + 300)

    @pytest.mark.parametrize("k", TABLES)
    def test_random_ranges_match_the_twin(self, kernel, k):
        generator = random.Random(k)
        for bits in range(8, 35, 2):
            start = generator.getrandbits(bits)
            stop = start + generator.getrandbits(generator.randint(1, 18))
            assert listed(start, stop, k) == by_twin(start, stop, k), (start, stop)

    def test_random_ranges_at_every_height_match_gmpy2(self, kernel):
        generator = random.Random(30)
        for bits in range(30, 54):
            start = 2**bits + generator.getrandbits(bits)
            stop = start + generator.getrandbits(13)
            assert listed(start, stop) == by_gmpy2(start, stop), (start, stop)

    @pytest.mark.parametrize("edge", REGIME_EDGES)
    def test_the_squares_of_the_primes_beside_a_regime_edge_are_crossed_off(self, kernel, edge):
        for prime in (gmpy2.prev_prime(edge + 1), gmpy2.next_prime(edge)):
            square = int(prime) ** 2
            for start, stop in ((square - 300, square), (square, square + 300)):
                assert listed(start, stop) == by_gmpy2(start, stop)

    @pytest.mark.parametrize("edge", [2**14, 2**19, 2**25])
    def test_primes_that_join_in_the_middle_of_a_range_are_crossed_off(self, kernel, edge):
        square = int(gmpy2.next_prime(edge)) ** 2
        start, stop = square - 7 * 10**7, square + 10**7
        assert counted(start, stop) == int(by_primesieve(start, stop))

    @pytest.mark.parametrize("bytes_long", [8, 64, 512, 2**14, 2**15, 2**18, 2**19, 2**21])
    def test_a_range_may_end_on_either_side_of_a_word_strip_segment_or_stretch(self, kernel, bytes_long):
        start = 30 * 10**11 + 7
        edge = start + 30 * bytes_long
        for stop in (edge - 1, int(gmpy2.next_prime(edge - 1))):
            expected = by_gmpy2(max(start, stop - 3000), stop)
            assert listed(start, stop)[-len(expected) :] == expected

    @pytest.mark.parametrize("k", TABLES)
    def test_lists_match_primesieve(self, kernel, k):
        start = 10**9 + 7
        stop = start + (10**6 if k == 1 else 3 * 10**7)
        lines = by_primesieve(start, stop, f"--print={k}").splitlines()
        assert lines
        assert list(listed(start, stop, k)) == [int(line.lstrip("(").split(",")[0]) for line in lines]

    @pytest.mark.parametrize("start", [0, 2**32 - 10**7, 10**13, 2 * 10**15])
    def test_any_split_gives_the_same_primes(self, kernel, start):
        stop = start + 7 * 10**7
        cuts = [start, *sorted(random.Random(start).sample(range(start, stop), 4)), stop + 1]
        pieces = [listed(low, high - 1) for low, high in pairwise(cuts)]
        assert b"".join(pieces) == listed(start, stop).tobytes()

    def test_a_range_of_several_windows_matches_primesieve(self):
        start, stop = 12 * 10**14, 12 * 10**14 + 6 * 10**8
        assert counted(start, stop) == int(by_primesieve(start, stop))

    def test_nothing_overflows_at_the_top(self):
        assert listed(2**64 - 10**5, 2**64 - 1) == by_gmpy2(2**64 - 10**5, 2**64 - 1)


@pytest.mark.slow
def test_every_kernel_reaches_the_top(kernel):
    for start, stop, k, count in published_ranges(lambda start, stop: start > 10**19):
        assert counted(start, stop, k) == count


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
@pytest.mark.parametrize(("height", "megabytes"), [(10**18, 110), (10**19, 400)])
def test_a_wide_range_is_counted_in_bounded_memory(height, megabytes):
    [(start, stop, _, count)] = published_ranges(lambda *bounds: bounds == (height, height + 2**32))
    script = f"""
from primemill.engine import sieve
print(sieve.count({start}, {stop}), open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    output = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, check=True).stdout
    found, kilobytes = map(int, output.split())
    assert found == count
    assert kilobytes < megabytes * 1024


@pytest.mark.kernel
class TestInterface:
    def test_blocks_are_lazy_small_and_stay_valid(self):
        blocks = sieve.blocks(0, 2**64 - 1)
        first = [next(blocks) for _ in range(40)]
        assert all(block.format == "Q" and 0 < block.nbytes <= 2**19 for block in first)
        assert b"".join(first) == listed(0, first[-1][-1]).tobytes()

    @pytest.mark.parametrize("start", [2**38 - 10**8, 2**46 - 10**8])
    def test_a_range_with_a_far_end_takes_on_larger_primes_as_it_goes(self, start):
        found = 0
        for block in sieve.blocks(start, 2**64 - 1):
            found += len(block)
            if block[-1] > start + 2 * 10**8:
                break
        assert found == int(by_primesieve(start, block[-1]))

    def test_a_sieve_can_be_dropped_half_way(self):
        blocks = sieve.blocks(10**16, 10**16 + 7 * 10**7)
        assert next(blocks)[0] == gmpy2.next_prime(10**16)
        blocks.close()

    def test_primes_up_to_includes_its_limit(self):
        assert sieve.primes_up_to(13) == array("Q", [2, 3, 5, 7, 11, 13])
        assert sieve.primes_up_to(1) == sieve.primes_up_to(-5) == array("Q")

    def test_gmpy2_bounds_are_accepted(self):
        assert sieve.count(gmpy2.mpz(0), gmpy2.mpz(100)) == 25

    def test_threads_do_not_disturb_each_other(self):
        with ThreadPoolExecutor(4) as pool:
            counts = pool.map(lambda low: sieve.count(low, low + 10**7 - 1), range(0, 10**8, 10**7))
        assert sum(counts) == 5761455

    @pytest.mark.parametrize("bounds", [(-1, 10), (0, 2**64)])
    @pytest.mark.parametrize("function", [sieve.count, sieve.blocks])
    def test_bounds_outside_64_bits_are_refused_at_once(self, function, bounds):
        with pytest.raises(InputError, match="2\\^64"):
            function(*bounds)

    @pytest.mark.parametrize("k", [0, 1, 7])
    @pytest.mark.parametrize("function", [sieve.count_tuplets, sieve.tuplet_blocks])
    def test_a_tuplet_size_outside_2_to_6_is_refused_at_once(self, function, k):
        with pytest.raises(InputError, match="2 to 6"):
            function(0, 100, k)

    @pytest.mark.parametrize("arguments", [(0, 9, 0, 0), (0, 9, 7, 0), (0, 9, 1, 3), (-1, 9, 1, 0)])
    def test_the_native_module_checks_its_own_arguments(self, arguments):
        with pytest.raises((ValueError, OverflowError)):
            _sieve.open_cursor(*arguments)


def test_the_estimate_grows_with_height_and_width(kernel):
    by_height = [sieve.seconds(2**bits - 10**6, 2**bits - 1) for bits in range(20, 65)]
    by_width = [sieve.seconds(0, 2**bits - 1) for bits in range(65)]
    assert all(a < b for estimates in (by_height, by_width) for a, b in pairwise(estimates))
    assert sieve.seconds(10**18, 10**18) == pytest.approx(sieve.setup_seconds(10**18))
    assert sieve.seconds(10, 9) == 0
