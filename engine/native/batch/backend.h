/* What each instruction set provides. The arithmetic is written once, in the headers that lanes.h gathers,
 * and each lanes_*.c compiles it over its own few lane operations. */
#pragma once

#include "words.h"

/* Bits of a lane's verdict on a base. */
enum { POWER_PASSES = 1, BASE_VANISHES = 2 };

/* Trial division takes several moduli at once, to hide the latency of each. */
enum { DIVISOR_MODULI = 8, DIVISOR_FACTORS = 6 };

/* Products of small odd primes, each within a limb. Inverses are modulo B = 2^division_bits. */
typedef struct {
    int factors; /* in each modulus */
    uint64_t modulus[DIVISOR_MODULI];
    uint64_t inverse[DIVISOR_MODULI];
    struct {
        uint64_t inverse;
        uint64_t multiples; /* of the prime in [0, B) */
        uint32_t prime;
    } factor[DIVISOR_FACTORS][DIVISOR_MODULI];
} Divisors;

/* A result means something only where the modulus is odd and above 1; any other is harmless to its
 * neighbours. A batch runs at the size of its largest modulus, base or exponent. The functions return false
 * if memory runs out. */
typedef struct {
    int limb_bits;
    int division_bits; /* of the base in which Divisors are given */
    int lanes;
    int max_bits;
    bool (*test_base_two)(Numbers numbers, bool strong, uint8_t *verdicts);
    /* Raises each base to its number less 1, modulo its modulus. */
    bool (*test_bases)(Numbers moduli, Numbers numbers, Numbers bases, bool strong, uint8_t *verdicts);
    /* Each parameter is 1/Q modulo its number. */
    bool (*test_lucas)(Numbers numbers, Numbers parameters, uint8_t *verdicts);
    bool (*powers)(Numbers moduli, Numbers exponents, Numbers bases, Numbers results);
    /* Gives 1 where none of the primes divides the number. */
    bool (*divide)(Numbers numbers, const Divisors *divisors, size_t count, uint8_t *verdicts);
} Backend;

extern const Backend backend_portable, backend_fused_portable, backend_avx2;
extern const Backend backend_avx512, backend_paired_avx512, backend_plain, backend_paired_plain;
extern const Backend backend_fma49_avx2, backend_fma47_avx2, backend_fma44_avx2;
extern const Backend backend_fma49_avx512f, backend_fma47_avx512f, backend_fma44_avx512f;
extern const Backend backend_fma49_neon, backend_fma47_neon, backend_fma44_neon;
