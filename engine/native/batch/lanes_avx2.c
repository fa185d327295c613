/* The kernel for the shortest moduli without IFMA: four lanes of 29-bit limbs, on AVX2's 32-bit multiplier.
 * Whole products pile up in their own column: at most 3 a limb, which 64 bits hold up to 21 limbs. */
#include <immintrin.h>
#include <stdint.h>

#define BACKEND backend_avx2
#define PAIRED 0
#define LANE_COUNT 4
#define LIMB_BITS 29
#define MAX_BITS 170
#define ROWS 6
#define UNROLLED_LIMBS 6

typedef uint64_t Lanes __attribute__((vector_size(32)));
typedef Lanes Sum;

static inline Lanes product(Lanes a, Lanes b) {
    return (Lanes)_mm256_mul_epu32((__m256i)a, (__m256i)b);
}

static inline Sum sum_start(Lanes x) {
    return x;
}

static inline Sum sum_add(Sum sum, Lanes x) {
    return sum + x;
}

static inline Sum sum_add_product(Sum sum, Lanes a, Lanes b) {
    return sum + product(a, b);
}

static inline Lanes sum_here(Sum sum) {
    return sum;
}

static inline Lanes sum_above(Sum sum) {
    (void)sum;
    return (Lanes){0};
}

static inline Lanes low_product(Lanes a, Lanes b) {
    return product(a, b) & ((UINT64_C(1) << LIMB_BITS) - 1);
}

static inline Lanes add_high_product(Lanes x, Lanes a, Lanes b) {
    return x + (product(a, b) >> LIMB_BITS);
}

#include "lanes.h"
