"""The main published values, each with its source. The tests use them where the reference files are absent."""


def _from(first, *values):
    return {str(index): value for index, value in enumerate(values, first)}


# OEIS A002386 and A005250: where each record gap begins, and its length.
_GAP_STARTS = (2, 3, 7, 23, 89, 113, 523, 887, 1129, 1327, 9551, 15683, 19609, 31397, 155921, 360653, 370261)
_GAP_LENGTHS = (1, 2, 4, 6, 8, 14, 18, 20, 22, 34, 36, 44, 52, 72, 86, 96, 112)

# Start, width, size of the tuplets and count: by primesieve 11, and by PARI/GP around 2^64.
_RANGES = (
    (10**11, 10**6, 1, 39434),
    (10**13, 10**6, 1, 33456),
    (10**15, 10**6, 1, 28845),
    (10**14, 10**8, 2, 127084),
    (10**18, 2**32, 1, 103626726),
    (10**19, 2**32, 1, 98169972),
    (2**64 - 10**5, 10**5 - 1, 1, 2139),
    (2**64 - 5000, 10**4, 1, 221),
)

# fmt: off
TABLES = {
    # OEIS A006880, A007053, A007508, A055737, A050258 and A092816
    "primes_to_10^n": _from(1, 4, 25, 168, 1229, 9592, 78498, 664579, 5761455, 50847534),
    "primes_to_2^n": _from(
        0, 0, 1, 2, 4, 6, 11, 18, 31, 54, 97, 172, 309, 564, 1028, 1900, 3512, 6542, 12251, 23000, 43390,
        82025, 155611, 295947, 564163, 1077871, 2063689, 3957809,
    ),
    "twins_to_10^n": _from(1, 2, 8, 35, 205, 1224, 8169, 58980, 440312, 3424506),
    "triplets_to_10^n": _from(1, 0, 8, 30, 112, 507, 2837, 17220, 111156, 759256),
    "quadruplets_to_10^n": _from(1, 0, 2, 5, 12, 38, 166, 899, 4768, 28388),
    "sophie_germain_to_10^n": _from(1, 3, 10, 37, 190, 1171, 7746, 56032, 423140, 3308859),
    # primesieve 11
    "quintuplets_to_10^n": _from(1, 0, 3, 5, 9, 21, 65, 321, 1383, 7221),
    "sextuplets_to_10^n": _from(1, 0, 1, 2, 2, 5, 5, 18, 82, 317),
    # OEIS A055553 and A063400
    "carmichael_to_10^n": _from(3, 1, 7, 16, 43, 105, 255, 646, 1547, 3605, 8241, 19279, 44706),
    "carmichael_largest_below_10^n": {"4": 8911, "8": 99861985, "12": 999629786233},
    # OEIS A055550 and A055552
    "fermat_pseudoprimes_base_2_to_10^n": _from(3, 3, 22, 78, 245, 750, 2057, 5597, 14884, 38975),
    "strong_pseudoprimes_base_2_to_10^n": _from(3, 0, 5, 16, 46, 162, 488, 1282, 3291, 8607),
    # OEIS A014233: the least strong pseudoprime to the first k prime bases
    "psi": {"1": 2047, "2": 1373653, "4": 3215031751, "7": 341550071728321, "12": 318665857834031151167461},
    "maximal_gaps": [{"p": p, "gap": gap} for p, gap in zip(_GAP_STARTS, _GAP_LENGTHS, strict=True)],
    "ranges": [{"start": a, "stop": a + width, "k": k, "count": count} for a, width, k, count in _RANGES],
}
# fmt: on

# OEIS A217255: the strong Lucas pseudoprimes below 60,000, with Selfridge's parameters.
STRONG_LUCAS = [5459, 5777, 10877, 16109, 18971, 22499, 24569, 25199, 40309, 58519]

# OEIS A132195 and A174612 on: the Carmichael numbers up to 10^12, by their number of prime factors.
CARMICHAEL_BY_FACTORS = {3: 1000, 4: 2102, 5: 3156, 6: 1714, 7: 262, 8: 7}

# OEIS A000043: every p up to 607 for which 2^p - 1 is prime.
_MERSENNE = (2, 3, 5, 7, 13, 17, 19, 31, 61, 89, 107, 127, 521, 607)
VERDICTS = {
    **{2**p - 1: p in _MERSENNE for p in (*range(2, 132), 521, 523, 601, 607)},
    **dict.fromkeys([*TABLES["psi"].values(), *STRONG_LUCAS], False),
}
