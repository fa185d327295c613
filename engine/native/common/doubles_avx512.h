/* The operations of doubles.h on AVX-512. doubles_portable.h says what each does. */
#pragma once

#include <immintrin.h>
#include <stdint.h>

enum { LANES = 8 };
typedef __m512d Lanes;
typedef uint64_t Words __attribute__((vector_size(64)));
typedef __mmask8 Mask;

static inline Lanes splat(double x) {
    return _mm512_set1_pd(x);
}

static inline Lanes load_primes(const uint32_t *from) {
    return _mm512_cvtepi32_pd(_mm256_loadu_si256((const __m256i *)from));
}

static inline Lanes lane_numbers(void) {
    return (Lanes){0, 1, 2, 3, 4, 5, 6, 7};
}

static inline Lanes multiply_add(Lanes a, Lanes b, Lanes c) {
    return _mm512_fmadd_pd(a, b, c);
}

static inline Lanes multiply_subtract(Lanes a, Lanes b, Lanes c) {
    return _mm512_fnmadd_pd(a, b, c);
}

static inline Lanes product_difference(Lanes a, Lanes b, Lanes c, Lanes d) {
    return _mm512_fnmadd_pd(c, d, a * b) + _mm512_fmsub_pd(a, b, a * b);
}

static inline Lanes rough_reciprocal(Lanes x) {
    return _mm512_maskz_rcp14_pd(_mm512_cmp_pd_mask(x, splat(0), _CMP_NEQ_OQ), x);
}

static inline Lanes magnitude(Lanes x) {
    return _mm512_abs_pd(x);
}

static inline Mask less(Lanes a, Lanes b) {
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ);
}

static inline Mask equal(Lanes a, Lanes b) {
    return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ);
}

static inline Mask both(Mask a, Mask b) {
    return a & b;
}

static inline unsigned lane_bits(Mask mask) {
    return mask;
}

static inline Lanes choose(Mask mask, Lanes yes, Lanes no) {
    return _mm512_mask_blend_pd(mask, no, yes);
}

/* Compressing straight to memory is microcoded on Zen 4. Merging into x avoids a false dependency there. */
static inline void store_selected(double *to, Mask mask, Lanes x) {
    _mm512_storeu_pd(to, _mm512_mask_compress_pd(x, mask, x));
}

static inline Words lower_halves_min(Words a, Words b) {
    return (Words)_mm512_min_epu32((__m512i)a, (__m512i)b);
}

static inline Mask lower_half_below(Words a, uint32_t limit) {
    return _mm512_cmplt_epu64_mask((__m512i)(a & UINT32_MAX), _mm512_set1_epi64(limit));
}

#include "doubles.h"
