/* The operations of doubles.h on AVX2 with FMA. doubles_portable.h says what each does. */
#pragma once

#include <immintrin.h>
#include <stdint.h>

enum { LANES = 4 };
typedef __m256d Lanes;
typedef uint64_t Words __attribute__((vector_size(32)));
typedef __m256d Mask;

static inline Lanes splat(double x) {
    return _mm256_set1_pd(x);
}

static inline Lanes load_primes(const uint32_t *from) {
    return _mm256_cvtepi32_pd(_mm_loadu_si128((const __m128i *)from));
}

static inline Lanes lane_numbers(void) {
    return (Lanes){0, 1, 2, 3};
}

static inline Lanes multiply_add(Lanes a, Lanes b, Lanes c) {
    return _mm256_fmadd_pd(a, b, c);
}

static inline Lanes multiply_subtract(Lanes a, Lanes b, Lanes c) {
    return _mm256_fnmadd_pd(a, b, c);
}

static inline Lanes product_difference(Lanes a, Lanes b, Lanes c, Lanes d) {
    return _mm256_fnmadd_pd(c, d, a * b) + _mm256_fmsub_pd(a, b, a * b);
}

static inline Lanes rough_reciprocal(Lanes x) {
    return _mm256_and_pd(_mm256_cmp_pd(x, splat(0), _CMP_NEQ_OQ), 1.0 / x);
}

static inline Lanes magnitude(Lanes x) {
    return _mm256_andnot_pd(splat(-0.0), x);
}

static inline Mask less(Lanes a, Lanes b) {
    return _mm256_cmp_pd(a, b, _CMP_LT_OQ);
}

static inline Mask equal(Lanes a, Lanes b) {
    return _mm256_cmp_pd(a, b, _CMP_EQ_OQ);
}

static inline Mask both(Mask a, Mask b) {
    return _mm256_and_pd(a, b);
}

static inline unsigned lane_bits(Mask mask) {
    return (unsigned)_mm256_movemask_pd(mask);
}

static inline Lanes choose(Mask mask, Lanes yes, Lanes no) {
    return _mm256_blendv_pd(no, yes, mask);
}

/* For each mask, the selected lanes in order. Each is given as the positions of its two 32-bit halves. */
#define LANE(i) ((uint64_t)(2 * (i) + 1) << 32 | 2 * (i))
static const Words SELECTED[1 << LANES] = {
    {0},
    {LANE(0)},
    {LANE(1)},
    {LANE(0), LANE(1)},
    {LANE(2)},
    {LANE(0), LANE(2)},
    {LANE(1), LANE(2)},
    {LANE(0), LANE(1), LANE(2)},
    {LANE(3)},
    {LANE(0), LANE(3)},
    {LANE(1), LANE(3)},
    {LANE(0), LANE(1), LANE(3)},
    {LANE(2), LANE(3)},
    {LANE(0), LANE(2), LANE(3)},
    {LANE(1), LANE(2), LANE(3)},
    {LANE(0), LANE(1), LANE(2), LANE(3)},
};

static inline void store_selected(double *to, Mask mask, Lanes x) {
    _mm256_storeu_pd(to, (Lanes)_mm256_permutevar8x32_epi32((__m256i)x, (__m256i)SELECTED[lane_bits(mask)]));
}

static inline Words lower_halves_min(Words a, Words b) {
    return (Words)_mm256_min_epu32((__m256i)a, (__m256i)b);
}

static inline Mask lower_half_below(Words a, uint32_t limit) {
    return (Mask)_mm256_cmpgt_epi64(_mm256_set1_epi64x(limit), (__m256i)(a & UINT32_MAX));
}

#include "doubles.h"
